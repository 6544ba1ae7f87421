"""The tables that say more than a claim's one number can."""

import numpy as np

from gsamp_lib.experiments.claims import measures
from gsamp_lib.experiments.claims.measures import EM, GS
from gsamp_lib.experiments.claims.readings import PLAIN, READINGS, Trials
from gsamp_lib.experiments.claims.verdicts import Sample
from gsamp_lib.experiments.figures.display import markdown_table
from gsamp_lib.experiments.figures.runner import figure_results
from gsamp_lib.experiments.scores.summary import mean_db


def best_case(data: Trials) -> str:
    """Algorithm 2's decibels above Bound II in Figure 1, by reading and SNR."""
    gaps = {
        reading.name: Sample(data["comparison", reading]).gap(GS, "bound-2").isel(resample=0)
        for reading in READINGS
        if not reading.per_column
    }
    header = ["SNR (dB)", *map(str, gaps[PLAIN.name]["snr_db"].values.astype(int))]
    return markdown_table(header, [(name, *gap.values) for name, gap in gaps.items()])


def channel_energy(data: Trials) -> float:
    """The mean ‖X‖² of Figure 3's scenes, which is the scale that an absolute tolerance meets."""
    return float(data["convergence", PLAIN]["nmse_all_weight"].mean())


def _by_spacing(data: Trials) -> str:
    """Algorithm 2's decibels above Bound I as sixteen ports move closer together."""
    gap = Sample(data["correlation", PLAIN]).gap(GS, "bound-1").isel(resample=0)
    rows = zip((f"{w / 15:g}" for w in gap["aperture"].values), gap.values, strict=True)
    return markdown_table(["Port spacing (wavelengths)", "dB above Bound I"], rows)


def _by_stopping_rule(data: Trials) -> str:
    """Both algorithms' mean iterations at each SNR, under each stopping rule."""
    counts = {
        reading.name: measures.stopping(Sample(data["convergence", reading]))
        for reading in READINGS
        if not (reading.on_grid or reading.silent_los or reading.per_column)
    }
    counts["the error settles"] = measures.settling(Sample(data["convergence", PLAIN]))
    snrs = " / ".join(f"{v:g}".replace("-", "−") for v in counts[PLAIN.name]["snr_db"].values)
    rows = [
        (name, *(_slashed(count.isel(resample=0).sel(estimator=m).values) for m in (EM, GS)))
        for name, count in counts.items()
    ]
    return markdown_table([f"Iterations at {snrs} dB", "EM-AMP", "Algorithm 2"], rows)


def _by_layout(data: Trials) -> str:
    """The NMSE at all ports for each way to place the sounded ones, at the study's SNR."""
    snr_db = data["unsounded", PLAIN]["snr_db"].item()
    nmse = mean_db(figure_results("ports").sel(snr_db=snr_db), "port_nmse")
    rows = [
        (f"{layout} ports", *nmse.sel(ports=layout, curve=[GS, "gridless"]).values)
        for layout in nmse["ports"].values
    ]
    return markdown_table(["NMSE (dB) from", "Algorithm 2", "`gridless`"], rows, markup=True)


def _slashed(values: np.ndarray) -> str:
    return " / ".join(f"{value:.1f}" for value in values)


# The table that goes with the one claim of each of these studies.
BY_STUDY = {"convergence": _by_stopping_rule, "correlation": _by_spacing, "unsounded": _by_layout}
