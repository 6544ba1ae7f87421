"""Compare `gridless` in the working tree with a revision's, on the very same scenes.

It fails if any kind of scene has a larger error than the limit allows, or more wrong users.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor

from benchmarks import tree
from benchmarks.scenes import Families, faint_families, families, switched_families
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.experiments.sweeps.pools import WORKER_ENV

ROOT = Path(__file__).resolve().parent.parent
LIMIT_DB = 0.2


class Totals(NamedTuple):
    """Of one tree, over the scenes of one kind."""

    error: float
    wrong: float  # users that are missed or falsely declared
    noted: float  # scenes with a note
    seconds: float


def export(revision: str) -> Path:
    """A folder with that revision's library. It is kept, and so are its compiled kernels."""
    find = ["git", "rev-parse", "--verify", "--quiet", f"{revision}:gsamp_lib"]
    found = subprocess.run(find, cwd=ROOT, capture_output=True, text=True)
    if found.returncode:
        raise ValueError(f"revision: expected a commit of this repository, got {revision!r}")
    folder = ROOT / "_build" / "revisions" / found.stdout.strip()
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as work:
            packed, unpacked = Path(work, "library.zip"), Path(work, "tree")
            subprocess.run(["git", "archive", "-o", packed, folder.name], cwd=ROOT, check=True)
            shutil.unpack_archive(packed, unpacked / "gsamp_lib")
            unpacked.rename(folder)
    return folder


def paired(trees: Sequence[Path], kinds: Families) -> Iterator[tuple[str, list[Totals]]]:
    """Each kind's totals in each of `trees`, which run side by side in a process each."""
    with ExitStack() as stack:
        pools = [
            stack.enter_context(
                ProcessPoolExecutor(1, initializer=tree.use, initargs=(folder,), env=WORKER_ENV)
            )
            for folder in trees
        ]
        for kind, (draw, count) in kinds.items():
            running = [
                (case, [pool.submit(tree.solve, *given) for pool in pools])
                for case in map(draw, range(count))
                for given in [(case.Y, case.A, case.array.positions, case.options)]
            ]
            totals = np.zeros((len(trees), len(Totals._fields)))
            for case, futures in running:
                for total, future in zip(totals, futures, strict=True):
                    channels, active, *rest = future.result()
                    error = case.squared_error(channels)["squared_error"]
                    total += (error, np.setxor1d(case.active, active).size, *rest)
            yield kind, [Totals(*total) for total in totals]


def report(old: Path, new: Path, kinds: Families, limit_db: float = LIMIT_DB) -> list[str]:
    """Print a line for each kind as it finishes, and return the kinds that are worse."""
    worse, seconds, width = [], np.zeros(2), max(map(len, kinds))
    print(f"{'':{width}}  Error (dB)   Wrong users  With a note   Time")
    for kind, (then, now) in paired([old, new], kinds):
        loss = db(now.error / then.error)
        if not loss <= limit_db or now.wrong > then.wrong:
            worse.append(kind)
        seconds += then.seconds, now.seconds
        print(
            f"{kind:{width}}  {loss:+z10.2f}  {then.wrong:4.0f} -> {now.wrong:<4.0f} "
            f"{then.noted:4.0f} -> {now.noted:<4.0f} {now.seconds / max(then.seconds, 1e-9):6.2f}"
            + "  worse"
            * (kind in worse),
            flush=True,
        )
    print(f"Worse on {len(worse)} of {len(kinds)} kinds, in {seconds[1] / seconds[0]:.2f} the time")
    return worse


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.compare", description=__doc__)
    parser.add_argument("revision", nargs="?", default="HEAD", help="default: HEAD")
    parser.add_argument("--only", metavar="WORDS", default="", help="kinds with these in the name")
    parser.add_argument("--limit-db", type=float, default=LIMIT_DB, help=f"default: {LIMIT_DB}")
    args = parser.parse_args()
    every = families()
    for group, more in (("Switched", switched_families()), ("Faint", faint_families())):
        every |= {f"{group}: {kind}": family for kind, family in more.items()}
    kinds = {kind: family for kind, family in every.items() if args.only.lower() in kind.lower()}
    if not kinds:
        parser.error(f"--only: expected words in one of these: {'; '.join(every)}")
    try:
        old = export(args.revision)
    except ValueError as error:
        parser.error(str(error))
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(bool(report(old, ROOT, kinds, args.limit_db)))


if __name__ == "__main__":
    main()
