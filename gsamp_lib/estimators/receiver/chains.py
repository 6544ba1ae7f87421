"""Which radio chain heard each sample of an antenna that switches. A mask does not tell."""

from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import gammaln

from gsamp_lib.model.checks import Array

MOST_CHAINS = 16  # with more, an antenna is taken to have a chain for each port
CLUSTER_STEPS = 3


def assignments(heard: Array, constants: Array | None) -> list[tuple[Array, float]]:
    """Each plausible one, in the shape of `heard` (G, N_o), with the Occam factor of choosing it.

    The chains may keep to the order of the ports, or each step on to the next port. Otherwise their
    DC offsets may tell them apart, as the noisy `constants` (G, N_o) show them.
    """
    count, n_ports = int(heard.sum(axis=1).max()), heard.shape[1]
    if count > min(n_ports - 1, MOST_CHAINS):
        return []
    in_order = (np.cumsum(heard, axis=1) - 1).clip(0)
    if count == 1:
        return [(in_order, 0.0)]
    starts = np.flatnonzero(np.any(np.diff(heard, axis=0, prepend=False), axis=1))
    dwells = [(slice(a, b), np.flatnonzero(heard[a])) for a, b in pairwise([*starts, len(heard)])]
    found = [(in_order, 0.0), (_stepping(dwells, heard.shape, count), 0.0)]
    if constants is not None:
        found.append((_clustered(dwells, constants, count), len(dwells) * gammaln(count + 1)))
    return found


def _stepping(dwells: list[tuple[slice, Array]], shape: tuple[int, ...], count: int) -> Array:
    """Each chain goes on to the nearest port above its last, counting round the end."""
    chains, places = np.zeros(shape, int), np.zeros(count)
    for symbols, ports in dwells:
        owners = linear_sum_assignment(((ports[:, None] - places) % shape[1]) ** 2)[1]
        chains[symbols, ports], places[owners] = owners, ports
    return chains


def _clustered(dwells: list[tuple[slice, Array]], constants: Array, count: int) -> Array:
    """By k-means, in which the ports of one dwell go to different chains."""
    means = [constants[symbols, ports].mean(axis=0) for symbols, ports in dwells]
    centres, chains = max(means, key=len), np.zeros(constants.shape, int)
    for _ in range(CLUSTER_STEPS):
        owners = [linear_sum_assignment(np.abs(own[:, None] - centres) ** 2)[1] for own in means]
        members = np.concatenate(owners) == np.arange(count)[:, None]
        centres = members @ np.concatenate(means) / members.sum(axis=1)
    for (symbols, ports), own in zip(dwells, owners, strict=True):
        chains[symbols, ports] = own
    return chains
