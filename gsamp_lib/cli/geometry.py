"""The flags of `gsamp estimate` that describe the ports, their errors and the subcarriers."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gsamp_lib.model import Calibration
    from gsamp_lib.model.checks import Array
    from gsamp_lib.model.planar import AnyArray

_SAME_PORTS = 1e-3  # wavelengths; positions copied from a display still agree


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags to the command's parser."""
    group = parser.add_argument_group("ports, in wavelengths")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--aperture", type=float, metavar="W", help="evenly spaced over W")
    add("--spacing", type=float, metavar="D", help="D apart")
    add(
        "--positions",
        nargs="+",
        metavar="P",
        help="a list such as 0,0.5,1.7, or a file of them; or rows of x, y or of x, y, z",
    )
    group.add_argument(
        "--min-distance", type=float, metavar="R", help="allow spherical waves, from R or further"
    )

    group = parser.add_argument_group("subcarriers, on the third axis of Y")
    add = group.add_mutually_exclusive_group().add_argument
    add("--subcarrier-spacing-hz", type=float, metavar="DF", help="DF apart")
    add("--frequencies-hz", nargs="+", metavar="F", help="a list, or a file of them")
    group.add_argument("--min-delay-s", type=float, metavar="T", help="default: 0; may be negative")
    group.add_argument("--max-delay-s", type=float, metavar="T", help="default: 1 / DF later")

    group = parser.add_argument_group("port errors, which gridless learns by default")
    add = group.add_mutually_exclusive_group().add_argument
    add("--calibration", type=Path, metavar="FILE", help="an earlier result, or measured gains")
    add("--no-calibration", action="store_true", help="trust the ports")
    add("--self-calibrate", action="store_true", help="learn them for a grid method too")


def is_wideband(args: argparse.Namespace) -> bool:
    """Whether subcarriers were described."""
    return args.frequencies_hz is not None or args.subcarrier_spacing_hz is not None


def check_axes(
    args: argparse.Namespace, y_shape: tuple[int, ...], a_shape: tuple[int, ...]
) -> None:
    """Refuse a 5G resource grid in MATLAB's order, where no flag says which axis is which."""
    from gsamp_lib.estimators.samples.shapes import AXES, RESOURCE_BLOCK, SLOT

    counted = args.positions is not None or args.frequencies_hz is not None
    if len(y_shape) == 3 and y_shape[:2] == a_shape[:2] and not counted:
        subcarriers, symbols, ports = y_shape
        if subcarriers % RESOURCE_BLOCK == symbols % SLOT == 0 and ports < subcarriers:
            raise ValueError(
                f"Y has shape {y_shape}, which may be subcarriers, symbols, ports, but {AXES}; "
                "if they are in our order, say so by giving --positions or --frequencies-hz"
            )


def array(args: argparse.Namespace, n_ports: int) -> "AnyArray":
    """The ports that the flags describe."""
    from gsamp_lib.model import LinearArray, checks
    from gsamp_lib.model.planar import array_at

    if args.aperture is not None:
        return LinearArray.uniform(n_ports, args.aperture)
    if args.spacing is not None:
        spacing = checks.number("--spacing", args.spacing, 0, strict=True)
        return LinearArray.uniform(n_ports, spacing * (n_ports - 1))
    positions = numbers(args.positions, "positions")
    rows = " ".join(args.positions).strip("[]; ").split(";")
    if len(rows) == n_ports > 1 and {len(_words(row)) for row in rows} in ({2}, {3}):
        positions = positions.reshape(n_ports, -1)
    elif positions.ndim == 2 and len(positions) != n_ports == positions.shape[1]:
        raise ValueError(
            f"positions: expected a row for each port, got shape {positions.shape}; "
            "it looks transposed"
        )
    return array_at(positions)


def options(args: argparse.Namespace, shape: tuple[int, ...], ports: "AnyArray") -> dict[str, Any]:
    """The keywords of `estimate` that the flags set, for a Y of this shape."""
    import numpy as np

    from gsamp_lib.estimators.samples.shapes import AXES
    from gsamp_lib.model import checks

    if len(shape) == 3 and not is_wideband(args):
        raise ValueError(
            f"Y has shape {shape}; if its third axis holds subcarriers, "
            "give --subcarrier-spacing-hz or --frequencies-hz; if its first holds frames, --frames"
        )
    if len(shape) != 3 and (is_wideband(args) or {args.min_delay_s, args.max_delay_s} != {None}):
        raise ValueError(f"Y: expected subcarriers on a third axis, got shape {shape}; {AXES}")
    given = {name: getattr(args, name) for name in ("min_distance", "min_delay_s", "max_delay_s")}
    if args.frequencies_hz is not None:
        given["frequencies_hz"] = numbers(args.frequencies_hz, "frequencies_hz")
    elif args.subcarrier_spacing_hz is not None:
        step = checks.number("--subcarrier-spacing-hz", args.subcarrier_spacing_hz, 0, strict=True)
        given["frequencies_hz"] = step * np.arange(shape[2])
    if args.calibration is not None:
        given["calibration"] = _calibration(args.calibration, ports)
    elif args.no_calibration or args.self_calibrate:
        given["calibration"] = args.self_calibrate
    return {name: value for name, value in given.items() if value is not None}


def _calibration(path: Path, ports: "AnyArray") -> "Calibration | None":
    from gsamp_lib.io import load_result
    from gsamp_lib.io.capture import holds, load_numbers
    from gsamp_lib.model import Calibration

    if path.suffix.lower() != ".nc" and not holds(path, "format_version"):
        gains = load_numbers(path, "gains", "calibration_gains", "calibration", real=False)
        if gains.shape != (ports.n_ports,):
            raise ValueError(
                f"--calibration: expected one complex gain for each of {ports.n_ports} ports, got "
                f"shape {gains.shape} in {path}"
            )
        return Calibration(gains)
    earlier = load_result(path)
    then, now = (a.positions - a.positions[0] for a in (earlier.array, ports))
    if then.shape != now.shape or abs(then - now).max() > _SAME_PORTS:
        raise ValueError(
            f"--calibration: expected a result from these {ports.n_ports} ports, got {path}, "
            f"whose {len(then)} ports have other positions or another order"
        )
    return earlier.calibration


def _words(text: str) -> list[str]:
    return re.split(r"[,;\s]+", text.strip("[]; "))


def numbers(words: list[str], name: str) -> "Array":
    """The numbers that are listed, or those in the file that is named."""
    import numpy as np

    from gsamp_lib.io.capture import load_numbers

    listed = " ".join(words)
    try:
        return np.array([float(word) for word in _words(listed)])
    except ValueError:
        return load_numbers(listed, name)
