"""Learning each port's gain, phase and displacement from the users' paths.

Each kind of error is Gaussian, with a variance that is learned too. A Gauss-Newton step moves all
of them at once, allowing for what every user's paths could absorb. They absorb a few patterns
entirely: a common gain, phase or displacement, and a phase or displacement that grows along the
array. Those stay as they started.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve, orth

from gsamp_lib.estimators.priors.multipath.geometry import Geometry, waves
from gsamp_lib.estimators.priors.multipath.scan import moved
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.model import Calibration
from gsamp_lib.model.calibration import UNKNOWN_PHASE
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray

MOVED_NATS = 5.0  # that displacements must add to the evidence for gains and phases
SPREAD_STEPS, LEAST_SPREAD = 6, 1e-9  # in learning each kind of error's variance

_RIDGE = 1e-10  # keeps information positive, for coincident paths and against rounding


@dataclass(frozen=True)
class LearnedPorts:
    """The estimate so far."""

    gains: Array  # (N_o,), of mean power 1
    moves: Array  # (N_o, axes), in wavelengths
    may_move: bool  # not where ports alias: a displacement's effect depends on which alias is true
    anchored: bool = True  # the phases are near enough to zero to say which direction is which
    spreads: tuple[float, ...] = (0.0, 0.0, 0.0)  # of amplitudes, phases and displacements
    cost: float = 0.0  # their Occam factor, in nats

    @classmethod
    def ideal(cls, geometry: Geometry, n_axes: int) -> "LearnedPorts":
        """No errors yet."""
        n_ports, widths = geometry.response.size, (geometry.high - geometry.low)[:n_axes]
        aliased = geometry.periodic[:n_axes] & (widths < 2 - 1e-6)
        return cls(np.ones(n_ports, complex), np.zeros((n_ports, n_axes)), not aliased.any())

    def suspicion(self, geometry: Geometry, found: PathBeliefs) -> float:
        """By how many standard deviations what the paths leave points to further errors."""
        _, effects, left = self._effects(geometry, found)
        sizes = np.sqrt(np.einsum("kgpt,kgpt->gp", effects, effects)) + 1e-300
        free = 1 - geometry.occam * found.order.mean() / geometry.slopes.shape[1]  # of the noise
        scores = np.einsum("kgpt,kpt->gp", effects, left) / (sizes * np.sqrt(max(free, 0.25)))
        if len(geometry.port_slopes) > self.moves.shape[1] and not geometry.offsets.size:
            # A spherical wave's cubic term, left out where ports alias, is not the ports'.
            trends = orth(np.vander(geometry.port_slopes[0] / geometry.spreads[0], 4))
            scores -= scores @ trends @ trends.T
        return float(np.sum(scores**2 - 1) / np.sqrt(2 * scores.size))

    def updated(self, geometry: Geometry, found: PathBeliefs) -> "LearnedPorts":
        """After one step."""
        if not found.order.any():
            return self
        information, score = self._normal_equations(geometry, found)
        n_ports, n_axes = self.moves.shape
        free = self._identifiable(geometry)
        now = np.concatenate([abs(self.gains) - 1, np.angle(self.gains), *self.moves.T])
        now = free.T @ now[: score.size]
        information = free.T @ information @ free
        pull = free.T @ score + information @ now
        kinds = np.minimum(np.abs(free).argmax(axis=0) // n_ports, 2)
        fit = _posterior(information, pull, kinds, kinds < 2)
        if self.may_move:
            wider = _posterior(information, pull, kinds, kinds < 3)
            fit = wider if wider[0] > fit[0] + MOVED_NATS else fit
        _, errors, spreads, cost = fit
        step = (free @ (errors - now)).reshape(-1, n_ports)
        gains = (abs(self.gains) + step[0]) * np.exp(1j * np.angle(self.gains))
        gains += 1j * step[1] * self.gains
        moves = self.moves + step[2:].T if spreads[2] else np.zeros((n_ports, n_axes))
        gains /= np.sqrt(np.mean(abs(gains) ** 2))
        return replace(self, gains=gains, moves=moves, spreads=spreads, cost=cost)

    def calibration(self, array: AnyArray) -> Calibration:
        """For the caller."""
        phase = min(self.spreads[1], UNKNOWN_PHASE / 2) if self.anchored else UNKNOWN_PHASE
        moves = self.moves.reshape(array.positions.shape)
        return Calibration(self.gains, moves, phase, self.spreads[2])

    def _effects(self, geometry: Geometry, found: PathBeliefs) -> tuple[Array, Array, Array]:
        """The users' paths, each kind of error's effect on their rows, and what the paths leave.

        The last two are real, of unit noise, and by port: (users, [kinds,] N_o, 2 F).
        """
        n_ports, n_axes = self.moves.shape
        paths = found.gains[..., None] * waves(geometry, found.frequencies)
        fitted = paths.sum(axis=1)
        sizes = np.repeat(np.maximum(abs(self.gains), _RIDGE), geometry.n_tones)
        parts = [found.cavity_mean - fitted, fitted * (1 / sizes), 1j * fitted]
        for axis in range(n_axes * self.may_move):
            parts.append(-2j * np.pi * np.sum(found.frequencies[..., axis, None] * paths, axis=1))
        weights = np.sqrt(2 / (found.cavity_var * found.level))[:, None, None]
        real = (weights * np.stack(parts, axis=1).view(float)).reshape(
            len(paths), len(parts), n_ports, -1
        )
        return paths, real[:, 1:], real[:, 0]

    def _normal_equations(self, geometry: Geometry, found: PathBeliefs) -> tuple[Array, Array]:
        """The Fisher information and the score of every error, the paths being unknown too."""
        paths, effects, left = self._effects(geometry, found)
        basis = absorbing_basis(geometry, paths)
        left = left - (left.reshape(len(left), 1, -1) @ basis.mT @ basis).reshape(left.shape)

        score = np.einsum("kgpt,kpt->gp", effects, left).ravel()
        by_port = basis.reshape(*basis.shape[:2], *left.shape[1:]).swapaxes(1, 2)
        absorbed = (
            (by_port @ effects.transpose(0, 2, 3, 1)).transpose(0, 2, 3, 1).reshape(-1, score.size)
        )
        direct = np.einsum("kgpt,khpt->ghp", effects, effects)[..., None] * np.eye(left.shape[1])
        information = direct.swapaxes(1, 2).reshape(score.size, -1) - absorbed.T @ absorbed
        return information + _RIDGE * direct.max() * np.eye(score.size), score

    def _identifiable(self, geometry: Geometry) -> Array:
        """An orthonormal basis of the errors that paths cannot absorb."""
        n_ports, n_axes = self.moves.shape
        slopes = geometry.port_slopes / geometry.spreads[: len(geometry.port_slopes), None]
        flat = np.ones((1, n_ports))
        absorbed = [abs(self.gains)[None], np.vstack([flat, slopes])]
        absorbed += [np.vstack([flat, slopes[:n_axes]])] * (n_axes * self.may_move)
        complete = (np.linalg.svd(rows)[2][orth(rows.T).shape[1] :].T for rows in absorbed)
        return np.asarray(block_diag(*complete))


def absorbing_basis(geometry: Geometry, paths: Array) -> Array:
    """What each user's `paths` (n, L, N) can absorb, as real orthonormal rows (n, m, 2 N)."""
    turning = [1j * slopes * paths for slopes in geometry.slopes]
    basis = np.concatenate([paths, 1j * paths, *turning], axis=1).view(float)
    basis /= np.sqrt(np.einsum("kmn,kmn->km", basis, basis) + 1e-300)[..., None]
    gram = basis @ basis.mT + _RIDGE * np.eye(basis.shape[1])
    return np.linalg.inv(np.linalg.cholesky(gram)) @ basis


