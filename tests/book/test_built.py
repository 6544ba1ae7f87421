"""What a reader does in the built book, with no network."""

import inspect
import re
import textwrap
from pathlib import Path

import nbformat
import pytest
from code_links import implementations, named

from tests.book.reading import MARKUP, RELATIVE_LINK
from tools.check_pages import DESKTOP, PHONE, check, chromium, comes_true

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build" / "html"
CODE = implementations((ROOT / "book" / "equations.md").read_text("utf-8"))
ADDRESSES = "links => links.map(link => link.href)"

pytestmark = pytest.mark.built


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with browser.new_page(viewport=DESKTOP, reduced_motion="reduce") as page:
        page.route(re.compile("^(?!file:)"), lambda route: route.abort())
        yield page


def visit(page, name, rest=""):
    page.goto((HTML / f"{name}.html").as_uri() + rest)


def source_at(page, address):
    page.goto(address)
    return textwrap.dedent(page.locator(".definition:target").text_content()).strip()


def source_of(name):
    return textwrap.dedent(inspect.getsource(named(name))).strip()


def shows_its_line(page, address, number, names):
    page.goto(address)
    line = page.locator(":target")
    (code,) = line.text_content().strip().splitlines()
    box = line.bounding_box()
    assert re.search(rf"  # .*\({number}[a-d]?\)", code), number
    assert any(code in source_of(name) for name in names), number
    assert 0 <= box["y"] <= DESKTOP["height"] - box["height"], number


def test_every_code_link_shows_the_line_with_its_tag(page):
    visit(page, "book/equations")
    wanted = [(number, name) for number, names in CODE.items() for name in names]
    addresses = page.locator("article tbody td:last-child a").evaluate_all(ADDRESSES)
    assert len(CODE) == 78
    for address, (number, name) in sorted(zip(addresses, wanted, strict=True)):
        shows_its_line(page, address, number, [name])


def test_every_equation_is_one_click_from_its_line(page):
    visit(page, "book/equations")
    listed = page.locator("article tbody td:last-child a").evaluate_all(ADDRESSES)
    places = page.locator("article tbody td:first-child a").evaluate_all(ADDRESSES)
    for place, number in sorted(zip(places, CODE, strict=True)):
        page.goto(place)
        link = page.locator(f".equation-and-code:has(#eq-{number}) a.equation-code")
        (address,) = link.evaluate_all(ADDRESSES)
        assert link.is_visible() and address in listed and address.endswith(f"-{number}"), number
    shows_its_line(page, address, number, CODE[number])


@pytest.mark.parametrize(
    ("name", "links", "function"),
    [
        ("book/api", "a:has(.viewcode-link)", "estimate"),
        ("notebooks/02_model", "p:has-text('✓') a[href*=_modules]", "LinearArray.steering"),
    ],
)
def test_the_api_and_the_ticks_lead_to_the_source(page, name, links, function):
    visit(page, name)
    addresses = page.locator(links).evaluate_all(ADDRESSES)
    address = next(address for address in addresses if address.endswith(f"#{function}"))
    assert source_at(page, address) == source_of(function)


def test_the_equations_table_fits_a_laptop(page):
    visit(page, "book/equations")
    page.evaluate("MathJax.startup.promise")
    table, article = (page.locator(name).bounding_box() for name in ("article table", "article"))
    assert table["x"] + table["width"] <= article["x"] + article["width"]


def test_a_wide_equation_says_on_a_phone_that_it_scrolls(page):
    page.set_viewport_size(PHONE)
    visit(page, "notebooks/04_gs_em_amp")
    assert comes_true(page, "document.querySelector('div.math.scrolls, div.math .scrolls')")


OUT_OF_VIEW = """things => things.filter(thing => {
    const box = thing.getBoundingClientRect();
    return box.width && (box.left < 0 || box.right > innerWidth);
}).map(thing => thing.textContent)"""
WITH_NUMBERS_OR_TABLES = [
    *(f"notebooks/{path.stem}" for path in sorted(ROOT.glob("notebooks/0[2-7]*.ipynb"))),
    *("notebooks/08_results", "notebooks/10_amendments", "book/performance", "book/claims"),
]


