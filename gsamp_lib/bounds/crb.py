"""Bounds I, II and III, and the angle CRB.

The Fisher information (66) is badly conditioned when two paths nearly coincide, though the channel
itself is then no harder to estimate. So each user's Jacobian (75) is orthonormalised first, and the
information is formed in those coordinates. Directions that do not move the channel drop out, which
is the paper's "identifiable subspace".
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import get_lapack_funcs

from gsamp_lib._threads import one_thread
from gsamp_lib.bounds.arguments import checked_geometry, checked_noise, like_angles
from gsamp_lib.bounds.fisher import ENDFIRE, path_gram
from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array

_RANK = 1e-11  # a singular value below this share of the largest is rounding error
_SINGULAR = 1e-12  # likewise for an eigenvalue of an information matrix
_LEAK = 1e-10  # a quantity with more of its energy in unobservable directions is unbounded


@dataclass(frozen=True, eq=False)
class Bounds:
    """Lower bounds on the squared error of unbiased estimators, summed over users and ports.

    Divide by the energy of X for an NMSE. A quantity that the data cannot determine has bound inf.

    Attributes
    ----------
    unstructured : float
        Bound I, (58): every entry of the active rows is unknown.
    joint : float
        Bound II, (77): the gains and angles are unknown.
    known_angles : float
        Bound III, (54): only the gains are unknown.
    angle_variance : (K_a, L) ndarray
        The angle entries of (67), in rad². It is a local bound, blind to aliases.
    """

    unstructured: float
    joint: float
    known_angles: float
    angle_variance: Array
    _at: Callable[[ArrayLike], Array] = field(repr=False)

    def joint_at(self, positions: ArrayLike) -> Array:
        """Bound II on each active user's channel at each of `positions`, shape (K_a, P).

        At the sounded ports it sums to `joint`. Like `angle_variance` it is blind to aliases:
        where the array is ambiguous, no estimator comes near it between the ports.
        """
        return self._at(positions)


@one_thread()
def cramer_rao(
    A_active: ArrayLike, array: LinearArray, angles: ArrayLike, gains: ArrayLike, noise_var: float
) -> Bounds:
    """The Cramér-Rao bounds of Table I for one scene whose active set is known.

    Parameters
    ----------
    A_active : (G, K_a) array_like
        The active users' pilots.
    array : LinearArray
    angles, gains : (K_a, L) array_like
        Path angles in radians, and complex gains.
    noise_var : float

    Returns
    -------
    Bounds

    Notes
    -----
    A path of zero gain still has an unknown gain, but its angle does not move the channel. At
    endfire the angle's variance is inf, while Bound II takes its limit from nearby angles.
    """
    pilots, theta = checked_geometry(A_active, array, angles)
    rho, noise_var = like_angles("gains", gains, theta), checked_noise(noise_var)
    norms = np.linalg.norm(pilots, axis=0)
    pilots /= norms
    user_noise = noise_var / norms**2

    unstructured = array.n_ports * _Inverse(pilots.conj().T @ pilots).trace(user_noise)  # (58)

    _, values, basis = np.linalg.svd(array.steering(theta), full_matrices=False)
    kept = values > _RANK * values[:, :1]
    gain_inverse = _Inverse(path_gram(pilots, basis, basis), kept)  # (51), (52)
    known_angles = gain_inverse.trace(user_noise)  # (54)

    joint = _Joint(pilots, array, theta, rho, user_noise)
    return Bounds(
        unstructured, joint.channel_error(), known_angles, joint.angle_variance(), joint.at
    )


class _Inverse:
    """The inverse of an information matrix with unit diagonal, as ``root @ root^H``.

    Its rows come in equal blocks, one per user. Rows where `kept` is False are left out.
    """

    def __init__(self, information: Array, kept: Array | None = None) -> None:
        size = len(information)
        idle = np.zeros(0, int) if kept is None else np.flatnonzero(~kept)
        information[idle] = information[:, idle] = 0
        information[idle, idle] = 1
        potrf, trtri = get_lapack_funcs(("potrf", "trtri"), (information,))
        factor, failed = potrf(information)
        if not failed:
            self.root, failed = trtri(factor, overwrite_c=True)
            self.null = np.zeros((size, 0))
        if failed or not np.linalg.norm(self.root) ** 2 < 1e-2 / _SINGULAR:
            values, vectors = np.linalg.eigh(information)
            seen = values > _SINGULAR * values[-1]
            self.root, self.null = vectors[:, seen] / np.sqrt(values[seen]), vectors[:, ~seen]
        self.root[idle] = 0

    def trace(self, user_noise: Array) -> float:
        """The total variance, given the noise that each user's block sees."""
        if self.null.size:
            return np.inf
        diagonal = np.einsum("ij,ij->i", self.root, self.root.conj()).real
        return float(diagonal.reshape(user_noise.size, -1).sum(axis=1) @ user_noise)


