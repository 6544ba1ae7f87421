"""Running a figure's notebook through papermill."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gsamp_lib
from gsamp_lib._files import PathLike

if TYPE_CHECKING:
    import xarray as xr

PAPER_FIGURES = ("1", "2", "3", "4", "5", "6", "7")
FIGURES = (*PAPER_FIGURES, "ports", "cities")


class FigureError(RuntimeError):
    """A figure's notebook did not run to its end."""


def figure_name(figure: int | str) -> str:
    """The stem of a figure's notebook and files."""
    if str(figure) not in FIGURES:
        raise ValueError(f"figure: expected one of {', '.join(FIGURES)}; got {figure!r}")
    return f"figure{figure}" if str(figure).isdigit() else f"figure_{figure}"


def notebook_path(figure: int | str) -> Path:
    """The notebook in the checkout, or the copy that a wheel carries."""
    root = Path(gsamp_lib.__file__).parent.parent
    folder = root / "notebooks" / "figures"
    if not (root / "_toc.yml").exists():
        folder = root / "gsamp_figures"
    return folder / f"{figure_name(figure)}.ipynb"


def parameter_names(notebook: Path) -> list[str]:
    """The names in a notebook's parameters cell."""
    import papermill

    return list(papermill.inspect_notebook(_verbatim(notebook)))


def run_figure(figure: int | str, parameters: Mapping[str, Any], folder: PathLike) -> Path:
    """Execute the notebook in the current folder, and return the executed copy in `folder`."""
    import papermill
    from nbclient.exceptions import DeadKernelError

    from gsamp_lib.experiments.figures.kernel import ThisPython

    source, target = notebook_path(figure), Path(folder)
    target.mkdir(parents=True, exist_ok=True)
    unfinished = target / f"{source.stem}.unfinished.ipynb"
    try:
        papermill.execute_notebook(
            _verbatim(source),
            _verbatim(unfinished),
            {**parameters, "output_dir": os.fspath(folder)},
            kernel_name="python3",
            kernel_manager_class=ThisPython,
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,
        )
    except papermill.PapermillExecutionError as error:
        raise FigureError(f"figure {figure}: {error.evalue} (see {unfinished})") from error
    except DeadKernelError as error:
        raise FigureError(f"figure {figure}: interrupted, or out of memory") from error
    return unfinished.replace(target / source.name)


def figure_results(figure: int | str) -> "xr.Dataset":
    """A figure's data from the output folder, computed first if missing or from other code."""
    from gsamp_lib.experiments.figures.plots import output_folder
    from gsamp_lib.experiments.sweeps.library import library_digest
    from gsamp_lib.experiments.sweeps.storage import load_results

    # A folder of its own, so that results which a reader saved are never replaced.
    for folder in (output_folder(), output_folder() / "defaults"):
        path = folder / f"{figure_name(figure)}.nc"
        if path.exists() and (results := load_results(path)).attrs["code"] == library_digest():
            return results
    run_figure(figure, {}, folder)
    return load_results(path)


def _verbatim(path: Path) -> str:
    """A path that papermill takes neither for a template nor for a URL."""
    return str(path.absolute()).replace("{", "{{").replace("}", "}}")
