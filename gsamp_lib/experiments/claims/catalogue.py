"""The paper's claims, each turned into one number and a threshold.

A number is the worst over the panels that the paper names, and the average over an axis whose
values we had to choose.
"""

import numpy as np
import xarray as xr

from gsamp_lib.bounds import scalar_angle_bound
from gsamp_lib.experiments.claims.verdicts import Claim, Sample
from gsamp_lib.experiments.figures.complexity import em_amp_operations, gs_em_amp_operations
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model import LinearArray, noise_variance

CLOSE_DB = 1.0  # "follows", "tightly approaches", "insensitive", "gains little"
CLEAR_DB = 3.0  # "improves"
FLOOR_SLOPE = 0.5  # an error that falls by less than this per dB of SNR has a floor
ABOUT = 1.5  # "about x" allows up to this many times x
SUPPRESSED_DB = -20.0  # "suppressed": a hundredth of the power

_GS, _EM = "gs-em-amp", "em-amp"
_FROM_0_DB = {"snr_db": [0, 10, 20]}  # in stronger noise a biased estimator can pass below a bound


def _fall(error: xr.DataArray, axis: str, start: float, end: float) -> xr.DataArray:
    return error.sel({axis: start}, drop=True) - error.sel({axis: end}, drop=True)


def _slope(s: Sample, curve: str, start: float, end: float) -> xr.DataArray:
    return _fall(s.db(curve), "snr_db", start, end) / (end - start)


def _distance(s: Sample, curve: str, bound: str) -> xr.DataArray:
    return abs(s.gap(curve, bound)).sel(_FROM_0_DB).mean("snr_db", skipna=False)


def _least_step(s: Sample) -> xr.DataArray:
    steps = s.gap("bound-1", "bound-2"), s.gap("bound-2", "bound-3")
    return xr.concat(steps, "step").min(["step", "snr_db"])


def _sensitivity(s: Sample) -> xr.DataArray:
    nmse = s.db(_GS)
    change = abs(nmse.sel(max_paths=[5, 8]) - nmse.sel(max_paths=3, drop=True))
    return change.mean("max_paths").max("n_ports")


def _settling(s: Sample) -> xr.DataArray:
    history = db(s.results["nmse_history"].sel(estimator=[_EM, _GS]))
    unsettled = history - history.isel(iteration=-1, drop=True) > CLOSE_DB
    settled_at = (unsettled * history["iteration"]).max("iteration") + 1
    return s.average(settled_at, xr.ones_like(settled_at)).max(["snr_db", "estimator"])


def _angle_bound_db(n_ports: int) -> float:
    noise_var = noise_variance(0, 1, 1, n_ports)
    return float(db(scalar_angle_bound(LinearArray.uniform(n_ports), np.pi / 2, 1, noise_var)))


def _operations(n_refined: int) -> float:
    return gs_em_amp_operations(1000, 100, 16, n_refined) / em_amp_operations(1000, 100, 16)