def test_a_phone_keeps_equation_numbers_and_row_labels_in_view(page):
    page.set_viewport_size(PHONE)
    numbers, scrolled = set(), 0
    for name in WITH_NUMBERS_OR_TABLES:
        visit(page, name)
        page.evaluate("MathJax.startup.promise")
        assert comes_true(page, "document.querySelector('article .scrolls')") or "05" in name
        assert not page.locator("mjx-labels").count(), name
        assert not page.locator(".equation-number").evaluate_all(OUT_OF_VIEW), name
        numbers |= set(
            re.findall(r"\((\d+)", str(page.locator(".equation-number").all_text_contents()))
        )
        boxes = page.locator("article .scrolls:has(> table)")
        boxes.evaluate_all("boxes => boxes.forEach(box => box.scrollLeft = box.scrollWidth)")
        assert not boxes.locator("tr > :first-child").evaluate_all(OUT_OF_VIEW), name
        scrolled += boxes.count()
    assert numbers >= set(CODE) and scrolled > 20


def test_the_search_opens_a_page_at_the_word(page):
    visit(page, "search", "?q=reliability")
    page.locator("ul.search a[href*='11_gridless']").first.click()
    word = "document.querySelector('article span.highlighted')?.getBoundingClientRect()"
    assert comes_true(page, f"scrollY > 0 && {word}.top > 0 && {word}.bottom < innerHeight")


def test_a_summary_in_the_search_has_no_latex(page):
    html = (HTML / "notebooks" / "07_joint_crb.html").read_text("utf-8")
    visit(page, "search")
    text = page.evaluate("html => Search.htmlToText(html)", html)
    assert r"\mathbf" in html and "Fisher" in text and r"\(" not in text


def test_a_link_opens_a_folded_section(page):
    visit(page, "notebooks/figures/figure_amendments", "#mean-median-and-divergence")
    assert comes_true(page, "document.querySelector(':target > details').open")
    page.reload()
    assert comes_true(page, "document.querySelector(':target > details').open")
    visit(page, "notebooks/figures/figure_amendments")
    assert not page.locator("details.folded[open]").count()


@pytest.mark.parametrize(
    ("query", "first"),
    [("(54)", ".html#eq-54"), ("equation 27", ".html#eq-27"), ("Figure 5", "/figure5.html")],
)
def test_the_search_ranks_a_numbered_thing_first(page, query, first):
    visit(page, "search", f"?q={query}")
    assert first in page.locator("ul.search a").first.get_attribute("href")


def test_no_downloaded_notebook_has_markup_that_jupyterlab_would_show_raw():
    paths = sorted((HTML / "_sources").rglob("*.ipynb"))
    assert len(paths) == len([*ROOT.glob("book/*.ipynb"), *ROOT.glob("notebooks/**/*.ipynb")])
    for path in paths:
        cells = nbformat.read(path, 4).cells
        outputs = (o.get("data", {}) for cell in cells for o in cell.get("outputs", ()))
        texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
        text = "\n".join([*texts, *(data.get("text/markdown", "") for data in outputs)])
        assert 'pip install ".[lab]"' in cells[0].source
        assert not MARKUP.findall(text) and not RELATIVE_LINK.findall(text), path


def test_a_downloaded_page_is_plain_and_whole():
    texts = {path.stem: path.read_text("utf-8") for path in (HTML / "_sources").rglob("*.md")}
    assert not [name for name, text in texts.items() if MARKUP.search(text)]
    assert "### How close is it to Bound II?" in texts["performance"]
    assert "- `gsamp_lib.estimate`" in texts["api"]


@pytest.mark.parametrize("fault", ["console.error('planted')", "throw Error('planted')"])
def test_the_check_of_a_page_fails_on_any_error(page, fault):
    page.add_init_script(fault)
    (problem,) = check(page, HTML / "book" / "install.html")
    assert problem.endswith("error: planted")
