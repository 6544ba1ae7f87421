"""A figure's pictures as files, and the folder that they go to."""

import os
from pathlib import Path

import matplotlib as mpl

from gsamp_lib._figure import Figure
from gsamp_lib._files import PathLike, atomic_write
from gsamp_lib.experiments.figures import style


def output_folder(folder: PathLike | None = None) -> Path:
    """`folder`, or else ``GSAMP_OUTPUT``, or else ``out``."""
    return Path(os.environ.get("GSAMP_OUTPUT", "out") if folder is None else folder)


def write_picture(figure: Figure, name: str, folder: PathLike | None = None) -> None:
    """Write ``name.png`` and ``name.pdf``, or only the PDF if ``GSAMP_PNG`` is 0."""
    for extension, metadata in (("png", None), ("pdf", {"CreationDate": None})):
        if extension == "png" and os.environ.get("GSAMP_PNG") == "0":
            continue
        path = output_folder(folder) / f"{name}.{extension}"
        with mpl.rc_context(style.RC), atomic_write(path, overwrite=True) as partial:
            figure.savefig(partial, dpi=300, metadata=metadata)
        figure.set_layout_engine("none")  # laid out once is enough