CLAIMS = [
    Claim(
        source="Fig. 1",
        statement="Bound I lies above Bound II, and Bound II above Bound III.",
        measure="The smaller of the two gaps",
        unit="dB",
        study="comparison",
        statistic=_least_step,
        at_least=0,
    ),
    Claim(
        source="Fig. 1",
        statement="Algorithm 2 tightly approaches Bound II.",
        measure="Its distance from Bound II, averaged over 0, 10 and 20 dB SNR",
        unit="dB",
        study="comparison",
        statistic=lambda s: _distance(s, _GS, "bound-2"),
        at_most=CLOSE_DB,
        remark="It comes closer in stronger noise: see the table of its best case.",
    ),
    *(
        Claim(
            source="Fig. 1",
            statement=f"{words} follows Bound I.",
            measure="Our reconstruction's distance from Bound I, averaged over 0, 10 and 20 dB SNR",
            unit="dB",
            study="baselines",
            statistic=lambda s, method=method: _distance(s, method, "bound-1"),  # type: ignore[misc]
            at_most=CLOSE_DB,
            reconstructed=True,
            remark=remark,
        )
        for words, method, remark in [
            ("SOMP+LS", "somp-ls", ""),
            ("Geographic AMP", "amp-geographic", ""),
            ("The angle-codebook method", "angle-codebook", "Ours lies below Bound I."),
        ]
    ),
    Claim(
        source="Fig. 1",
        statement="AMP with angular refinement has an error floor.",
        measure="The fall in our reconstruction's NMSE from 10 to 20 dB SNR",
        unit="dB/dB",
        study="baselines",
        statistic=lambda s: _slope(s, "amp-angular", 10, 20),
        at_most=FLOOR_SLOPE,
        reconstructed=True,
    ),
    Claim(
        source="Fig. 2",
        statement=r"Algorithm 2 is insensitive to $L_{\max}$ above $L_s$.",
        measure=r"The change in its NMSE from $L_{\max}$ = 3 to 5 and 8, on the worst array",
        unit="dB",
        study="paths",
        statistic=_sensitivity,
        at_most=CLOSE_DB,
    ),
    Claim(
        source="Fig. 2",
        statement="Redundant path gains are suppressed.",
        measure=r"The share of the power beyond three paths at $L_{\max}$ = 8, on the worst array",
        unit="dB",
        study="paths",
        statistic=lambda s: s.db(_GS, "surplus_share").sel(max_paths=8).max("n_ports"),
        at_most=SUPPRESSED_DB,
    ),
    Claim(
        source="Fig. 3",
        statement="Both algorithms converge within about 10 iterations.",
        measure="The mean iteration from which a run is within 1 dB of its final error, at worst",
        unit="iterations",
        study="convergence",
        statistic=_settling,
        at_most=10 * ABOUT,
    ),
    *(
        Claim(
            source="Fig. 3",
            statement=f"By then {words} has met the stopping tolerance.",
            measure="Its mean number of iterations, at the slower of the two SNRs",
            unit="iterations",
            study="convergence",
            statistic=lambda s, method=method: s.mean(method, "n_iter").max("snr_db"),  # type: ignore[misc]
            at_most=10 * ABOUT,
            remark="The slower SNR is −10 dB, where the error settles long before the run stops.",
        )
        for words, method in [("EM-AMP", _EM), ("Algorithm 2", _GS)]
    ),
    Claim(
        source="Fig. 4",
        statement="EM-AMP misses Bound I when measurements are few.",
        measure="Its greatest height above Bound I, for $G/K$ from 0.06 to 0.2",
        unit="dB",
        study="subsampling",
        statistic=lambda s: s.gap(_EM, "bound-1").max("subsampling"),
        at_least=CLOSE_DB,
    ),
    Claim(
        source="Fig. 4",
        statement="EM-AMP approaches Bound I when measurements suffice.",
        measure="Its distance from Bound I at $G/K$ = 0.2",
        unit="dB",
        study="subsampling",
        statistic=lambda s: abs(s.gap(_EM, "bound-1")).sel(subsampling=0.2),
        at_most=CLOSE_DB,
    ),
    Claim(
        source="Fig. 4",
        statement="Algorithm 2 is robust to subsampling.",
        measure="Its least depth below Bound I, for $G/K$ from 0.06 to 0.2",
        unit="dB",
        study="subsampling",
        statistic=lambda s: s.gap("bound-1", _GS).min("subsampling"),
        at_least=0,
    ),
    Claim(
        source="Fig. 4",
        statement="Algorithm 2 consistently follows Bound II.",
        measure="Its distance from Bound II, averaged over $G/K$ from 0.06 to 0.2",
        unit="dB",
        study="subsampling",
        statistic=lambda s: abs(s.gap(_GS, "bound-2")).mean("subsampling"),
        at_most=CLOSE_DB,
    ),
    Claim(
        source="Fig. 5",
        statement="EM-AMP saturates at high SNR.",
        measure="The fall in its mean NMSE from 15 to 30 dB SNR, on the array where it is steeper",
        unit="dB/dB",
        study="snr",
        statistic=lambda s: _slope(s, _EM, 15, 30).max("n_ports"),
        at_most=FLOOR_SLOPE,
        remark="Figure 5 does show this floor in three of its four cases, in the paper's favour. "
        "It is made by a few runs in a hundred that diverge, which are too rare to pin down.",
    ),
    Claim(
        source="Fig. 5",
        statement="Algorithm 2 continues to improve with SNR.",
        measure="The fall in its NMSE from 15 to 30 dB SNR, on the worse array",
        unit="dB",
        study="snr",
        statistic=lambda s: _fall(s.db(_GS), "snr_db", 15, 30).min("n_ports"),
        at_least=CLEAR_DB,
    ),
    Claim(
        source="Fig. 5",
        statement="Algorithm 2 has no evident error floor.",
        measure="The same fall, per dB of SNR",
        unit="dB/dB",
        study="snr",
        statistic=lambda s: _slope(s, _GS, 15, 30).min("n_ports"),
        at_least=FLOOR_SLOPE,
    ),
    *(
        Claim(
            source="Fig. 6",
            statement=statement,
            measure=f"The fall in {words} from 8 to {ports} ports, at the worse SNR",
            unit="dB",
            study="ports",
            statistic=lambda s, m=metric, n=ports: _fall(s.db(_GS, m), "n_ports", 8, n).min(
                "snr_db"
            ),  # type: ignore[misc]
            at_least=CLEAR_DB,
            remark=remark,
        )
        for statement, words, metric, ports, remark in [
            ("More ports improve Algorithm 2's channel NMSE.", "that NMSE", "nmse", 64, ""),
            (
                "More ports improve its AoA NMSE.",
                "the paper's AoA NMSE",
                "aoa_nmse",
                64,
                "Only the last of these arrays is free of aliases; see the next claim.",
            ),
            (
                "They do so by enhancing angular resolution.",
                "the paper's AoA NMSE",
                "aoa_nmse",
                32,
                "Both of these arrays alias, so the end of aliasing plays no part.",
            ),
        ]
    ),
    Claim(
        source="Fig. 6",
        statement="EM-AMP gains little from more ports.",
        measure="The fall in its NMSE from 8 to 64 ports, at the SNR where it is larger",
        unit="dB",
        study="ports",
        statistic=lambda s: _fall(s.db(_EM), "n_ports", 8, 64).max("snr_db"),
        at_most=CLOSE_DB,
    ),
    Claim(
        source="Fig. 6",
        statement="Algorithm 2's NMSE is over two orders of magnitude below EM-AMP's.",
        measure="Its greatest lead, over 8, 32 and 64 ports and both SNRs",
        unit="dB",
        study="ports",
        statistic=lambda s: s.gap(_EM, _GS).max(["snr_db", "n_ports"]),
        at_least=20,
    ),
    Claim(
        source="Fig. 7",
        statement="Even with $K_c = K$, Algorithm 2 takes about twice EM-AMP's operations.",
        measure="The ratio of the paper's own counts, at $K$ = 1000",
        unit="times",
        study=None,
        statistic=_operations(1000),
        at_most=2 * ABOUT,
        remark=f"With Table II's cap of $K_c = 5 K_a$ it is {_operations(250):.2f} times. "
        "In measured time, which Figure 7 also shows, the overhead is smaller.",
    ),
    Claim(
        source="(73)",
        statement="Angles are estimated more accurately as $N_o$ grows.",
        measure="The fall in the bound from 8 to 64 ports, at a fixed SNR (78)",
        unit="dB",
        study=None,
        statistic=_angle_bound_db(8) - _angle_bound_db(64),
        at_least=CLEAR_DB,
        remark="The gain comes from (78), which lowers the noise variance as $1/N_o$. "
        "At a fixed noise variance the bound rises slightly instead.",
    ),
    Claim(
        source="Abstract",
        statement="Algorithm 2 is robust to steering-domain correlation.",
        measure="Its least depth below Bound I, on 16 ports 0.5, 0.25 and 0.1 wavelengths apart",
        unit="dB",
        study="correlation",
        statistic=lambda s: s.gap("bound-1", _GS).min("aperture"),
        at_least=0,
        remark="The paper has no figure for this, so the scene is ours: Table II's, at 10 dB.",
    ),
]