def with_ports(geometry: Geometry, gains: Array, moves: Array) -> Geometry:
    """`geometry` as seen by ports with these gains and displacements."""
    response = gains / (np.linalg.norm(gains) * np.sqrt(geometry.n_tones))
    if moves.any():
        slopes, periodic = geometry.slopes.copy(), geometry.periodic.copy()
        slopes[: moves.shape[1]] -= 2 * np.pi * np.repeat(moves.T, geometry.n_tones, axis=1)
        periodic[: moves.shape[1]] = False
        geometry = geometry._replace(slopes=slopes, step=0.0, periodic=periodic)
    ports = moved(geometry.port_scan, geometry.port_slopes, response)
    return geometry._replace(response=response, port_scan=ports)


def _posterior(
    information: Array, pull: Array, kinds: Array, used: Array
) -> tuple[float, Array, tuple[float, ...], float]:
    """The log evidence, mean, spreads and Occam factor of the errors `used`; the rest are zero."""
    information, kinds, mean = information[np.ix_(used, used)], kinds[used], np.zeros(used.size)
    counts = np.bincount(kinds, minlength=3)
    variances = np.minimum(counts, 1.0)
    for step in range(SPREAD_STEPS):
        roots = np.sqrt(variances)[kinds]
        factor = cho_factor(roots * information * roots[:, None] + np.eye(roots.size))
        inverse = cho_solve(factor, np.eye(roots.size))
        scaled = inverse @ (roots * pull[used])
        if step < SPREAD_STEPS - 1:  # MacKay's fixed-point update
            known = np.bincount(kinds, 1 - inverse.diagonal(), 3)
            variances *= np.bincount(kinds, scaled**2, 3) / np.maximum(known, _RIDGE)
            variances = np.clip(variances, LEAST_SPREAD**2 * (counts > 0), UNKNOWN_PHASE**2)
    mean[used] = roots * scaled
    volume = float(np.log(factor[0].diagonal()).sum())
    evidence = float(pull @ mean) / 2 - volume
    return evidence, mean, tuple(np.sqrt(variances).tolist()), volume + float(scaled @ scaled) / 2
