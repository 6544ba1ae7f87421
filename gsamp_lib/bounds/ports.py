"""Choosing which ports to sound."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray, array_at

_SIDELOBE_NORM = 8  # sidelobe powers are averaged in this norm, a smooth stand-in for their peak
_LINE_SHIFTS, _SURFACE_SHIFTS = 6, 4  # at which the sidelobes are read, per beamwidth and axis
# On a surface, candidates are ranked on the few highest sidelobes, which dominate that norm, and
# only the best of them are costed in full.
_HIGHEST, _SHORTLIST = 192, 6
_FLAT = 1e-12  # the share of the candidates' spread that ports on one line have across it


def choose_ports(
    candidates: ArrayLike,
    n_ports: int,
    angle_range: ArrayLike = (0.0, np.pi),
    restarts: int = 8,
    seed: int = 0,
) -> AnyArray:
    """Choose the ports from which the channel at every candidate is best recovered.

    Parameters
    ----------
    candidates : (P,) or (P, 2) array_like
        The positions that the antenna can take. Two columns give a `PlanarArray`.
    n_ports : int
        How many to sound.
    angle_range : pair of float
        The angles, in radians, that paths can come from; on a surface, from the x axis.
    restarts, seed : int
        The search starts from this many random choices and keeps the best outcome.

    Notes
    -----
    High sidelobes let a path be mistaken for another, and ports that huddle together leave the
    angles imprecise. The cost is the product of the sidelobe power and of one path's Bound II
    averaged over the candidates. Ports are exchanged one at a time while that lowers the cost.
    On a surface, each exchange considers only the candidates that best lower the highest sidelobes.
    """
    places = array_at(candidates).positions
    places = np.unique(places.reshape(len(places), -1), axis=0)  # sorted
    n_ports = checks.integer("n_ports", n_ports, 1 + places.shape[1], len(places))
    low, high = checks.interval("angle_range", checks.radians("angle_range", angle_range))
    rng = np.random.default_rng(checks.integer("seed", seed, 0))
    search = _Search(places, np.cos(low) - np.cos(high))
    starts = range(checks.integer("restarts", restarts))
    outcomes = [search.exchange(rng.permutation(len(places))[:n_ports]) for _ in starts]
    return array_at(places[np.sort(min(outcomes, key=lambda outcome: outcome[0])[1])])


class _Search:
    """Among `places` (P, D), for paths whose first cosines differ by up to `span`."""

    def __init__(self, places: Array, span: float) -> None:
        self.offsets = places - places.mean(axis=0)
        self.spread = self.offsets.T @ self.offsets / len(places)
        axes, self.shifts = _shifts(np.ptp(places, axis=0), self.spread, span)
        # A wave is a product over the axes, so no table needs a column for every shift.
        pairs = zip(self.offsets.T, axes, strict=True)
        self.tables = [np.exp(2j * np.pi * np.outer(along, axis)) for along, axis in pairs]

    def exchange(self, chosen: Array) -> tuple[float, Array]:
        """The cost and the ports at which no exchange helps any more."""
        cost, slot, unchanged = np.inf, 0, 0
        while unchanged < chosen.size:
            others = np.delete(chosen, slot)
            free = np.setdiff1d(np.arange(len(self.offsets)), others)
            pattern = self._waves(others, self.shifts).sum(axis=0)
            if len(self.tables) > 1:
                highest = np.argsort(-np.abs(pattern).round(9), kind="stable")[:_HIGHEST]
                rough = self._costs(others, free, pattern[highest], self.shifts[:, highest])
                free = np.union1d(free[np.argsort(rough, kind="stable")[:_SHORTLIST]], chosen[slot])
            costs = self._costs(others, free, pattern, self.shifts)
            best = int(np.argmin(costs))
            unchanged += 1
            if costs[best] < cost:
                cost, chosen[slot], unchanged = costs[best], free[best], 0
            slot = (slot + 1) % chosen.size
        return cost, chosen

    def _waves(self, ports: Array, shifts: Array) -> Array:
        pairs = zip(self.tables, shifts, strict=True)
        return reduce(np.multiply, (table[ports].take(columns, 1) for table, columns in pairs))

    def _costs(self, others: Array, free: Array, pattern: Array, shifts: Array) -> Array:
        """The log cost of adding each of `free` to `others`, whose waves sum to `pattern`."""
        count = others.size + 1
        pattern = pattern + self._waves(free, shifts)
        power = (pattern.real**2 + pattern.imag**2) / count**2
        sidelobes = np.log(np.mean(power**_SIDELOBE_NORM, axis=1) + 1e-300) / _SIDELOBE_NORM
        kept, added = self.offsets[others], self.offsets[free]
        centre = _squares((kept.sum(axis=0) + added) / count)
        values, axes = np.linalg.eigh((kept.T @ kept + _squares(added)) / count - centre)
        # One path's Bound II at position p is (ψ / N_o) (1 + (p - centre)² / (2 spread)), with a
        # term for each principal axis of the ports.
        reach = np.sum(axes * ((self.spread + centre) @ axes), axis=1)
        bound = 1 + np.sum(reach / (2 * np.maximum(values, _FLAT * self.spread.trace())), axis=1)
        return (sidelobes + np.log(bound)).round(9)


def _shifts(sides: Array, spread: Array, span: float) -> tuple[list[Array], Array]:
    """Differences between two paths' cosines, outside the main lobe.

    They are points of a grid: returns its axes, and each point's index on each axis.
    """
    if sides.size == 1:
        count = int(_LINE_SHIFTS * span * sides[0]) + 2
        return [np.linspace(min(1 / sides[0], span), span, count)], np.arange(count)[None]
    u = np.linspace(-span, span, 2 * int(_SURFACE_SHIFTS * span * sides[0]) + 3)
    v = np.linspace(0, 2, int(_SURFACE_SHIFTS * 2 * sides[1]) + 2)  # the other half is its mirror
    grid = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1)
    possible = np.linalg.norm(grid, axis=-1) <= 2
    beams = 12 * np.sum(grid @ spread * grid, axis=-1)  # squared: a side W has the spread W² / 12
    return [u, v], np.array(np.nonzero(possible & (beams >= min(1, beams[possible].max()))))


def _squares(rows: Array) -> Array:
    return rows[:, :, None] * rows[:, None]
