"""The likeliest shared paths near a start, by Fisher scoring, and their evidence by Laplace."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammaln

from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.shared.likelihood import Likelihood, SharedPaths
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.model.checks import Array

STEPS, SETTLED_NATS = 40, 0.02  # at most, and the promised gain at which they end
LONGEST_STEP = 0.7  # radians of phase, as a root mean square over the samples
LEAST_POWER, MOST_POWER = 0.1, 30.0  # of a path after a step, over that before
FIRST_DAMPING, RETREAT = 0.01, 10.0  # after a step that failed; and its factor after each other
PORT_NOISE_NATS, QUIETEST_PORT = 6.0, 0.01  # against a noise for each port; its least, of the mean


@dataclass(frozen=True)
class Fit:
    """Shared paths at a maximum of their likelihood."""

    paths: SharedPaths
    likelihood: Array  # (U,)
    cost: Array  # (U,) the Occam factor, and the log prior odds against so many paths

    @property
    def evidence(self) -> Array:
        """(U,) on a logarithmic scale."""
        return self.likelihood - self.cost

    def exchanged(self, users: Array, other: Self, kept: Array) -> Self:
        """With the `kept` users of `other` in the place of `users`."""
        likelihood, cost = self.likelihood.copy(), self.cost.copy()
        likelihood[users], cost[users] = other.likelihood[kept], other.cost[kept]
        return type(self)(self.paths.exchanged(users, other.paths.of(kept)), likelihood, cost)


class _Point(NamedTuple):
    """What a step needs. The unknowns are measured in the widths of their priors."""

    frequencies: Array
    root: Array
    dense: Array
    likelihood: Array
    gradient: Array
    information: Array
    widths: Array
    dense_step: Array
    dense_gain: Array

    @classmethod
    def at(cls, geometry: Geometry, rows: Rows, paths: SharedPaths) -> "_Point":
        # A frequency is uniform over its range, and an amplitude up to that of the whole channel.
        now, powers = Likelihood(geometry, rows, paths), paths.powers
        sizes = (powers > 0) * np.sqrt(powers.sum(axis=1, keepdims=True) / (2 * np.pi))
        ranges = (geometry.high - geometry.low).repeat(sizes.shape[1]) / np.sqrt(2 * np.pi)
        sizes = np.tile(sizes.repeat(paths.root.shape[2], axis=1), 2) if paths.coherent else sizes
        widths = np.hstack([np.tile(ranges, (len(sizes), 1)), sizes])
        (gradient, information), (step, certainty) = now.scoring(), now.dense_scoring()
        least = QUIETEST_PORT * paths.dense.mean(axis=1, keepdims=True) * (step.shape[1] > 1)
        step = np.maximum(step, least - paths.dense)
        return cls(
            paths.frequencies.copy(),
            paths.root.copy(),
            paths.dense.copy(),
            now.likelihoods.sum(axis=1),
            gradient * widths,
            information * widths[:, None] * widths[..., None],
            widths,
            step,
            np.sum(certainty * step**2, axis=1) / 2,
        )

    @property
    def precision(self) -> Array:
        """With the prior's."""
        return self.information + np.eye(self.widths.shape[1])


def refined(geometry: Geometry, rows: Rows, start: SharedPaths) -> Fit:
    """A step that would lower the likelihood is tried again with more damping."""
    best, damping = _Point.at(geometry, rows, start), np.zeros(len(start.dense))
    live = np.arange(damping.size)
    for _ in range(STEPS):
        now = _Point(*(values[live] for values in best))
        matrix = now.precision
        matrix *= 1 + damping[live, None, None] * np.eye(matrix.shape[1])
        step = np.linalg.solve(matrix, now.gradient[..., None])[..., 0]
        promised = np.sum(step * now.gradient, axis=1) / 2 + now.dense_gain / (1 + damping[live])
        if not (moving := np.flatnonzero(promised > SETTLED_NATS)).size:
            break
        paths = _stepped(geometry, now, step * now.widths, damping[live], start.coherent)
        new, live = _Point.at(geometry, rows.of(live[moving]), paths.of(moving)), live[moving]
        better = new.likelihood > best.likelihood[live]
        for values, others in zip(best, new, strict=True):
            values[live[better]] = others[better]
        more = np.maximum(damping[live] * RETREAT, FIRST_DAMPING)
        damping[live] = np.where(better, damping[live] / RETREAT, more)
    paths = SharedPaths(best.frequencies, best.root, best.dense, start.coherent)
    count = np.count_nonzero(paths.powers, axis=1)
    cost = np.linalg.slogdet(best.precision)[1] / 2 - gammaln(count + 1)  # in any order
    if paths.dense.shape[1] > 1:
        n_ports, n_samples = geometry.response.size, rows.counts.sum(axis=1) * geometry.n_tones
        cost += PORT_NOISE_NATS + (n_ports - 1) * np.log1p(n_samples) / 2
    return Fit(paths, best.likelihood, cost)


def standard_errors(geometry: Geometry, rows: Rows, paths: SharedPaths) -> Array:
    """(U, L, D) of the frequencies, from the Fisher information."""
    point, (U, L, D) = _Point.at(geometry, rows, paths), paths.frequencies.shape
    variances = np.abs(np.einsum("upp->up", np.linalg.inv(point.precision))) * point.widths**2
    return np.sqrt(variances[:, : L * D]).reshape(U, D, L).mT


def _stepped(
    geometry: Geometry, now: _Point, step: Array, damping: Array, coherent: bool
) -> SharedPaths:
    U, L, D = now.frequencies.shape
    moves, changes = step[:, : L * D].reshape(U, D, L).mT, step[:, L * D :]
    reach = np.abs(moves * geometry.spreads).max(axis=2, keepdims=True)
    frequencies = now.frequencies + moves / np.maximum(reach / LONGEST_STEP, 1)
    inside = frequencies.clip(geometry.low, geometry.high)
    if coherent:
        real, imaginary = changes.reshape(U, 2, *now.root.shape[1:]).swapaxes(0, 1)
        root = now.root + real + 1j * imaginary
    else:  # the step is taken in the power, in which C is linear
        factors = 1 + 2 * changes / (np.einsum("ull->ul", now.root).real + 1e-300)
        root = now.root * np.sqrt(factors.clip(LEAST_POWER, MOST_POWER))[..., None]
    dense = now.dense + now.dense_step / (1 + damping[:, None])
    paths = SharedPaths(np.where(geometry.periodic, frequencies, inside), root, dense)
    return replace(paths, coherent=coherent)
