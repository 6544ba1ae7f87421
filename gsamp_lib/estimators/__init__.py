"""Joint activity detection and channel estimation."""

from gsamp_lib.estimators.baselines.ofdm import dft_truncation, window_lmmse
from gsamp_lib.estimators.baselines.sbar import sbar, sbar_schedule
from gsamp_lib.estimators.baselines.subspace import esprit, root_music
from gsamp_lib.estimators.dispatch import METHODS, estimate
from gsamp_lib.estimators.frames.entry import estimate_frames
from gsamp_lib.estimators.frames.result import Frames
from gsamp_lib.estimators.interpolation import jakes_interpolate
from gsamp_lib.estimators.notes import FitWarning
from gsamp_lib.estimators.priors.check import PriorCheck, check_prior
from gsamp_lib.estimators.priors.gaussian import GaussianPrior, MixturePrior
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.priors.protocol import OwnPrior
from gsamp_lib.estimators.result import AliasingWarning, Paths, Result

__all__ = [
    "METHODS",
    "AliasingWarning",
    "FitWarning",
    "Frames",
    "GaussianPrior",
    "Memory",
    "MixturePrior",
    "OwnPrior",
    "Paths",
    "PriorCheck",
    "Result",
    "check_prior",
    "dft_truncation",
    "esprit",
    "estimate",
    "estimate_frames",
    "jakes_interpolate",
    "root_music",
    "sbar",
    "sbar_schedule",
    "window_lmmse",
]
