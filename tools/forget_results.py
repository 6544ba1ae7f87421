"""Forget stored numbers, so that `make results` computes them afresh whatever the recheck says."""

import argparse
import json
from collections.abc import Collection
from pathlib import Path

import gsamp_lib as gs
from gsamp_lib.experiments import load_results, save_results
from gsamp_lib.experiments.figures import stored
from gsamp_lib.model import checks


def forget_methods(path: Path, names: Collection[str]) -> None:
    """Strike them from a file's index, after which their trials match nothing."""
    results = load_results(path)
    index = json.loads(results.attrs["index"])
    kept = {
        label: entry
        for label, entry in index["methods"].items()
        if label not in names and entry["method"]["solver"] not in names
    }
    if kept != index["methods"]:
        index["methods"] = kept
        save_results(results.assign_attrs(index=json.dumps(index)), path, overwrite=True)


def forget(methods: Collection[str]) -> None:
    """The trials of `methods` under any options, or all trials; and whatever is not rechecked.

    That is every timing, and the ablation unless `gridless` is spared.
    """
    names = [checks.choice("method", name, gs.METHODS) for name in methods]
    for path in sorted(stored.FOLDER.rglob("*")):
        spared = names and "gridless" not in names and path.parent.name == "ablation"
        if names and path.suffix == ".nc":
            forget_methods(path, names)
        elif path.suffix in (".nc", ".json") and not spared:
            path.unlink()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="by default, everything")
    try:
        forget(parser.parse_args().methods)
    except ValueError as error:
        parser.error(str(error))
