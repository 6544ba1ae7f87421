"""Running a figure's notebook through papermill."""

import ast
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gsamp_lib._files import PathLike, atomic_write, shipped
from gsamp_lib.experiments.figures.plain import make_plain, plain_markdown

if TYPE_CHECKING:
    import xarray as xr

PAPER_FIGURES = ("1", "2", "3", "4", "5", "6", "7")
OUR_FIGURES = (
    "amendments",
    "ports",
    "cities",
    "hardware",
    "geometries",
    "switching",
    "frames",
    "rate",
    "winners",
    "phases",
)
FIGURES = (*PAPER_FIGURES, *OUR_FIGURES)
STAGE = "GSAMP_STAGE"  # tells a notebook's kernel where `run_figure` collects its files
_NOT_SETTINGS = ("workers", "scheduler", "checkpoint", "output_dir")  # they change no number
_CHANGED = (
    "**This is a rerun with changed settings.** The plots and tables below use them, while the "
    "prose still describes the figure at its defaults.\n"
)


class FigureError(RuntimeError):
    """A figure's notebook did not run to its end."""


def figure_name(figure: int | str) -> str:
    """The stem of a figure's notebook and files."""
    if str(figure) not in FIGURES:
        raise ValueError(f"figure: expected one of {', '.join(FIGURES)}; got {figure!r}")
    return f"figure{figure}" if str(figure).isdigit() else f"figure_{figure}"


def notebook_path(figure: int | str) -> Path:
    """The notebook in the checkout, or the copy that a wheel carries."""
    return shipped("notebooks/figures", "gsamp_figures") / f"{figure_name(figure)}.ipynb"


def parameter_names(notebook: Path) -> list[str]:
    """The names in a notebook's parameters cell."""
    import papermill

    return list(papermill.inspect_notebook(_verbatim(notebook)))


def changed_settings(figure: int | str, parameters: Mapping[str, Any]) -> list[str]:
    """A phrase for each of `parameters` that differs from the default in the figure's notebook."""
    import nbformat

    cells = nbformat.read(notebook_path(figure), as_version=4).cells
    source = next(cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    defaults = {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for line in ast.parse(source).body
        if isinstance(line, ast.Assign)
    }
    return [
        f"{name} = {parameters[name]!r} (default {default!r})"
        for name, default in defaults.items()
        if name not in _NOT_SETTINGS and parameters.get(name, default) != default
    ]


def run_figure(figure: int | str, parameters: Mapping[str, Any], folder: PathLike) -> Path:
    """Compute a figure afresh in the current folder, and return the executed notebook.

    That states, under its title, the settings that differ from the defaults. It is in `folder`,
    unless trials failed and a good run is there already.
    """
    from gsamp_lib.experiments.figures.runs import publish, staging
    from gsamp_lib.experiments.sweeps.storage import load_results

    name, given = figure_name(figure), {**parameters, "output_dir": os.fspath(folder)}
    with staging(Path(folder), name) as stage:
        env = {"GSAMP_STORED": "ignore", STAGE: str(stage.absolute())}
        executed = run_notebook(notebook_path(figure), given, Path(folder), stage, env)
        _finish(executed, changed_settings(figure, parameters))
        results = load_results(stage / f"{name}.nc")
        return publish(stage, name, results, spare_good=True) / executed.name


def run_notebook(
    source: Path, parameters: Mapping[str, Any], folder: Path, stage: Path, env: Mapping[str, str]
) -> Path:
    """Execute `source` with the variables `env`, into `stage`; or under `folder`, if it fails."""
    import papermill
    from nbclient.exceptions import DeadKernelError

    from gsamp_lib.experiments.figures.kernel import this_python
    from gsamp_lib.experiments.figures.runs import FAILED

    executed = stage / source.name
    try:
        papermill.execute_notebook(
            _verbatim(source),
            _verbatim(executed),
            dict(parameters),
            kernel_name="python3",
            kernel_manager_class=this_python(**env),
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,
        )
    except papermill.PapermillExecutionError as error:
        (folder / FAILED).mkdir(exist_ok=True)
        unfinished = executed.replace(folder / FAILED / f"{source.stem}.unfinished.ipynb")
        raise FigureError(f"{source.stem}: {error.evalue} (see {unfinished})") from error
    except DeadKernelError as error:
        raise FigureError(f"{source.stem}: interrupted, or out of memory") from error
    return executed


def figure_results(figure: int | str) -> "xr.Dataset":
    """A figure's data: the stored trials or, where those are ignored or missing, fresh ones."""
    from gsamp_lib.experiments.figures.plots import output_folder
    from gsamp_lib.experiments.figures.stored import stored_mode, stored_path
    from gsamp_lib.experiments.sweeps.library import library_digest
    from gsamp_lib.experiments.sweeps.storage import load_results

    name = figure_name(figure)
    if stored_mode() != "ignore" and stored_path(name).exists():
        return load_results(stored_path(name))
    # A folder of its own, so that results which a reader saved are never replaced.
    for folder in (output_folder(), output_folder() / "defaults"):
        path = folder / f"{name}.nc"
        if path.exists() and (results := load_results(path)).attrs["code"] == library_digest():
            return results
    return load_results(run_figure(figure, {}, folder).with_suffix(".nc"))


def _finish(path: Path, changes: list[str]) -> None:
    """Leave no markup of the book's, link the files beside it, and state `changes` at its top."""
    import nbformat

    def linked(text: str) -> str:
        text = plain_markdown(text)
        for file in path.parent.iterdir():
            text = text.replace(f" (`{file.name}`)", f" ([{file.name}]({file.name}))")
        return text

    notebook = nbformat.read(path, as_version=4)
    make_plain(notebook, linked)
    if changes:
        fence = "`" * (3 + max(change.count("`") for change in changes))  # no value can close it
        listed = "\n".join([_CHANGED, f"{fence}text", *changes, fence])
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(listed))
    with atomic_write(path, overwrite=True) as partial:
        nbformat.write(notebook, partial)


def _verbatim(path: Path) -> str:
    """A path that papermill takes neither for a template nor for a URL."""
    return str(path.absolute()).replace("{", "{{").replace("}", "}}")
