"""`gsamp estimate`."""

import argparse
import functools
import math
import os
import warnings
from pathlib import Path
from typing import Any

from gsamp_lib._files import atomic_write, check_writable
from gsamp_lib.cli import geometry, mask
from gsamp_lib.cli.values import accept_negative_values, parse_value

_PICTURES = (".png", ".pdf", ".svg")


def add_command(commands: Any) -> None:
    """Add the command to the main parser."""
    parser = commands.add_parser(
        "estimate",
        help="find the active users and their channels in your data",
        description="Estimate X in Y = A X + Z. Y has a row per pilot symbol and a column per "
        "port, and any subcarriers on a third axis; A has a column per user. An array may have up "
        "to 50 million entries.",
    )
    accept_negative_values(parser)
    add = parser.add_argument
    add("file", type=Path, help=".mat, .npz or .h5 with Y and A; or .npy or text with Y")
    add("pilots", type=Path, nargs="?", help="the file with A, if the first has none")
    kind = parser.add_mutually_exclusive_group().add_argument
    kind("--snapshot", action="store_true", help="the file is one user's vector, with no pilots")
    kind(
        "--frames", action="store_true", help="Y has frames first, which share paths; A is optional"
    )
    add("-o", "--output", type=Path, help="write .npz or .nc (users from 0), or .mat (from 1)")
    add("-f", "--force", "--overwrite", action="store_true", help="replace existing files")
    add("--plot", nargs="?", const="", metavar="FILE", help="draw activity and paths")

    geometry.add_arguments(parser)
    mask.add_arguments(parser)

    add = parser.add_argument_group("variables, in any letter case and inside structs").add_argument
    add("--y-name", metavar="NAME", help="default: Y")
    add("--a-name", metavar="NAME", help="default: A")
    add = parser.add_argument_group("noise variance").add_mutually_exclusive_group().add_argument
    add("--noise-name", metavar="NAME", help="default: psi or noise_var; learned if absent")
    add("--noise-var", type=float, metavar="PSI", help="use this value")
    add("--learn-noise", action="store_true", help="learn it even if the file has one")

    group = parser.add_argument_group("estimator")
    add = group.add_argument
    add("--method", default="gridless", help="gridless (default), gs-em-amp, em-amp, somp-ls, ...")
    add("--n-active", type=float, metavar="N", help="declare exactly N users active")
    add(
        "--option",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="an option of the method: --option max_paths 4",
    )
    add("--prior", type=Path, metavar="FILE", help="remember the paths in a result of --frames")
    add("--no-corrections", action="store_true", help="take the receiver as ideal")
    add = group.add_mutually_exclusive_group().add_argument
    add("--angle-range", nargs=2, type=float, metavar=("LOW", "HIGH"), help="gridless; radians")
    add("--angle-range-deg", nargs=2, type=float, metavar=("LOW", "HIGH"), help="in degrees")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    import numpy as np

    from gsamp_lib import io
    from gsamp_lib.estimators import FitWarning, estimate, estimate_frames
    from gsamp_lib.estimators.dispatch import check_options
    from gsamp_lib.io import report, results
    from gsamp_lib.model import checks

    if args.snapshot and (args.pilots or args.a_name):
        raise ValueError(f"--snapshot: expected no pilots, got {args.pilots or args.a_name}")
    if args.n_active is not None:
        args.n_active = checks.integer("--n-active", args.n_active, 0)
    options = _options(args) | ({"prior": io.load_frames(args.prior).prior} if args.prior else {})
    check_options(args.method, options)
    base = 0 if args.output is None else results.index_base(args.output)
    picture = _picture_path(args)
    _check_outputs(args, [path for path in (args.output, picture) if path is not None])

    names = {name: getattr(args, name) for name in ("y_name", "a_name", "noise_name")}
    read_noise = args.noise_var is None and not args.learn_noise
    Y, A, stored_noise = _read(args, names, read_noise)
    noise_var = stored_noise if read_noise else args.noise_var
    shape = Y.shape[args.frames and A is not None :]  # as symbols, ports and any subcarriers
    if len(shape) < 2:
        raise ValueError(f"Y: expected frames, {'symbols, ' * (A is not None)}ports; got {Y.shape}")
    geometry.check_axes(args, shape, np.shape(A))
    array = geometry.array(args, shape[1])
    options |= geometry.options(args, shape, array)
    earlier = options.get("calibration")
    steps: Any = estimate, io.save_result, report.plot_result, report.summary
    if args.frames:
        run = functools.partial(estimate_frames, progress=True)
        steps = run, io.save_frames, report.plot_frames, report.frames_summary
    run, save, plot, summary = steps
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # the summary prints the notes
        heard = mask.masked(args, Y, len(shape) - 1)
        result = run(heard, A, array, args.method, noise_var, args.n_active, **options)

    source = "learned" if noise_var is None else "from the file" if read_noise else "as given"
    if args.output is not None:
        files = [path.name for path in (args.file, args.pilots) if path is not None]
        used = {"method": args.method, "noise_var": noise_var, "n_active": args.n_active}
        used |= {} if args.mask is None else {"mask": [Path(word).name for word in args.mask]}
        if args.calibration is not None:  # its values are in the result
            options["calibration"] = args.calibration.name
        options |= {"prior": args.prior.name} if args.prior else {}
        settings = {"files": files, **names, **used, "options": options}
        save(result, args.output, settings, args.force)
    if picture is not None:
        with atomic_write(picture, args.force) as partial:
            plot(result, base).savefig(partial, dpi=150)
    print(summary(result, base, source))
    if Y.any() and not Y.imag.any():
        print("note: Y is real; check that its imaginary part was exported")
    if args.calibration is not None and earlier is None:
        print(f"note: {args.calibration} holds no port errors, so none were taken from it")
    for path in filter(None, (args.output, picture)):
        print(f"wrote {path}")


