"""The flag of `gsamp estimate` that says which samples were not observed."""

import argparse
from typing import TYPE_CHECKING

from gsamp_lib.cli.geometry import numbers

if TYPE_CHECKING:
    from gsamp_lib.model.checks import Array


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flag to the command's parser."""
    add = parser.add_argument_group(
        "samples that were not observed, besides bins of zeros"
    ).add_argument
    add(
        "--mask",
        nargs="+",
        metavar="M",
        help="1 where missing, for each sample, port or subcarrier: a list or a file; or nan",
    )


def marks_by_nan(args: argparse.Namespace) -> bool:
    """Whether Y has NaN for them."""
    return [word.lower() for word in args.mask or ()] == ["nan"]


def masked(args: argparse.Namespace, Y: "Array", axes: int) -> "Array":
    """Y with the mask that the flag lists or names. A channel has its last so many `axes`."""
    import numpy as np

    if args.mask is None or marks_by_nan(args):
        return Y
    mask = numbers(args.mask, "mask")
    if not np.isin(mask, (0, 1)).all():
        raise ValueError(
            "--mask: expected 1 where a sample is missing and 0 elsewhere, got other values"
        )
    layouts = {Y.shape[first:] for first in range(Y.ndim)} | {(Y.shape[-axes], 1)[:axes]}
    fitting = [shape for shape in layouts if _bare(shape) == _bare(mask.shape)]
    spread = [np.broadcast_to(mask.reshape(shape) > 0, Y.shape) for shape in fitting]
    if not spread or any(not np.array_equal(other, spread[0]) for other in spread):
        raise ValueError(
            f"--mask: expected the shape of Y, {Y.shape}, or of one symbol; or a vector that fits "
            f"either the ports or the subcarriers, and not both; got shape {mask.shape}"
        )
    return np.ma.masked_array(Y, spread[0])


def _bare(shape: tuple[int, ...]) -> list[int]:
    return [size for size in shape if size > 1]
