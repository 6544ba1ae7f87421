"""Bring the committed trials in results/ up to date, computing only what is missing or changed."""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

from gsamp_lib.experiments.figures import runner
from gsamp_lib.experiments.figures.stored import FOLDER
from gsamp_lib.model import checks

ROOT = FOLDER.parent
WORK = ROOT / "_build" / "refresh"


def notebooks() -> dict[str, Path]:
    """The figures, and then the pages that keep trials of their own, which may draw on them."""
    pages = [*sorted(ROOT.glob("notebooks/*.ipynb")), ROOT / "book" / "claims.ipynb"]
    keeping = {p.stem: p for p in pages if "checkpoint" in runner.parameter_names(p)}
    return {figure: runner.notebook_path(figure) for figure in runner.FIGURES} | keeping


def refresh(source: Path) -> None:
    """Run one notebook through papermill, and keep the PDF and CSV files that its page links to."""
    WORK.mkdir(parents=True, exist_ok=True)
    checkpoint = WORK / f"{source.stem}.db"
    with tempfile.TemporaryDirectory() as stage:
        offered = {"output_dir": stage, "checkpoint": str(checkpoint)}
        parameters = {k: v for k, v in offered.items() if k in runner.parameter_names(source)}
        env = {"GSAMP_STORED": "refresh", "GSAMP_PNG": "0"}
        runner.run_notebook(source, parameters, WORK, Path(stage), env)
        for view in Path(stage).iterdir():
            if view.suffix in (".pdf", ".csv"):
                shutil.copyfile(view, FOLDER / view.name)
    checkpoint.unlink(missing_ok=True)


def main() -> None:
    names = notebooks()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FIGURE", help=f"of {', '.join(names)}")
    FOLDER.mkdir(exist_ok=True)
    for name in parser.parse_args().names or names:
        start = time.perf_counter()
        try:
            refresh(names[checks.choice("figure", name, names)])
        except (runner.FigureError, ValueError) as error:
            sys.exit(str(error))
        print(f"{time.perf_counter() - start:5.0f} s  {name}", flush=True)


if __name__ == "__main__":
    main()