def _read(args: argparse.Namespace, names: dict[str, Any], read_noise: bool) -> tuple[Any, ...]:
    """Y, A and the file's noise variance."""
    from gsamp_lib.io.capture import load_capture, load_many, load_snapshot

    options: dict[str, Any] = names | {
        "read_noise": read_noise,
        "mask_nan": mask.marks_by_nan(args),
    }
    if args.frames:
        return load_many(args.file, args.pilots, **options)
    if args.snapshot:
        del options["a_name"]
        capture = load_snapshot(args.file, wideband=geometry.is_wideband(args), **options)
    else:
        capture = load_capture(args.file, args.pilots, **options)
    return capture.Y, capture.A, capture.noise_var


def _options(args: argparse.Namespace) -> dict[str, Any]:
    from gsamp_lib.model.checks import broadside_hint

    options = {name: parse_value(value) for name, value in args.option}
    options |= {"corrections": False} if args.no_corrections else {}
    if args.angle_range is not None:
        if max(args.angle_range) > math.pi + 1e-6:
            raise ValueError(
                f"--angle-range: expected radians, at most pi, got {max(args.angle_range):g}; "
                "for degrees use --angle-range-deg"
            )
        options["angle_range"] = args.angle_range
    if args.angle_range_deg is not None:
        if not 0 <= args.angle_range_deg[0] < args.angle_range_deg[1] <= 180:
            raise ValueError(
                f"--angle-range-deg: expected 0 <= LOW < HIGH <= 180, got {args.angle_range_deg}"
                + (broadside_hint("90") if min(args.angle_range_deg) < 0 else "")
            )
        options["angle_range"] = [math.radians(angle) for angle in args.angle_range_deg]
    return options


def _picture_path(args: argparse.Namespace) -> Path | None:
    if args.plot is None:
        return None
    path = (
        Path(args.plot) if args.plot else (args.output or Path(args.file.name)).with_suffix(".png")
    )
    if path.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot: expected a {', '.join(_PICTURES)} file, got {path}")
    return path


def _check_outputs(args: argparse.Namespace, outputs: list[Path]) -> None:
    lists = (" ".join(words or ()) for words in (args.positions, args.frequencies_hz, args.mask))
    inputs = [args.file, args.pilots or "", args.calibration or "", args.prior or "", *lists]
    for path in outputs:
        if path.exists():
            if any(os.path.isfile(given) and path.samefile(given) for given in inputs):
                raise ValueError(f"{path} is an input, and inputs are never replaced")
            if not args.force and not path.is_dir():
                raise FileExistsError(f"{path} exists; choose another name, or add --force")
        check_writable(path, args.force)
