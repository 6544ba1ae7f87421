"""Why a result should not be trusted, and what to check, judged alike for every method."""

from gsamp_lib.estimators.notes.diagnosis import diagnose
from gsamp_lib.estimators.notes.warning import FitWarning, announce, held_back

__all__ = ["FitWarning", "announce", "diagnose", "held_back"]
