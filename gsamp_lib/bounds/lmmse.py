"""The joint LMMSE estimate that is told every active user's covariance."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

from gsamp_lib.model import Calibration, Scene
from gsamp_lib.model.checks import Array
from gsamp_lib.model.scene import true_channels

_TOLERANCE = 1e-13  # of the residual's size at the start: a little above rounding
_STEPS_PER_UNKNOWN = 100  # exact arithmetic needs one; rounding slows an ill-conditioned system


def oracle_lmmse(scene: Scene) -> Array:
    """The estimate of ``scene.X[scene.active]``, given the noise and each user's covariance.

    Notes
    -----
    User k's covariance C_k is that of its dense part, plus |gain|² u uᴴ for the wave u of each of
    its paths, as the real ports see them. With C block-diagonal, the estimate solves

        (AᴴA ⊗ I + ψ C⁻¹) x = Aᴴ y.

    Conjugate gradients do so, preconditioned by the blocks on the diagonal. The inverse of a block
    is one user's Wiener filter, which exists even if C_k is singular. With independent pilots the
    number of steps is bounded by their conditioning, whatever the SNR. No matrix over ports ×
    subcarriers is formed.
    """
    pilots = scene.A[:, scene.active]
    gram = pilots.conj().T @ pilots
    strengths = gram.diagonal().real
    crosstalk = gram - np.diag(strengths)
    wiener = _wiener_filters(scene, scene.noise_var / strengths)

    residual = pilots.conj().T @ scene.Y.reshape(len(pilots), -1)
    estimate = np.zeros_like(residual)
    # `own` is the diagonal blocks times `direction`. Carrying it along avoids C⁻¹.
    direction, own = wiener(residual) / strengths[:, None], residual
    size = first_size = np.vdot(residual, direction).real
    for _ in range(_STEPS_PER_UNKNOWN * residual.size):
        if size <= _TOLERANCE**2 * first_size:
            return estimate.reshape(-1, *scene.Y.shape[1:])
        image = own + crosstalk @ direction
        step = size / np.vdot(direction, image).real
        estimate, residual = estimate + step * direction, residual - step * image
        filtered = wiener(residual) / strengths[:, None]
        last_size, size = size, np.vdot(residual, filtered).real
        direction, own = filtered + size / last_size * direction, residual + size / last_size * own
    raise RuntimeError("the LMMSE estimate did not converge: too little noise for these pilots")


def _wiener_filters(scene: Scene, error_var: Array) -> Callable[[Array], Array]:
    """The map that multiplies row k of (K_a, N_o F) by C_k (C_k + error_var[k] I)⁻¹.

    The dense part is diagonal in the eigenvectors of its two factors, and the paths add a term of
    low rank, by the Woodbury identity.
    """
    count, n_ports = scene.active.size, scene.array.n_ports
    errors = scene.calibration or Calibration(np.ones(n_ports))
    paths = _path_channels(scene, errors)
    shape = count, n_ports, paths.shape[-1]
    powers, space, tones = np.zeros(shape), np.eye(n_ports)[None], np.eye(shape[2])[None]
    if (dense := scene.dense) is not None:
        by_port, space = np.linalg.eigh(dense.spatial * np.outer(errors.gains, errors.gains.conj()))
        by_tone, tones = np.linalg.eigh(dense.spectral)
        by_port = by_port * dense.energy[:, None] / n_ports
        powers = np.maximum(by_port, 0)[:, :, None] * np.maximum(by_tone, 0)[:, None]

    totals = powers + error_var[:, None, None]
    whitened = space.conj().mT[:, None] @ paths @ tones.conj()[:, None] / np.sqrt(totals)[:, None]
    _, sizes, spans = np.linalg.svd(whitened.reshape(*paths.shape[:2], -1), full_matrices=False)
    spans *= (sizes / np.hypot(1, sizes))[..., None]
    spans *= np.sqrt(error_var[:, None] / totals.reshape(count, -1))[:, None]

    def apply(rows: Array) -> Array:
        modes = space.conj().mT @ rows.reshape(shape) @ tones.conj()
        specular = spans.mT @ (spans.conj() @ modes.reshape(count, -1, 1))
        modes = powers / totals * modes + specular.reshape(shape)
        return (space @ modes @ tones.mT).reshape(count, -1)

    return apply


def _path_channels(scene: Scene, errors: Calibration) -> Array:
    """What each path alone puts on the real ports, shape (K_a, L, N_o, F)."""
    names = ("gains", *scene.sampling.names)
    alone = SimpleNamespace(**{name: getattr(scene, name).reshape(-1, 1) for name in names})
    rows = true_channels(scene.sampling, alone, scene.array.positions + errors.moves(scene.array))
    return rows.reshape(*scene.gains.shape, scene.array.n_ports, -1) * errors.gains[:, None]
