"""Choosing which ports to sound."""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array

_SIDELOBE_NORM = 8  # sidelobe powers are averaged in this norm, a smooth stand-in for their peak


def choose_ports(
    candidates: ArrayLike,
    n_ports: int,
    angle_range: ArrayLike = (0.0, np.pi),
    restarts: int = 8,
    seed: int = 0,
) -> LinearArray:
    """Choose the ports from which the channel at every candidate is best recovered.

    Parameters
    ----------
    candidates : (P,) array_like
        The positions that the antenna can take.
    n_ports : int
        How many to sound.
    angle_range : pair of float
        The angles, in radians, that paths can come from.
    restarts, seed : int
        The search starts from this many random choices and keeps the best outcome.

    Notes
    -----
    High sidelobes let a path be mistaken for another, and ports that huddle together leave the
    angles imprecise. The cost is the product of the sidelobe power and of one path's Bound II
    averaged over the candidates. Ports are exchanged one at a time while that lowers the cost.
    """
    places = np.sort(LinearArray(checks.finite_array("candidates", candidates, 1, True)).positions)
    n_ports = checks.integer("n_ports", n_ports, 2, places.size)
    low, high = checks.interval("angle_range", checks.radians("angle_range", angle_range))
    rng = np.random.default_rng(checks.integer("seed", seed, 0))
    aperture, span = np.ptp(places), np.cos(low) - np.cos(high)
    shifts = np.linspace(min(1 / aperture, span), span, int(6 * span * aperture) + 2)
    offsets = places - places.mean()
    waves = np.exp(2j * np.pi * np.outer(offsets, shifts))
    starts = range(checks.integer("restarts", restarts))
    outcomes = [_exchange(offsets, waves, rng.permutation(places.size)[:n_ports]) for _ in starts]
    return LinearArray(places[np.sort(min(outcomes, key=lambda outcome: outcome[0])[1])])


def _exchange(offsets: Array, waves: Array, chosen: Array) -> tuple[float, Array]:
    cost, slot, unchanged = np.inf, 0, 0
    while unchanged < chosen.size:
        costs = _costs(offsets, waves, np.delete(chosen, slot)).round(9)
        best = int(np.argmin(costs))
        unchanged += 1
        if costs[best] < cost:
            cost, chosen[slot], unchanged = costs[best], best, 0
        slot = (slot + 1) % chosen.size
    return cost, chosen


def _costs(offsets: Array, waves: Array, others: Array) -> Array:
    """The log cost of completing `others` with each candidate."""
    free = np.setdiff1d(np.arange(offsets.size), others)
    count = others.size + 1
    pattern = waves[others].sum(axis=0) + waves[free]
    power = (pattern.real**2 + pattern.imag**2) / count**2
    sidelobes = np.log(np.mean(power**_SIDELOBE_NORM, axis=1) + 1e-300) / _SIDELOBE_NORM
    centre = (offsets[others].sum() + offsets[free]) / count
    spread = ((offsets[others] ** 2).sum() + offsets[free] ** 2) / count - centre**2
    # One path's Bound II at position p is (ψ / N_o) (1 + (p - centre)² / (2 spread)).
    bound = 1 + (offsets.var() + centre**2) / (2 * spread)
    costs = np.full(offsets.size, np.inf)
    costs[free] = sidelobes + np.log(bound)
    return costs
