import ast
import pkgutil
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from pybtex.database import parse_file

from gsamp_lib.experiments import plots
from tests.book.reading import shown

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(
    path
    for pattern in ("notebooks/*", "notebooks/figures/*", "book/*")
    for path in ROOT.glob(f"{pattern}.ipynb")
)


def standing(number, text):
    """What the ticks of an equation allow the equations page to say of it."""
    ticks = re.findall(rf"^✓ \(({number}[a-d]?)\) .*\$ (in general|at \$[^$]*\$)", text, re.M)
    if not ticks:
        return "definition"
    fixed = [scope for tag, scope in ticks if (tag, "in general") not in ticks]
    return f"checked {fixed[0]}" if fixed else "derived in general"


def test_the_equations_page_says_what_the_chapters_show():
    page = (ROOT / "book" / "equations.md").read_text("utf-8")
    rows = re.findall(r"^\| \{ref\}`eq-(\d+)` \| .* \| (.*) \| (.*) \|$", page, re.MULTILINE)
    assert [int(number) for number, *_ in rows] == list(range(1, 79))
    text = "\n".join(map(shown, sorted(ROOT.glob("notebooks/*.ipynb"))))
    for number, stated, code in rows:
        tags = re.findall(rf"\\tag\{{({number}[a-d]?)\}}", text)
        assert tags and len(set(tags)) == len(tags), f"({number}) must be displayed once"
        assert stated.replace("$, $", ", ") == standing(number, text), number
        for name in code.split(", "):
            assert callable(pkgutil.resolve_name("gsamp_lib." + name.strip("`")))


def test_both_listings_have_every_step():
    steps = {"03_em_amp": {"I": 5, "A": 10, "B": 4, "E": 3}, "04_gs_em_amp": {"E": 1, "P": 9}}
    for chapter, counts in steps.items():
        lines = shown(ROOT / "notebooks" / f"{chapter}.ipynb").splitlines()
        for step in (f"({kind}{i + 1})" for kind, count in counts.items() for i in range(count)):
            assert any(step in line[:40] and line[0] == "|" and "$" in line for line in lines), step


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_store_clean_outputs_for_nbval(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert outputs and all(cell.execution_count for cell in cells)
    assert not any(output.get("name") == "stderr" for output in outputs)
    for output in outputs:
        if "image/png" in output.get("data", {}):
            assert output.data["text/plain"].startswith("panel 0"), "display figures with show()"
            del output.data["image/png"]
    assert not re.search(r"NBVAL_|nbval-|/(home|root|tmp|work|Users)/", str(cells))
    page = path.relative_to(ROOT).with_suffix("").as_posix()
    assert page in (ROOT / "_toc.yml").read_text("utf-8")


@pytest.mark.parametrize("page", ["README.md", "book/own_data.md", "book/snapshot.md"])
def test_python_examples_run(page, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(samples / "octave_v7.mat", "capture.mat")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_imports_point_one_way():
    layers = {
        "model": 0,
        "estimators": 1,
        "bounds": 1,
        "theory": 2,
        "experiments": 3,
        "io": 4,
        "symbolic": 5,
        "cli": 5,
    }
    for package, rank in layers.items():
        for path in (ROOT / "gsamp_lib" / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("gsamp_lib."):
                    other = node.module.split(".")[1]
                    assert other == package or layers.get(other, -1) < rank, (path, other)


CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))
WITHOUT_ALGORITHM_OR_BOUND = ("01", "02", "08", "09", "17", "18")


def test_the_contents_are_in_the_order_of_the_files():
    listed = re.findall(r"file: notebooks/(\d.*)", (ROOT / "_toc.yml").read_text("utf-8"))
    assert listed == [path.stem for path in CHAPTERS]
    assert [int(name[:2]) for name in listed] == list(range(1, len(listed) + 1))


def test_the_prose_is_under_its_limit():
    notebooks = (nbformat.read(path, 4) for path in (*CHAPTERS, *ROOT.glob("book/*.ipynb")))
    texts = [c.source for book in notebooks for c in book.cells if c.cell_type == "markdown"]
    texts += [path.read_text("utf-8") for path in ROOT.glob("book/*.md")]
    assert sum(len(text.split()) for text in texts) < 47_000


@pytest.mark.parametrize("page", ["13_switching.ipynb", "own_prior.ipynb", "14_frames.ipynb"])
def test_the_front_page_links_to(page):
    assert f"{page})" in shown(ROOT / "book" / "index.ipynb")


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_opens_with_a_picture_and_ends_with_further_reading(path):
    cells = nbformat.read(path, 4).cells
    first = next(i for i, cell in enumerate(cells) if "image/png" in str(cell.get("outputs")))
    words = " ".join(cell.source for cell in cells[:first] if cell.cell_type == "markdown")
    assert len(words.split()) < 100

    assert cells[-1].source.startswith("## Further reading")
    entries = parse_file(ROOT / "book" / "references.bib").entries
    for link, key in re.findall(r"\]\((http\S+)\) \{cite\}`(\w+)`", cells[-1].source):
        fields = entries[key].fields
        assert link in (fields.get("url"), f"https://doi.org/{fields.get('doi')}")

    solved = any("solution" in cell.metadata.get("tags", ()) and cell.outputs for cell in cells)
    assert solved or path.name.startswith(WITHOUT_ALGORITHM_OR_BOUND)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_asks_for_sympy_before_it_imports_it(path):
    code = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    before, needs_it, _ = code.partition("import sympy")
    assert not needs_it or 'require("sympy")' in before


def test_the_tutorial_is_short_and_needs_only_the_api_page():
    cells = nbformat.read(ROOT / "book" / "own_method.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert len(code.splitlines()) <= 60
    imports = re.findall(r"^from gsamp_lib\S* import (.*)", code, re.MULTILINE)
    names = {*", ".join(imports).split(", "), *re.findall(r"\bgs\.(\w+)", code)}
    listed = re.findall(r"\w+", (ROOT / "book" / "api.md").read_text("utf-8"))
    assert names <= {*listed, *plots.__all__}  # the page lists all that `plots` exports


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *ROOT.glob("book/*.md"), *NOTEBOOKS], ids=lambda path: path.name
)
def test_a_command_is_written_so_that_every_shell_takes_it(path):
    text = shown(path) if path.suffix == ".ipynb" else path.read_text("utf-8")
    for block in re.findall(r"```bash\n(.*?)```", text, re.DOTALL):
        commands = re.sub(r" +#.*", "", block)
        assert not re.search(r"'|[\\&]$|^source ", commands, re.MULTILINE), block
