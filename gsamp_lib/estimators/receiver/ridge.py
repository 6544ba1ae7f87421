"""Unknowns that enter Y linearly, under a Gaussian prior whose variance is learned."""

from typing import NamedTuple

import numpy as np

from gsamp_lib.model.checks import Array

_NO_INFORMATION = 1e-30  # in a problem of unit power, less is rounding error
_SCALES = np.geomspace(1e-2, 1e12, 60)  # prior variances tried, over the least posterior variance


class Ridge(NamedTuple):
    """The posterior at the likeliest prior variance."""

    gain: float  # in log-evidence, over all the unknowns being zero
    mean: Array
    var: Array
    cost: float  # their Occam factor, in nats


def independent(information: Array, pull: Array) -> Ridge:
    """For a diagonal `information`. `pull` is the score at zero, and may be complex."""
    information, half = information.clip(0), 1.0 if np.iscomplexobj(pull) else 0.5
    top, powers = information.max(), np.abs(pull) ** 2
    if top < _NO_INFORMATION:
        return Ridge(0.0, 0 * pull, 0 * information, 0.0)

    def gain(prior: float | Array) -> Array:
        spread = np.multiply.outer(prior, information.ravel())
        fitted = (np.multiply.outer(prior, powers.ravel()) / (1 + spread)).sum(axis=-1)
        return half * (fitted - np.log1p(spread).sum(axis=-1))

    prior = _SCALES[np.argmax(gain(_SCALES / top))] / top
    var = prior / (1 + prior * information)
    cost = half * np.sum(np.log1p(prior * information) + var**2 * powers / prior)
    return Ridge(float(gain(prior)), var * pull, var, float(cost))


def correlated(information: Array, pull: Array, root: Array) -> Ridge:
    """For a matrix of `information`, and a prior covariance in proportion to root @ root.T."""
    values, vectors = np.linalg.eigh(root.T @ information @ root)
    modes = root @ vectors
    found = independent(values, modes.conj().T @ pull)
    return found._replace(mean=modes @ found.mean, var=np.abs(modes) ** 2 @ found.var)
