"""The one line that explains a wait for the compiler."""

import multiprocessing
import os
import sys

_announced: list[str] = []  # what this process has said


def announce(message: str) -> None:
    """Say it if a person is watching, and has been told nothing yet."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    watched = in_notebook or getattr(sys.stderr, "isatty", bool)()
    in_worker = multiprocessing.current_process().name != "MainProcess"
    if watched and not in_worker and os.environ.get("GSAMP_PROGRESS") != "0" and not _announced:
        _announced.append(message)
        print(f"gsamp: {message}", file=sys.stderr, flush=True)
