"""Collecting a benchmark's tables, and writing them where the book includes them."""

import platform
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import joblib

from gsamp_lib.experiments.figures.display import markdown_table
from gsamp_lib.experiments.sweeps.library import versions

FOLDER = Path(__file__).resolve().parent.parent / "book" / "measured"


def section(
    text: str, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 2
) -> str:
    """A paragraph and its table, printed as well so that a long run shows progress."""
    block = f"{text}\n\n{markdown_table(header, rows, digits)}\n"
    print(block, flush=True)
    return block


def against(value: float, limit: float, digits: int = 2) -> str:
    """A figure, marked if it is over its limit."""
    return f"{value:z.{digits}f}" + ("" if value <= limit else " **(over)**")


def write(name: str, sections: Iterable[str]) -> None:
    """Replace the stored tables."""
    packages = ", ".join(f"{package} {version}" for package, version in versions().items())
    machine = f"{joblib.cpu_count()} cores of {_processor()}, Python {platform.python_version()}"
    origin = f"From `python -m benchmarks.{name}`, on {machine}, {packages}.\n"
    (FOLDER / f"{name}.md").write_text("\n".join([*sections, origin]), encoding="utf-8")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())
