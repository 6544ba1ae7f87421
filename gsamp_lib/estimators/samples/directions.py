"""How the power of a matrix of samples is spread over spatial directions, against white noise."""

import numpy as np

from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array


def small_gram(matrix: Array) -> Array:
    """M^H M or M M^H, whichever is smaller. They have the same non-zero eigenvalues."""
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    return tall.conj().T @ tall


def effective_rank(matrix: Array) -> float:
    """How many directions of equal power would be as concentrated as those of `matrix`."""
    gram = small_gram(matrix)
    return float(np.trace(gram).real ** 2 / energy(gram).sum())


def strongest_direction(residual: Array, edge: float) -> float:
    """The power of the residual's strongest direction, over the most that white noise gives."""
    if np.count_nonzero(residual, axis=1).max() <= 1:  # one radio chain: the columns are orthogonal
        return float(energy(residual.T).max() / edge)
    return float(np.linalg.eigvalsh(small_gram(residual))[-1] / edge)


def noise_edge(observation: Observation) -> float:
    """The power of the strongest direction of white noise in the samples that were observed.

    It is the edge of the Marchenko-Pastur law. Under a mask the fullest row and column set it, or
    else the largest single sample (Bandeira and van Handel, 2016).
    """
    if observation.seen is None:
        return float(np.sum(np.sqrt(observation.Y.shape)) ** 2)
    fullest = [observation.seen.sum(axis=axis).max() for axis in (0, 1)]
    return float(np.sum(np.sqrt(fullest)) ** 2 + np.log(observation.n_samples))


def is_spiked(samples: Array, margin: float) -> bool:
    """Whether a matrix of unit power has a direction `margin` times as strong as noise gives."""
    edge = np.sqrt(samples.shape).sum() ** 2
    return bool(np.linalg.eigvalsh(small_gram(samples))[-1] > margin * edge)
