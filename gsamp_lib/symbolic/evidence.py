"""The two steps of ``gridless`` on their own, so that its equations can be compared with them."""

import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.priors.multipath.denoiser.users import denoise_users
from gsamp_lib.estimators.priors.multipath.geometry import make_geometry
from gsamp_lib.estimators.priors.multipath.odds import Odds
from gsamp_lib.estimators.priors.multipath.state import Modes, PathBeliefs
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model import LinearArray
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_RULED_OUT = 1e3  # nats
_CERTAIN = 100.0  # log odds


class Scalar(sp.Trace):
    """A 1 × 1 matrix product as a number, printed as the product."""

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        product = str(printer._print(self.arg))
        return product if exp is None else rf"\left({product}\right)^{{{exp}}}"


def first_cavity(
    y: Array, pilots: Array, means: Array, variances: Array, noise_var: float
) -> tuple[complex, float]:
    """User 0's noisy entry and its variance, at one port, given every user's message."""
    beliefs = Beliefs.empty(pilots.shape[1], 1)
    beliefs.extrinsic[:, 0], beliefs.extrinsic_var[:] = means, variances
    linear = LinearStep(Observation(y[:, None], pilots), noise_var)
    linear.background = 0.0
    linear.update(beliefs, calibrate=False)
    cavity = linear.cavity(beliefs, np.arange(1), np.ones(1, bool))
    return complex(means[0] + cavity.matched(0)[0]), float(cavity.var[0])


def denoise(
    row: Array, array: LinearArray, models: list[tuple[int, bool]], log_odds: float = _CERTAIN
) -> PathBeliefs:
    """What `denoise_users` believes of one row with unit noise variance.

    Each of `models` is a number of paths, and whether there is dense multipath. They have a prior
    weight of 1 each, and the rest have none.
    """
    limit = max(1, *(count for count, _ in models))
    # The weights rise with the count, so that the search does not stop short of the limit.
    weights = _RULED_OUT * np.outer(np.arange(limit + 1) - limit - 1, np.ones(2))
    for count, diffuse in models:
        weights[count, int(diffuse)] = 0.0
    beliefs = PathBeliefs.with_room(1, row.size, limit)
    beliefs.extrinsic[0], cavity = row, Cavity.alone(np.arange(1), np.ones(1), row.size)
    geometry = make_geometry(Sampling(array), (0.0, np.pi))
    denoise_users(geometry, [Modes.white(row.size)], cavity, beliefs, Odds(weights), log_odds)
    return beliefs
