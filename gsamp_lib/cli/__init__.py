"""The `gsamp` command. The numerical stack is imported only once a command runs."""

import argparse
import io
import logging
import sys
from collections.abc import Sequence

import gsamp_lib
from gsamp_lib.cli import estimate, figure
from gsamp_lib.experiments.figures.runner import FigureError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. A user's mistake gets one line, no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack a file name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="gsamp", description="Geometry-structured channel reconstruction (arXiv:2606.04001)."
    )
    parser.add_argument("--version", action="version", version=f"gsamp {gsamp_lib.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    estimate.add_command(commands)
    figure.add_commands(commands)
    args = parser.parse_args(arguments)
    try:
        args.run(args)
    except KeyboardInterrupt:
        logging.getLogger("asyncio").disabled = True  # it would print the kernel's traceback
        print("gsamp: interrupted", file=sys.stderr)
        return 130
    except (ValueError, OSError, MemoryError, FigureError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        print(f"gsamp: error: {message or 'out of memory'}", file=sys.stderr)
        return 1
    return 0
