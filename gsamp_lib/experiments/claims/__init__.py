"""The paper's claims, each turned into a test on a figure's data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from gsamp_lib.bounds import scalar_angle_bound
from gsamp_lib.experiments.scores.summary import db, mean_db, summarize
from gsamp_lib.model import LinearArray, noise_variance

CLOSE_DB = 1.0  # "follows", "tightly approaches", "insensitive", "gains little"
CLEAR_DB = 3.0  # "improves"
FLOOR_SLOPE = 0.5  # an error that falls by less than this per dB of SNR has a floor
ABOUT = 1.5  # "about x" allows up to this many times x


class Reading(NamedTuple):
    """One way to read a claim: its condition, what was measured, and whether that meets it."""

    condition: str
    measured: str
    met: bool


@dataclass(frozen=True)
class Claim:
    """A claim, with its plain reading first and more charitable ones after."""

    source: str
    statement: str
    readings: list[Reading]

    @property
    def verdict(self) -> str:
        """Holds, holds under the first condition that rescues it, or not reproduced."""
        met = [reading for reading in self.readings if reading.met]
        if not met:
            return "not reproduced"
        return "holds" if self.readings[0].met else f"holds {met[0].condition}"

    @property
    def measured(self) -> str:
        """What each reading measured."""
        return "; ".join(f"{r.measured} {r.condition}".strip() for r in self.readings)


def judge(figures: Mapping[int, xr.Dataset], capped_angular: xr.Dataset) -> list[Claim]:
    """Judge every claim, from the seven figures and a sweep of ``amp-angular`` with three paths."""
    return [
        *_comparison(mean_db(figures[1]), mean_db(capped_angular)),
        _path_count(mean_db(figures[2])),
        _convergence(figures[3]),
        *_subsampling(mean_db(figures[4])),
        *_floors(mean_db(figures[5]).sel(on_grid=False)),
        *_ports(mean_db(figures[6]), mean_db(figures[6], "aoa_nmse")),
        _complexity(summarize(figures[7], "operations")["mean"].sel(n_users=1000)),
        _sensitivity(),
    ]


def _at_most(value: xr.DataArray, limit: float, form: str, condition: str = "") -> Reading:
    worst = float(value.max(skipna=False))
    return Reading(condition, form.format(worst), worst <= limit)


def _at_least(value: xr.DataArray, limit: float, form: str, condition: str = "") -> Reading:
    worst = float(value.min(skipna=False))
    return Reading(condition, form.format(worst), worst >= limit)


def _gap(nmse: xr.DataArray, curve: str | list[str], reference: str) -> xr.DataArray:
    return nmse.sel(curve=curve, drop=True) - nmse.sel(curve=reference, drop=True)


def _gain(nmse: xr.DataArray, axis: str) -> xr.DataArray:
    """How far the error falls from the first value of `axis` to the last."""
    return nmse.isel({axis: 0}, drop=True) - nmse.isel({axis: -1}, drop=True)


def _slope(nmse: xr.DataArray, curve: str) -> xr.DataArray:
    """The fall in dB per dB over the last step of SNR."""
    last = nmse.sel(curve=curve).isel(snr_db=[-2, -1])
    return _gain(last, "snr_db") / float(np.diff(last["snr_db"])[0])


_FALLS = "falls {:.2f} dB per dB"
_ABOVE = "up to {:.1f} dB above"


def _comparison(both: xr.DataArray, capped: xr.DataArray) -> list[Claim]:
    off, on = (both.sel(on_grid=flag, snr_db=slice(0, None)) for flag in (False, True))
    steps = -both.sel(curve=["bound-1", "bound-2", "bound-3"]).diff("curve")
    plain = abs(_gap(off, ["somp-ls", "amp-geographic"], "bound-1"))
    codebook = _gap(off, "angle-codebook", "bound-1")
    side = "below" if codebook.mean() < 0 else "above"
    weak = both.sel(on_grid=True, snr_db=-10)
    return [
        Claim(
            "Fig. 1",
            "Bound I lies above Bound II, and Bound II above Bound III.",
            [_at_least(steps, 0, "at least {:.1f} dB apart")],
        ),
        Claim(
            "Fig. 1",
            "SOMP+LS and geographic AMP follow Bound I.",
            [_at_most(plain, CLOSE_DB, "within {:.1f} dB")],
        ),
        Claim(
            "Fig. 1",
            "The angle-codebook method follows Bound I.",
            [_at_most(abs(codebook), CLOSE_DB, f"up to {{:.1f}} dB {side} it")],
        ),
        Claim(
            "Fig. 1",
            "Algorithm 2 tightly approaches Bound II.",
            [
                _at_most(_gap(nmse, "gs-em-amp", "bound-2"), CLOSE_DB, _ABOVE, condition)
                for nmse, condition in [
                    (off, ""),
                    (on, "with angles on the grid"),
                    (weak, "on the grid at −10 dB"),
                ]
            ],
        ),
        Claim(
            "Fig. 1",
            "AMP with angular refinement has an error floor.",
            [
                _at_most(_slope(off, "amp-angular"), FLOOR_SLOPE, _FALLS),
                _at_most(
                    _slope(capped, "amp-angular"), FLOOR_SLOPE, _FALLS, "if held to three paths"
                ),
            ],
        ),
    ]


def _path_count(nmse: xr.DataArray) -> Claim:
    enough = nmse.sel(curve="gs-em-amp", max_paths=slice(3, None))
    change = enough.isel(max_paths=slice(1, None)) - enough.isel(max_paths=0, drop=True)
    return Claim(
        "Fig. 2",
        r"Algorithm 2 is insensitive to $L_{\max} \ge L_s$.",
        [
            _at_most(abs(change), CLOSE_DB, "moves by up to {:.1f} dB"),
            _at_most(change.clip(0), CLOSE_DB, "{:.1f} dB", "if only a loss counts"),
        ],
    )


def _convergence(results: xr.Dataset) -> Claim:
    both = ["em-amp", "gs-em-amp"]
    counts = summarize(results, "n_iter")["mean"].sel(curve=both)
    history = mean_db(results, "nmse_history").sel(curve=both)
    settled = (history - history.isel(iteration=-1, drop=True) > CLOSE_DB).sum("iteration") + 1
    return Claim(
        "Fig. 3",
        "Both algorithms converge in about 10 iterations.",
        [
            _at_most(counts, 10 * ABOUT, "up to {:.1f} on average"),
            _at_most(settled, 10 * ABOUT, "{:.0f}", "if that means within 1 dB of the final error"),
        ],
    )


def _subsampling(nmse: xr.DataArray) -> list[Claim]:
    bounded = nmse.isel(subsampling=np.isfinite(nmse.sel(curve="bound-1").values))
    short, long = _gap(bounded, "em-amp", "bound-1").values[[0, -1]]
    ends = f"{short:.1f} dB above it with short pilots, {long:z.1f} dB with long ones"
    return [
        Claim(
            "Fig. 4",
            "EM-AMP reaches Bound I only with enough measurements.",
            [Reading("", ends, bool(short > CLOSE_DB >= long))],
        ),
        Claim(
            "Fig. 4",
            "Algorithm 2 is robust to subsampling.",
            [
                _at_least(
                    _gap(bounded, "bound-1", "gs-em-amp"), 0, "{:.1f} dB or more below Bound I"
                )
            ],
        ),
        Claim(
            "Fig. 4",
            "Algorithm 2 follows Bound II at every ratio.",
            [_at_most(_gap(nmse, "gs-em-amp", "bound-2"), CLOSE_DB, _ABOVE)],
        ),
    ]


def _floors(nmse: xr.DataArray) -> list[Claim]:
    return [
        Claim(
            "Fig. 5",
            "EM-AMP has an error floor at $G/K = 0.1$.",
            [
                _at_most(_slope(nmse, "em-amp"), FLOOR_SLOPE, _FALLS),
                _at_most(
                    _slope(nmse, "em-amp-per-column"), FLOOR_SLOPE, _FALLS, "for per-column EM-AMP"
                ),
            ],
        ),
        Claim(
            "Fig. 5",
            "Algorithm 2 keeps improving with SNR.",
            [_at_least(_slope(nmse, "gs-em-amp"), FLOOR_SLOPE, _FALLS)],
        ),
    ]


def _ports(nmse: xr.DataArray, aoa: xr.DataArray) -> list[Claim]:
    off = nmse.sel(on_grid=False)

    def improves(error: xr.DataArray) -> list[Reading]:
        gain = _gain(error.sel(curve="gs-em-amp"), "n_ports")
        return [
            _at_least(gain.sel(on_grid=flag), CLEAR_DB, "by {:.1f} dB or more", condition)
            for flag, condition in [(False, ""), (True, "with angles on the grid")]
        ]

    return [
        Claim("Fig. 6", "More ports improve Algorithm 2's channel NMSE.", improves(nmse)),
        Claim("Fig. 6", "More ports improve Algorithm 2's AoA NMSE.", improves(aoa)),
        Claim(
            "Fig. 6",
            "EM-AMP gains little from more ports.",
            [_at_most(_gain(off.sel(curve="em-amp"), "n_ports"), CLOSE_DB, "at most {:.1f} dB")],
        ),
        Claim(
            "Fig. 6",
            "Algorithm 2's NMSE is over two orders of magnitude below EM-AMP's.",
            [
                _at_least(_gap(off, rival, "gs-em-amp").max(), 20, "up to {:.1f} dB", condition)
                for rival, condition in [
                    ("em-amp", ""),
                    ("em-amp-per-column", "against per-column EM-AMP"),
                ]
            ],
        ),
    ]


def _complexity(operations: xr.DataArray) -> Claim:
    ratio = operations / operations.sel(curve="em-amp", drop=True)
    return Claim(
        "Fig. 7",
        "Algorithm 2 takes about twice the operations of EM-AMP, even at $K_c = K$.",
        [
            _at_most(ratio.sel(curve="gs-em-amp-all"), 2 * ABOUT, "{:.2f} times"),
            _at_most(ratio.sel(curve="gs-em-amp"), 2 * ABOUT, "{:.2f} times", "at $K_c = 5 K_a$"),
        ],
    )


def _sensitivity() -> Claim:
    sizes = [8, 64]
    fixed = [scalar_angle_bound(LinearArray.uniform(n), np.pi / 2, 1, 1) for n in sizes]
    scaled = [bound * noise_variance(0, 1, 1, n) for bound, n in zip(fixed, sizes, strict=True)]
    form = "from 8 to 64 ports the bound moves by {:+.1f} dB"
    return Claim(
        "(69), (73)",
        "Angles become easier to estimate as $N_o$ grows.",
        [
            _at_most(xr.DataArray(db(bounds[1] / bounds[0])), 0, words, condition)
            for bounds, words, condition in [
                (fixed, form, ""),
                (scaled, "by {:+.1f} dB", "when (78) lowers the noise with $N_o$"),
            ]
        ],
    )
