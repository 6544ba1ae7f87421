"""Monte Carlo sweeps, their metrics, and saved results. Plots are in `experiments.plots`."""

from typing import TYPE_CHECKING, Any

from gsamp_lib._lazy import load_name

if TYPE_CHECKING:
    from gsamp_lib.experiments.driver import TrialFailedWarning, sweep
    from gsamp_lib.experiments.metrics import activity_error, angle_nmse, channel_nmse
    from gsamp_lib.experiments.port_scores import PortScores
    from gsamp_lib.experiments.scores import paper_bounds, paper_scores
    from gsamp_lib.experiments.storage import load_results, save_results
    from gsamp_lib.experiments.summary import mean_db, summarize, summary_table

__all__ = [
    "PortScores",
    "TrialFailedWarning",
    "activity_error",
    "angle_nmse",
    "channel_nmse",
    "load_results",
    "mean_db",
    "paper_bounds",
    "paper_scores",
    "save_results",
    "summarize",
    "summary_table",
    "sweep",
]

# Loaded on first use, so that a worker process never imports xarray.
_HOMES = {
    "driver": ("TrialFailedWarning", "sweep"),
    "metrics": ("activity_error", "angle_nmse", "channel_nmse"),
    "port_scores": ("PortScores",),
    "scores": ("paper_bounds", "paper_scores"),
    "storage": ("load_results", "save_results"),
    "summary": ("mean_db", "summarize", "summary_table"),
}


def __getattr__(name: str) -> Any:
    return load_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
