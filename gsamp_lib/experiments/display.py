"""Showing a figure in a notebook, in a form that both a reader and nbval can check."""

import io
from collections.abc import Iterable

import matplotlib as mpl
import numpy as np
from IPython.display import display

from gsamp_lib._figure import Figure
from gsamp_lib.experiments.figures import style
from gsamp_lib.experiments.plots import MEASURED

_SAMPLES = 12
_PAGE_PIXELS = 700


def show(figures: Figure | Iterable[Figure], alt: str) -> None:
    """Display figures, each with the values of its curves as its plain-text form.

    nbval ignores images but compares that text, so a curve that moves fails the tests.
    """
    for figure in [figures] if isinstance(figures, Figure) else figures:
        image = io.BytesIO()
        with mpl.rc_context(style.RC):
            figure.savefig(image, format="png", dpi=220)
        inches = figure.get_figwidth()
        width = "100%" if inches >= style.PAGE_INCHES else min(round(155 * inches), _PAGE_PIXELS)
        bundle = {"image/png": image.getvalue(), "text/plain": describe(figure)}
        display(bundle, raw=True, metadata={"image/png": {"width": width, "alt": alt}})


def describe(figure: Figure) -> str:
    """Every line of `figure`, read back from what was drawn, at up to a dozen points."""
    text = []
    for number, panel in enumerate(figure.axes):
        text.append(f"panel {number}: {panel.get_title()} | {panel.get_ylabel()}")
        decibels = any(
            "dB" in p.get_ylabel() for p in panel.get_shared_y_axes().get_siblings(panel)
        )
        for line in panel.lines:
            if line.get_gid() == MEASURED:
                continue
            x, y = np.asarray(line.get_xydata()).T
            y = np.log10(y) if panel.get_yscale() == "log" else y
            picks = np.unique(np.linspace(0, y.size - 1, min(y.size, _SAMPLES)).round().astype(int))
            points = (f"{x[i]:.2f}: {y[i]:.{1 if decibels else 2}f}" for i in picks)
            text.append(f"  {line.get_label()} | {', '.join(points)}")
    return "\n".join(text)
