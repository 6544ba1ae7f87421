"""Interference that a method has taken for users, so that it leaves no trace in the remainder.

A source that sends no pilot can still be fitted, by adding up most of G unrelated pilots. All of
those false users then have the source's channel, and their strengths run down to the noise.
"""

import numpy as np

from gsamp_lib.estimators.notes.split import Split
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model.checks import Array

DC_OFFSET = (
    "Y has a DC offset: a part that is the same in every symbol and that no user's pilot explains. "
    "Subtract each column's mean from both Y and A."
)

_DECLARED = 0.65  # users per symbol that it takes to fit a sequence that is no pilot
_ALIKE = 0.3  # users per symbol with one channel, among those
_FEWEST = 6  # fewer users than this, or fewer ports, are alike by chance
_SAME = 0.5  # the squared correlation at which a channel counts as the common one
_CONSTANT = 0.3  # the share of the source's energy in its mean that makes it a DC offset


def absorbed_note(problem: Problem, channels: Array, parts: Split) -> str | None:
    """Whether many of the declared users' `channels` are one and the same."""
    G, K = problem.A.shape
    if K <= G or len(channels) < _DECLARED * G or min(channels.shape) < _FEWEST:
        return None
    if not parts.n_faint:
        return None
    unit = channels / np.sqrt(np.maximum(energy(channels), 1e-300))[:, None]
    common = np.linalg.svd(np.nan_to_num(unit), full_matrices=False)[2][0].conj()
    alike = np.count_nonzero(abs(unit @ common) ** 2 > _SAME)
    if alike < max(_ALIKE * G, _FEWEST):
        return None
    source = problem.Y @ common
    if abs(source.mean()) ** 2 > _CONSTANT * np.mean(abs(source) ** 2):
        return DC_OFFSET
    return (
        f"{alike} of the {len(channels)} declared users have nearly the same channel, which is how "
        "one source that sends none of the pilots appears. Check for interference from that "
        "direction, and that A holds every pilot."
    )
