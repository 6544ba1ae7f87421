"""Scoring results and scenes, and summarising the scores over trials."""

from gsamp_lib.experiments.scores.fama import FamaScores
from gsamp_lib.experiments.scores.frames import frames_bounds
from gsamp_lib.experiments.scores.hardware import (
    calibration_bounds,
    jakes_reference,
    lmmse_reference,
    receiver_bounds,
)
from gsamp_lib.experiments.scores.ofdm import ofdm_references
from gsamp_lib.experiments.scores.paper import (
    Bounder,
    Scorer,
    Scores,
    channel_scores,
    least_squares_reference,
    paper_bounds,
    paper_scores,
)

__all__ = [
    "Bounder",
    "FamaScores",
    "Scorer",
    "Scores",
    "calibration_bounds",
    "channel_scores",
    "frames_bounds",
    "jakes_reference",
    "least_squares_reference",
    "lmmse_reference",
    "ofdm_references",
    "paper_bounds",
    "paper_scores",
    "receiver_bounds",
]
