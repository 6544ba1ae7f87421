"""The bounds when frames share their paths, and when snapshots have Gaussian gains."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from gsamp_lib._threads import one_thread
from gsamp_lib.bounds.arguments import (
    checked_line,
    checked_noise,
    checked_paths,
    checked_users,
    like_angles,
)
from gsamp_lib.bounds.grams import Grams
from gsamp_lib.bounds.inverse import RANK, Inverse
from gsamp_lib.bounds.slopes import Slopes
from gsamp_lib.model import Calibration, LinearArray, checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray


@dataclass(frozen=True, eq=False)
class FrameBounds:
    """Lower bounds on each frame's squared error, for unbiased estimators.

    Attributes
    ----------
    shared : (T,) ndarray
        Each frame's gains are unknown, and so are the paths that all frames share. It is Bound II
        for one frame, and tends to Bound III.
    known_angles : (T,) ndarray
        Bound III.
    """

    shared: Array
    known_angles: Array


@one_thread()
def cramer_rao_frames(
    A_active: Sequence[ArrayLike],
    array: AnyArray,
    angles: ArrayLike,
    gains: ArrayLike,
    noise_var: ArrayLike,
    *,
    angles_y: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    delays_s: ArrayLike | None = None,
    frequencies_hz: ArrayLike | None = None,
    observed: Sequence[ArrayLike | None] | None = None,
) -> FrameBounds:
    """`cramer_rao` for T frames that share their paths, and whose timing is known.

    Parameters
    ----------
    A_active : T arrays of shape (G, K_a) or (G, K_a, F)
        The pilots, in each frame, of all the users who send in any.
    array, angles, angles_y, distances, delays_s, frequencies_hz
        As in `cramer_rao`.
    gains : (T, K_a, L) array_like
        A user whose gains are all zero is known not to send in that frame.
    noise_var : float or (T,) array_like
    observed : T bool arrays in the shape of a frame, optional

    Notes
    -----
    A frame's gains are eliminated by a Schur complement, which leaves it the information J_t on the
    shared frequencies. Those add up. An error e in them costs frame t the squared error e^T K_t e,
    so its bound is Bound III plus the trace of K_t (Σ J)^-1.
    """
    rho = checks.finite_array("gains", gains, 3)
    masks, noise = observed or [None] * len(rho), np.ravel(noise_var)
    for name, size in {"A_active": len(A_active), "observed": len(masks)}.items():
        checks.integer(f"frames in {name}", size, len(rho), len(rho))
    if noise.size not in (1, len(rho)):
        raise ValueError(f"noise_var: expected one, or one for each frame; got {noise.size}")
    parts: list[tuple[Any, ...]] = []
    for pilots, own, mask, psi in zip(
        A_active, rho, masks, np.resize(noise, len(rho)), strict=True
    ):
        pilots, theta = checked_users(pilots, angles, varying=True)
        sampling, paths = checked_paths(array, theta, angles_y, distances, delays_s, frequencies_hz)
        frequencies, sent = (
            sampling.frequencies(paths),
            like_angles("gains", own, theta).any(axis=1),
        )
        if not sent.any():
            parts.append((0.0, np.zeros(0, int), np.zeros((0, 0)), np.zeros((0, 0))))
            continue
        slopes = Slopes(sampling, frequencies[sent], own[sent], Calibration(np.ones(array.n_ports)))
        grams = Grams.checked(pilots[:, sent], mask, sampling.shape)
        known, *matrices = _frame(slopes, grams, checked_noise(psi))
        parts.append((known, np.flatnonzero(sent.repeat(frequencies[0].size)), *matrices))

    total = np.zeros((frequencies.size, frequencies.size))
    for _, places, information, _ in parts:
        total[np.ix_(places, places)] += information
    sizes = np.sqrt(total.diagonal().clip(0))
    sizes, kept = np.where(sizes > 0, sizes, 1), sizes > 0
    root = Inverse(total / np.outer(sizes, sizes), kept).root / sizes[:, None]
    least = np.array([part[0] for part in parts])
    more = [np.sum(root[places] * (cost @ root[places])) for _, places, _, cost in parts]
    return FrameBounds(least + more, least)


def _frame(slopes: Slopes, grams: Grams, noise_var: float) -> tuple[float, Array, Array]:
    """Bound III, J and K. The waves are made orthonormal, and their slopes orthogonal to them."""
    _, values, basis = np.linalg.svd(slopes.received, full_matrices=False)
    kept, count = values > RANK * values[:, :1], slopes.sizes.shape[1]
    moves = slopes.by_paths()[:, 2 * count :]
    moves = moves * np.tile(slopes.sizes, moves.shape[1] // count)[..., None]
    basis = basis * kept[..., None]
    moves = moves - moves @ basis.conj().mT @ basis
    user_noise = noise_var / grams.energies
    heard, inverse = (
        moves / np.sqrt(user_noise)[:, None, None],
        Inverse(grams.between(basis, basis), kept),
    )
    absorbed = inverse.root.conj().T @ grams.between(basis, heard)
    information = 2 * (grams.between(heard, heard) - absorbed.conj().T @ absorbed).real
    drift = inverse.root @ absorbed * np.sqrt(user_noise).repeat(basis.shape[1])[:, None]
    cost = drift.conj().T @ drift + block_diag(*(moves.conj() @ moves.mT))
    return inverse.trace(user_noise), information, cost.real


def stochastic_bound(
    array: LinearArray, angles: ArrayLike, covariance: Any, noise_var: float, n_snapshots: int
) -> Array:
    """The bound on the covariance of the angles, in rad², from snapshots with Gaussian gains.

    The gains' covariance and the noise variance are unknown too (Stoica and Nehorai, 1990).

    Parameters
    ----------
    array : LinearArray
    angles : (L,) array_like
        Fewer than there are ports, and none at endfire.
    covariance : (L, L) or (L,) array_like
        Of the gains of the unit-norm steering vectors, or their powers if they are uncorrelated.
        It may be singular, as that of coherent sources is.
    noise_var : float
    n_snapshots : int
    """
    theta = checks.radians("angles", angles).ravel()
    checks.integer("number of angles", theta.size, 1, checked_line(array).n_ports - 1)
    P, noise_var = checks.finite_array("covariance", covariance), checked_noise(noise_var)
    if (P := np.diag(P) if P.ndim == 1 else P).shape != (theta.size, theta.size):
        raise ValueError(
            f"covariance: expected a row for each of {theta.size} angles, got {P.shape}"
        )
    B, D = array.steering(theta).T, array.steering_derivative(theta).T
    outside = D - B @ np.linalg.lstsq(B, D)[0]
    seen = P @ B.conj().T @ np.linalg.solve(B @ P @ B.conj().T + noise_var * np.eye(len(B)), B @ P)
    information = ((outside.conj().T @ outside) * seen.T).real
    return noise_var / (2 * checks.integer("n_snapshots", n_snapshots)) * np.linalg.inv(information)
