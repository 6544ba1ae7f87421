"""Settings shared by pytest and nbval."""

import gc
import os
import re
import tempfile

import pytest
from hypothesis import settings
from nbval.plugin import IPyNbCell

# Two test processes already fill two cores, and progress bars would differ from run to run.
os.environ.setdefault("GSAMP_WORKERS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["GSAMP_PROGRESS"] = "0"
# A new folder, since a notebook would say where it had moved an earlier run. Workers inherit it.
if "GSAMP_OUTPUT" not in os.environ:
    FIGURES = tempfile.TemporaryDirectory(prefix="gsamp-figures-")
    os.environ["GSAMP_OUTPUT"] = FIGURES.name
# The tests hold the pages to the stored trials, and `make book` holds those to the code.
os.environ.setdefault("GSAMP_STORED", "trust")
# glibc would hand each large temporary back to the kernel, and fault it in again.
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

RECHECK = re.compile(r"(?<=stored trials\. )(This build recomputed [^.]*|They were not rechecked)")
DECIMAL = re.compile(r"([+-]?\d+\.\d+)")


def same_text(computed, stored):
    """Equal, but for one unit in a decimal's last place, which another CPU may round otherwise."""
    new, old = DECIMAL.split(computed), DECIMAL.split(stored)
    return new[::2] == old[::2] and all(
        abs(float(a) - float(b)) < 1.5 * 10 ** -len(b.partition(".")[2])
        for a, b in zip(new[1::2], old[1::2], strict=True)
    )


class Output(str):
    """A cell's output, as nbval compares it."""

    def __ne__(self, other):
        return not same_text(other, self)


def pytest_configure():
    gc.set_threshold(
        100_000
    )  # SymPy's and Numba's many small objects would be scanned over and over
    sanitize = IPyNbCell.sanitize

    def tolerant(cell, value):
        value = sanitize(cell, value)
        return Output(RECHECK.sub("", value)) if isinstance(value, str) else value

    IPyNbCell.sanitize = tolerant


@pytest.fixture(name="same_text")
def same_text_fixture():
    return same_text


def pytest_collectstart(collector):
    """A slider's data is compared through its text form, which allows for another CPU."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/vnd.plotly.v1+json",)


def pytest_collection_modifyitems(items):
    """The figures go first, so that a page which reads one's data need not compute them again."""
    items.sort(key=lambda item: item.path.parent.parts[-2:] != ("notebooks", "figures"))
