"""The files of ``book/measured``: rendered from the stored numbers, and held to them."""

from difflib import unified_diff
from importlib import import_module
from pathlib import Path

from benchmarks.store import Store
from gsamp_lib.experiments.figures import stored

FOLDER = Path(__file__).resolve().parent.parent / "book" / "measured"
NAMES = (
    "accuracy",
    "amendments",
    "simple_uses",
    "snapshot",
    "frames",
    "sources",
    "hardware",
    "receiver",
    "geometries",
    "dense",
    "choice",
    "switching",
    "baselines",
    "theory",
    "priors",
    "notes",
    "ordinary",
    "captures",
    "ablation",
    "speed",
)


def render(name: str) -> str:
    """The tables of a benchmark's `PARTS`. ``GSAMP_STORED`` says what may be computed for them."""
    sections, unused = [], set((stored.FOLDER / "benchmarks" / name).glob("[!.]*"))
    for part in import_module(f"benchmarks.{name}").PARTS:
        store = Store(f"{name}/{part.__name__}")
        sections += [table.markdown(store) for table in part(store)]
        unused -= set(store.files)
    for path in unused:
        if stored.stored_mode() != "refresh":
            raise stored.StaleResultsError(f"{path}: no table uses it. Run `make results`.")
        path.unlink()
    return "\n".join([f"<!-- Written by `python -m benchmarks {name}`. -->\n", *sections])


def check(name: str) -> None:
    """Fail unless the committed tables are, to the letter, what the stored numbers give."""
    path = FOLDER / f"{name}.md"
    committed = path.read_text(encoding="utf-8") if path.exists() else ""
    old, new = committed.splitlines(), render(name).splitlines()
    if difference := list(unified_diff(old, new, "committed", "rendered", n=0, lineterm="")):
        advice = f"book/measured/{path.name} is not what the code gives. Run `make results`."
        raise stored.StaleResultsError("\n".join([advice, *difference]))
