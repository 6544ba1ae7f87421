"""Execute every notebook from source, recheck the benchmarks' tables, and build the book.

The notebooks run in a staged copy, so a build leaves the checkout as it was. With --store their
outputs are also written back, as the reference that nbval compares with.
"""

import argparse
import base64
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from queue import SimpleQueue

import joblib
import nbformat
from check_prose import faults
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from gsamp_lib.experiments.figures.kernel import this_python
from gsamp_lib.experiments.sweeps.pools import WORKER_ENV

ROOT = Path(__file__).resolve().parent.parent
STAGE = ROOT / "_build" / "source"
FIGURES = STAGE / "results"  # the pages link to the PDF and CSV files there
READS = re.compile(r"figure_results|gather\(")
SLOWEST = ("claims", "figure7", "figure5")  # started first, so that the cores finish together
# A kernel takes seconds to import the library, so each one runs several notebooks, with its names
# cleared in between. `make test` gives every notebook a kernel of its own.
RESET = """%reset -f
import gc, os
gc.set_threshold(100_000)  # a sweep's many small records would otherwise be scanned over and over
os.chdir({folder!r})
del gc, os"""


@contextmanager
def kernels(count: int) -> Iterator[SimpleQueue[AsyncKernelManager]]:
    """Running kernels, to take one from and put it back."""
    idle: SimpleQueue[AsyncKernelManager] = SimpleQueue()
    with ExitStack() as stack:
        for _ in range(count):
            manager = this_python()(kernel_name="python3")
            run_sync(manager.start_kernel)()
            stack.callback(run_sync(manager.shutdown_kernel), now=True)
            idle.put(manager)
        yield idle


def run_in(manager: AsyncKernelManager, notebook: nbformat.NotebookNode, folder: Path) -> None:
    """Run a notebook's cells in a kernel that has forgotten the last one's."""
    reset = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(RESET.format(folder=str(folder)))]
    )
    for cells in (reset, notebook):
        client = NotebookClient(cells, km=manager, record_timing=False, coalesce_streams=True)
        try:
            client.execute()
        finally:
            if client.kc:
                client.kc.stop_channels()


def execute(
    source: Path, trials: int | None, store: bool, idle: SimpleQueue[AsyncKernelManager]
) -> None:
    """Run one notebook, and put it in the stage without any trace of this machine."""
    start = time.perf_counter()
    notebook = nbformat.read(source, as_version=4)
    if trials and any("parameters" in cell.metadata.get("tags", ()) for cell in notebook.cells):
        notebook = load_notebook_node(str(source))  # with the metadata that papermill expects
        notebook = parameterize_notebook(notebook, {"trials": trials}, kernel_name="python3")
    staged, manager = STAGE / source.relative_to(ROOT), idle.get()
    try:
        run_in(manager, notebook, staged.parent)
    finally:
        idle.put(manager)
    notebook.metadata = {
        "kernelspec": notebook.metadata["kernelspec"],
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    nbformat.write(notebook, staged)
    if store:
        nbformat.write(notebook, source)
    print(f"{time.perf_counter() - start:5.0f} s  {source.relative_to(ROOT)}", flush=True)


def execute_all(sources: list[Path], trials: int | None, store: bool) -> None:
    """Run the notebooks side by side. With `trials`, those that read the figures' data go last."""
    cores = joblib.cpu_count()
    jobs = min(cores, 4)
    os.environ.update(
        GSAMP_OUTPUT=str(FIGURES),
        GSAMP_STORED="ignore" if trials else "require",
        GSAMP_PROGRESS="0",
        GSAMP_PNG="0",  # the pages hold their own pictures, and link to the PDF files
        GSAMP_WORKERS=str(cores // jobs),
        **WORKER_ENV,
    )
    readers = [path for path in sources if trials and READS.search(path.read_text("utf-8"))]
    others = [path for path in sources if path not in readers]
    others.sort(key=lambda path: (path.stem not in SLOWEST, path.parent.name != "figures"))
    with kernels(jobs) as idle, ThreadPoolExecutor(jobs) as pool:
        running = {path: pool.submit(execute, path, trials, store, idle) for path in others}
        for path in others:
            if readers and path.parent.name == "figures":
                running[path].result()
        running |= {path: pool.submit(execute, path, trials, store, idle) for path in readers}
        for job in running.values():
            job.result()


def store_readme_figure() -> None:
    """The README shows the first picture of the page on the amendments' figure."""
    cells = nbformat.read(ROOT / "notebooks/figures/figure_amendments.ipynb", as_version=4).cells
    outputs = (output.get("data", {}) for cell in cells for output in cell.get("outputs", ()))
    picture = next(data["image/png"] for data in outputs if "image/png" in data)
    (ROOT / "book" / "readme_figure.png").write_bytes(base64.b64decode(picture))


def main() -> None:
    parser = argparse.ArgumentParser(description="Execute the notebooks and build _build/html.")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--trials", type=int, help="trials a point in every figure")
    choice.add_argument("--store", action="store_true", help="also refresh the stored outputs")
    args = parser.parse_args()

    if unchecked := [f for path in ROOT.glob("notebooks/figures/*.ipynb") for f in faults(path)]:
        sys.exit("\n".join(unchecked))
    for folder in (STAGE, ROOT / "_build" / "html"):
        shutil.rmtree(folder, ignore_errors=True)
    for name in ("book", "notebooks"):
        skipped = shutil.ignore_patterns("out", ".ipynb_checkpoints")
        shutil.copytree(ROOT / name, STAGE / name, ignore=skipped)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, STAGE)
    sources = [ROOT / path.relative_to(STAGE) for path in sorted(STAGE.rglob("*.ipynb"))]
    execute_all(sources, args.trials, args.store)
    if args.store:
        store_readme_figure()

    jupyter_book = Path(sysconfig.get_path("scripts"), "jupyter-book")
    options = ["--all", "-W", "--keep-going", "-q", "--path-output", str(ROOT)]
    # Typesetting leaves cores idle, so the recheck runs beside it.
    with subprocess.Popen([sys.executable, "-m", "benchmarks", "--check"], cwd=ROOT) as recheck:
        typeset = subprocess.run([jupyter_book, "build", STAGE, *options])
    sys.exit(typeset.returncode or recheck.returncode)


if __name__ == "__main__":
    main()
