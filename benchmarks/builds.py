"""How long a reader waits for `make book` and `make test`, with the environment in place."""

import subprocess
from functools import partial

from benchmarks.report import FOLDER, against, section, write
from benchmarks.speed import seconds


def minutes(target: str) -> float:
    return (
        seconds(partial(subprocess.run, ["make", target], cwd=FOLDER.parents[1], check=True)) / 60
    )


if __name__ == "__main__":
    rows = [
        (f"`make {target}`", limit, against(minutes(target), limit, 1))
        for target, limit in [("book", 4), ("test", 10)]
    ]
    text = "**Builds**, in minutes on all cores, with the environment in place."
    write("builds", [section(text, ["Command", "Limit", "Measured"], rows)])
