"""A covariance across the ports, from few samples: white noise plus a few terms.

A term is one port, one plane wave, waves from all round, or any direction at all. Each is added if
it pays for itself, and the simpler ones can be found at a fainter level.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from gsamp_lib.estimators.receiver.part import PART_NATS
from gsamp_lib.estimators.receiver.symbols import LEVEL_NATS
from gsamp_lib.model.channels import isotropic_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray

LEAST_COLOUR = 1.3  # a direction with less noise than this many times the mean does no harm
MOST_COLOUR = 1e7  # and none is given more than this, so that the covariance can be factorised
PER_BEAM, MOST_BEAMS = 3, 1024  # plane waves that are tried, in a beamwidth and in all
AMBIENT_SHARES = np.geomspace(0.03, 1e3, 16)  # tried, over the white noise
POWER_STEPS, MOST_STEP = 4, 10.0  # of the fixed-point rule for the terms' powers; and its limit
FEWEST_ROWS = 3.0  # of pure noise, for each term; with fewer, any crowd of users would pass for it


class _Term(NamedTuple):
    gain: float  # in log-likelihood, less its `cost`
    cost: float
    matrix: Array  # (N_o, N_o) at its first power


def structured(scatter: Array, count: float, array: AnyArray) -> tuple[Array, float]:
    """The covariance behind `count` samples whose outer products sum to `scatter`, and its cost.

    It is over the variance of its white part, and a vector if it is diagonal.
    """
    size, (vectors, costs, ambient) = len(scatter), candidates(array)
    scatter = scatter + (np.trace(scatter).real / MOST_COLOUR + 1e-300) * np.eye(size)
    terms, covariance = list[_Term](), np.eye(size, dtype=complex)
    matrices = covariance[None]
    while len(terms) < min(size - 1, count // FEWEST_ROWS):
        inverse = np.linalg.inv(covariance) if terms else covariance
        sample = scatter * (size / np.vdot(inverse, scatter).real)
        free = eigh(sample, covariance if terms else None, subset_by_index=[size - 1] * 2)[1]
        tried = np.column_stack([vectors, covariance @ free])
        options = [_direction(tried, costs, inverse, sample, count)]
        if ambient is not None:
            options.append(_ambient(ambient, covariance, sample, count))
        best = max(options, key=lambda term: term.gain)
        if best.gain < (LEVEL_NATS if terms else PART_NATS):
            break
        terms.append(best)
        matrices = _reweighted(np.concatenate([matrices, best.matrix[None]]), scatter)
        covariance = matrices.sum(axis=0)
    diagonal = np.count_nonzero(covariance) == size
    return covariance.diagonal().real if diagonal else covariance, float(sum(t.cost for t in terms))


def _direction(vectors: Array, costs: Array, inverse: Array, sample: Array, count: float) -> _Term:
    """The best of `vectors`. The last is the sample's strongest direction, and pays for that."""
    size, solved = len(sample), inverse @ vectors
    precisions = np.einsum("nv,nv->v", vectors.conj(), solved).real
    ratios = np.einsum("nv,nv->v", solved.conj(), sample @ solved).real / precisions
    ratios = ratios.clip(1, size * (1 - 1e-12))
    rest = (size - ratios) / (size - 1)  # the level of the other directions
    excess = ratios / rest
    gains = -count * (np.log(ratios) + (size - 1) * np.log(rest)) * (excess > LEAST_COLOUR)
    # Each of the free direction's other coordinates is one complex unknown of this SNR.
    free = (size - 1) * np.log1p(count * (excess[-1] - 1) ** 2 / (excess[-1] * size)) + size
    costs = np.append(costs, free) + LEVEL_NATS
    best = np.argmax(gains - costs)
    matrix = (
        np.outer(vectors[:, best], vectors[:, best].conj()) * (excess - 1)[best] / precisions[best]
    )
    return _Term(gains[best] - costs[best], costs[best], matrix)


def _ambient(kernel: Array, covariance: Array, sample: Array, count: float) -> _Term:
    """Noise that comes equally from every direction, at its likeliest share."""
    values, modes = eigh(kernel, covariance)
    powers = np.einsum("nm,nm->m", modes.conj(), sample @ modes).real
    levels = 1 + np.outer(AMBIENT_SHARES, values.clip(0))
    gains = -count * (
        np.log(levels).sum(axis=1) + powers.size * np.log(np.mean(powers / levels, 1))
    )
    best = np.argmax(gains * (levels.max(axis=1) > LEAST_COLOUR * levels.min(axis=1)))
    return _Term(gains[best] - LEVEL_NATS, LEVEL_NATS, AMBIENT_SHARES[best] * kernel)


def _reweighted(matrices: Array, scatter: Array) -> Array:
    """Each term times the ratio of the power that it shows to that which it expects."""
    for _ in range(POWER_STEPS):
        inverse = np.linalg.inv(matrices.sum(axis=0))
        shown, expected = (
            np.einsum("tij,ji->t", matrices, m).real for m in (inverse @ scatter @ inverse, inverse)
        )
        ratios = (shown / expected) / (shown[0] / expected[0])
        matrices = matrices * ratios.clip(1 / MOST_STEP, MOST_STEP)[:, None, None]
    return matrices


@lru_cache(maxsize=64)
def candidates(array: AnyArray) -> tuple[Array, Array, Array | None]:
    """Single ports and plane waves; the cost of choosing each; and ambient noise, unless white."""
    places, size = array.positions.reshape(array.n_ports, -1), array.n_ports
    counts = np.minimum(
        2 * PER_BEAM * np.ptp(places, axis=0) + 2, MOST_BEAMS ** (1 / places.shape[1])
    )
    cosines = np.meshgrid(*(np.linspace(-1, 1, int(count)) for count in counts))
    waves = np.exp(-2j * np.pi * places @ np.reshape(cosines, (len(counts), -1)))
    costs = np.log(np.repeat([size, waves.shape[1]], [size, waves.shape[1]]))
    kernel = isotropic_kernel(places)
    coloured = np.linalg.cond(kernel) > LEAST_COLOUR**2
    return np.hstack([np.eye(size), waves]), costs, kernel + 0j if coloured else None
