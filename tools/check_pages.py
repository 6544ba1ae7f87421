"""Open every page of the built book in headless Chromium, with no network, and check it.

A page fails if its maths is not typeset, or if it has a raw dollar sign, a missing image, or a
request that leaves the book.
"""

import argparse
import os
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, Route, sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
INSPECT = """async () => {
    if (window.MathJax?.startup?.promise) await MathJax.startup.promise;
    const article = document.querySelector("article"), problems = [];
    for (const math of article.querySelectorAll(".math"))
        if (!math.querySelector("mjx-container")) problems.push("not typeset: " + math.textContent);
    for (const error of article.querySelectorAll("mjx-merror, mjx-mtext[style*='red']"))
        problems.push("MathJax error: " + error.closest("mjx-container").textContent);
    for (const image of document.images)
        if (!image.naturalWidth) problems.push("missing image: " + image.src);
    const prose = article.cloneNode(true);
    prose.querySelectorAll("pre, code, script, mjx-container").forEach(node => node.remove());
    const raw = prose.textContent.match(/.{0,30}(\\$|\\\\[a-z(\\[]).{0,30}/);
    if (raw) problems.push("raw maths: " + raw[0]);
    return problems;
}"""


def check(page: Page, path: Path) -> list[str]:
    """What is wrong with one page."""
    problems = []

    def guard(route: Route) -> None:
        if route.request.url.startswith("file:"):
            route.continue_()
        else:
            problems.append(f"needs the network: {route.request.url}")
            route.abort()

    page.route("**/*", guard)
    page.goto(path.resolve().as_uri())
    return problems + page.evaluate(INSPECT)


def main() -> None:
    parser = argparse.ArgumentParser(description="Check the built book in Chromium.")
    parser.add_argument("html", type=Path)
    parser.add_argument("--screenshots", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    browser_path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), "")
    paths = sorted(p for name in ("book", "notebooks") for p in (args.html / name).rglob("*.html"))
    if not browser_path:
        sys.exit("no Chromium on PATH; install it, or set CHROMIUM")
    if not paths:
        sys.exit(f"no pages in {args.html}; run make book first")

    failed = 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path, args=FLAGS)
        for path in paths:
            page = browser.new_page(viewport={"width": 1300, "height": 900})
            problems = check(page, path)
            if args.screenshots:
                page.screenshot(path=args.screenshots / f"{path.stem}.png", full_page=True)
            page.close()
            failed += bool(problems)
            for problem in problems:
                print(f"{path.name}: {problem}")
    print(f"pages: {len(paths) - failed} passed, {failed} failed")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
