"""One look for every figure: each curve keeps its colour, marker and dash throughout."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from gsamp_lib.experiments.labels import for_plot
from gsamp_lib.experiments.sweeps.methods import TOLD_FADING

COLUMN_INCHES = 3.5  # one IEEE column
PAGE_INCHES = 5.4  # at the width of a page, its text is then the size of the page's

RC: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7,
    "legend.fontsize": 6.5,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "axes.grid": True,
    "grid.linewidth": 0.3,
    "grid.color": "0.85",
    "axes.linewidth": 0.5,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.6,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "figure.constrained_layout.use": True,
}

# Label, colour (Okabe and Ito's, safe for colour blindness), marker, dash.
_CURVES: dict[str, tuple[str, str, str, Any]] = {
    "gridless": ("gridless (not from the paper)", "#D55E00", "*", "-"),
    "gridless-trusting": ("gridless, trusting the ports", "#D55E00", "x", ":"),
    "gridless-ideal": ("gridless, with no corrections", "#D55E00", "x", ":"),
    "gridless-untold": ("gridless, not told the distance", "#E69F00", "+", "--"),
    "gridless-white": ("gridless, white diffuse energy", "#D55E00", "x", ":"),
    "gridless-far": ("gridless, far-field model", "#7A5195", "x", "-"),
    "gridless-frames": ("gridless, on all frames", "#009E73", "o", "-"),
    "gridless-memory": ("gridless, with memory", "#7A5195", "s", "-"),
    "gs-em-amp-calibrated": ("Algorithm 2, calibrated", "#56B4E9", "s", "--"),
    "gs-em-amp": ("Algorithm 2, GS-EM-AMP", "#0072B2", "o", "-"),
    "variance-jump": ("+ variance jump", "#56B4E9", "^", "-"),
    "joint-refit": ("+ joint refit", "#009E73", "v", "-"),
    "gs-em-amp-amended": ("Algorithm 2, amended (ours)", "#CC79A7", "D", "-"),
    "gs-em-amp-all": ("Algorithm 2, $K_c = K$", "#0072B2", "p", "--"),
    "em-amp": ("Algorithm 1, EM-AMP", "#009E73", "s", "-"),
    "em-amp-per-column": ("EM-AMP, per column", "#7A5195", "D", "--"),
    "somp-ls": ("SOMP+LS†", "#E69F00", "x", "-"),
    "angle-codebook": ("Angle codebook†", "#CC79A7", "^", "-"),
    "amp-geographic": ("AMP, geographic†", "#56B4E9", "+", "-"),
    "amp-angular": ("AMP, angular†", "#8C613C", "v", "-"),
    "covariance-ml": ("Covariance detector", "#7A5195", "h", "--"),
    "mmv-amp": ("MMV-AMP", "#009E73", "p", "-."),
    "jakes-gp": ("SOMP+LS, Jakes kernel", "#E69F00", "X", "--"),
    "dft-truncation": ("DFT truncation, best window", "#009E73", "v", "--"),
    "window-lmmse": ("Delay-window LMMSE, best window", "#0072B2", "d", "--"),
    "bound-1": ("Bound I", "black", "", "-."),
    "bound-2": ("Bound II", "black", "", "--"),
    "bound-3": ("Bound III", "black", "", ":"),
    "aoa-bound": ("AoA bound (73)", "black", "", (0, (6, 2))),
    "bound-ports": ("Bound with unknown ports", "0.45", "", "-"),
    "bound-receiver": ("Bound for this receiver", "0.45", "", "-"),
    "bound-frames": ("Bound for shared paths", "0.45", "", "-"),
    "oracle-lmmse": ("LMMSE that knows everything", "black", "", ":"),
    "guess": ("A blind guess", "0.5", "", "-"),
    "oracle-ls": ("LS on the true support", "black", "", "-."),
    "state-evolution": ("State evolution", "black", "", "--"),
    "counting": ("As many samples as unknowns", "black", "", ":"),
    "s-bar": ("S-BAR, told the users", "#E69F00", "X", "--"),
    "s-bar-sector": ("S-BAR, told the sector too", "#8C613C", "P", "-."),
    "best-port": ("The best port", "0.45", "", "-"),
    "perfect": ("Perfect knowledge, for free", "0.45", "", "-"),
    "fixed-port": ("One fixed port", "black", "", ":"),
}
_OTHER_COLOURS = ("#B2182B", "#1B7837", "#542788", "#4D4D4D", "#01665E")
_OTHER_MARKERS = ("P", "h", "<", ">", "d", "8", "H")
_OTHER_DASHES = ("-", "--", ":", "-.")

_LABELS = {
    "false_alarm_rate": "Share of the idle users declared",
    "missed": "Share of the active users missed",
    "symbols": "Symbols needed",
    "seconds": "Running time (s)",
    "snr_db": "SNR (dB)",
    "n_ports": "Ports $N_o$",
    "n_users": "Users $K$",
    "n_active": "Active users $K_a$",
    "n_paths": "Paths $L_s$",
    "pilot_length": "Pilot length $G$",
    "subsampling": "Subsampling ratio $G/K$",
    "max_paths": r"$L_{\max}$",
    "iteration": "Iteration",
    "diffuse_fraction": "Diffuse share of the power",
    "position_error": "Port position error (wavelengths)",
    "nearest": "Nearest source (wavelengths)",
    "ade": "ADE",
    "nmse": "Channel NMSE (dB)",
    "nmse_all": "NMSE of $X$ (dB)",
    "nmse_history": "NMSE of $X$ (dB)",
    "aoa_nmse": "AoA NMSE (dB)",
    "aoa_nmse_alias": "AoA NMSE,\naliases forgiven (dB)",
    "aoa_nmse_found": "AoA NMSE of the\npaths found (dB)",
    "aoa_nmse_nearest": "AoA NMSE,\nnearest estimate (dB)",
    "paths_missed": "Share of paths missed",
    "path_count": "Paths kept per user",
    "surplus_share": "Power beyond $L_s$ paths",
    "port_nmse": "Mean NMSE,\nall ports (dB)",
    "port_nmse_median": "Median NMSE,\nall ports (dB)",
    "port_loss_db": "Selection loss (dB)",
    "port_rate": "Rate (bit/s/Hz)",
    "port_outage": "Outage",
    "fama_outage": "Outage",
    "sum_rate": "Sum rate (bit/s/Hz)",
    "net_rate": "Net rate (bit/s/Hz)",
    "n_frames": "Frames $T$",
    "n_chains": "Radio chains",
    "dwell": "Dwell (symbols)",
    "operations": "Operations per iteration",
    "milliseconds": "Time per iteration (ms)",
}


def curve_style(name: str) -> dict[str, Any]:
    """Matplotlib keywords for a method or bound. An unknown name gets a style of its own."""
    code = zlib.crc32(name.encode())
    other = (name, _OTHER_COLOURS[code % 5], _OTHER_MARKERS[code % 7], "-")
    plain = name.removesuffix(TOLD_FADING)
    label, colour, marker, dash = _CURVES.get(plain, other)
    label += name.removeprefix(plain) * (plain in _CURVES)
    style = {"label": label, "color": colour, "marker": marker, "linestyle": dash}
    filled = {"markersize": 4.6} if name == "gridless" else {"markerfacecolor": "none"}
    return style | filled | ({} if marker else {"linewidth": 0.7, "zorder": 3})


def styles(curves: Sequence[str] | Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """`curve_style` for curves that share a figure, under their new labels if there are any.

    No two have the same marker and dash, so that they stay distinct in grey.
    """
    looks, taken = {name: curve_style(name) for name in curves}, set[tuple[str, Any]]()
    for name in sorted(looks, key=lambda name: name not in _CURVES):  # ours keep their look
        look = looks[name]
        spare = ((m, d) for d in _OTHER_DASHES for m in (*_OTHER_MARKERS, "1", "2", "3", "4"))
        own = look["marker"], look["linestyle"]
        if own in taken or (name not in _CURVES and any(own[0] == used for used, _ in taken)):
            own = next((pair for pair in spare if pair not in taken), own)
            colours = [other["color"] for other in looks.values()]
            look["color"] = min(_OTHER_COLOURS, key=colours.count)
        look["marker"], look["linestyle"] = own
        look["label"] = for_plot(curves[name] if isinstance(curves, Mapping) else look["label"])
        taken.add(own)
    return looks


def axis_label(name: str) -> str:
    """How a setting or a score is written on an axis."""
    return for_plot(_LABELS.get(name, name))


def panel_title(name: str, value: Any) -> str:
    """How one value of a setting is written over a panel."""
    if name == "on_grid":
        return "on the grid" if value else "off the grid"
    forms = {
        "snr_db": "SNR = {} dB",
        "n_ports": "$N_o$ = {}",
        "max_paths": r"$L_{{\max}}$ = {}",
        "subsampling": "$G/K$ = {}",
        "n_chains": "chains: {}",
        "dwell": "dwell: {}",
    }
    if isinstance(value, str):
        return value
    number = (f"{value:g}" if isinstance(value, float) else str(value)).replace("-", "−")
    return forms[name].format(number) if name in forms else f"{name} = {number}"
