"""`gsamp figure` and `gsamp replot`."""

import argparse
import difflib
from pathlib import Path
from typing import Any

from gsamp_lib.cli.values import accept_negative_values, parse_value
from gsamp_lib.experiments.figures import runner

_SHORTCUTS = ("workers", "scheduler", "checkpoint")


def add_commands(commands: Any) -> None:
    """Add both commands to the main parser."""
    parser = commands.add_parser(
        "figure",
        help="recompute a figure",
        description="Run a figure's notebook. Writes PDF, PNG, CSV, netCDF and the executed "
        "notebook. An earlier run of that figure moves to the subfolder 'earlier'.",
    )
    accept_negative_values(parser)
    parser.add_argument(
        "figure", choices=[*runner.FIGURES, "all"], help="'all' is the paper's seven"
    )
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help='set a parameter: -p trials 5 -p snr_db "[0, 10]"',
    )
    parser.add_argument("-o", "--output", metavar="FOLDER", help="where to write (default: out)")
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument("--checkpoint", metavar="FILE", help="keep finished trials, and resume")
    parser.set_defaults(run=_run_figures)

    parser = commands.add_parser("replot", help="redraw a figure from its netCDF file")
    parser.add_argument("file", type=Path, help="such as out/figure1.nc")
    parser.add_argument("-o", "--output", metavar="FOLDER", help="default: beside the file")
    parser.set_defaults(run=_replot)


def _run_figures(args: argparse.Namespace) -> None:
    from gsamp_lib.experiments.sweeps.dataset import failures
    from gsamp_lib.experiments.sweeps.storage import load_results

    given = {name: parse_value(value) for name, value in args.parameter}
    given |= {name: getattr(args, name) for name in _SHORTCUTS if getattr(args, name) is not None}
    figures = runner.PAPER_FIGURES if args.figure == "all" else (args.figure,)
    accepted = {figure: runner.parameter_names(runner.notebook_path(figure)) for figure in figures}
    valid = list(dict.fromkeys(name for names in accepted.values() for name in names))
    for name in given.keys() - valid:
        near = "".join(f" (did you mean {n}?)" for n in difflib.get_close_matches(name, valid, 1))
        raise ValueError(f"unknown parameter {name!r}{near}; the valid ones are {', '.join(valid)}")
    folder = args.output or str(given.get("output_dir") or "out")

    failed = []
    for figure, names in accepted.items():
        parameters = {name: value for name, value in given.items() if name in names}
        notebook = runner.run_figure(figure, parameters, folder)
        print(f"wrote {notebook.with_suffix('')}.{{pdf,png,csv,nc,ipynb}}")
        for change in runner.changed_settings(figure, parameters):
            print(f"  with {change}")
        failed += failures(load_results(notebook.with_suffix(".nc")))
    if failed:
        raise runner.FigureError(
            "\n  ".join(["some trials failed; those points are blank:", *failed])
        )


def _replot(args: argparse.Namespace) -> None:
    from gsamp_lib.experiments.plots import replot

    replot(args.file, args.output)
    print(f"wrote {Path(args.output or args.file.parent) / args.file.stem}.{{pdf,png,csv}}")