class _Joint:
    """The bound (67), (76) on any linear function of one user's gains and direction cosines."""

    def __init__(
        self, pilots: Array, array: LinearArray, theta: Array, rho: Array, user_noise: Array
    ) -> None:
        self.array, self.theta, self.rho = array, theta, rho
        self.user_noise = user_noise / 2  # per real part
        # Phases are taken at the centre and slopes scaled to order one; no bound depends on either.
        self.centre, self.length = array.positions.mean(), array.aperture or 1.0
        jacobian = self._jacobian(array.positions)
        left, values, right = np.linalg.svd(jacobian.view(float), full_matrices=False)  # (75)
        kept = values > _RANK * values[:, :1]
        self.observed = left * kept[:, None]
        self.to_basis = self.observed / np.where(kept, values, 1)[:, None]
        basis = np.ascontiguousarray(right).view(complex)
        self.inverse = _Inverse(path_gram(pilots, basis, basis).real.copy(), kept)  # (65)

    def _jacobian(self, positions: Array) -> Array:
        """(74) by user, shape (K_a, 3 L, P): the change in the channel per unit of each unknown."""
        offsets = positions - self.centre
        waves = self.array.steering(self.theta, offsets)
        gains = self.rho * np.exp(-2j * np.pi * self.centre * np.cos(self.theta))
        phases = np.where(gains != 0, np.exp(1j * np.angle(gains)), 0)
        slopes = -1j * offsets / self.length * phases[..., None] * waves
        return np.concatenate([waves, 1j * waves, slopes], axis=1)

    def _variance(self, gradients: Array) -> Array:
        """The bound on each of m functions per user, from gradients of shape (K_a, m, 3 L)."""
        n_users, _, size = self.to_basis.shape
        weights = gradients @ self.to_basis
        root = self.inverse.root.reshape(n_users, size, -1)
        null = self.inverse.null.reshape(n_users, size, self.inverse.null.shape[1])
        variance = np.sum((weights @ (root @ root.mT)) * weights, axis=2)
        unseen = gradients - gradients @ self.observed @ self.observed.mT
        unbounded = np.sum(unseen**2, axis=2) > _LEAK * np.sum(gradients**2, axis=2)
        unbounded |= np.sum((weights @ null) ** 2, axis=2) > _LEAK * np.sum(weights**2, axis=2)
        return np.where(unbounded, np.inf, variance * self.user_noise[:, None])

    def channel_error(self) -> float:
        return self.inverse.trace(self.user_noise)  # (77)

    def angle_variance(self) -> Array:
        n_users, n_paths = self.theta.shape
        picks = np.broadcast_to(np.eye(3 * n_paths)[2 * n_paths :], (n_users, n_paths, 3 * n_paths))
        sines = np.abs(np.sin(self.theta))
        rate = 2 * np.pi * self.length * np.abs(self.rho) * np.where(sines < ENDFIRE, 0, sines)
        variance = np.full(rate.shape, np.inf)
        return np.divide(self._variance(picks), rate**2, out=variance, where=rate**2 > 0)

    def at(self, positions: ArrayLike) -> Array:
        gradients = self._jacobian(checks.finite_array("positions", positions, 1, real=True)).mT
        return self._variance(gradients.real.copy()) + self._variance(gradients.imag.copy())
