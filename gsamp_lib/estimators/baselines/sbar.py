"""S-BAR, the successive Bayesian reconstructor of Zhang, Zhu, Dai and Heath (arXiv:2312.06551).

It takes a fluid antenna's channel for a Gaussian process, here with that paper's Bessel kernel
J_0(2π d). It sounds the ports of which it is least sure, and answers with the posterior mean.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve

from gsamp_lib.estimators.interpolation import NOISE_RATIOS, isotropic_fits
from gsamp_lib.estimators.samples.shapes import checked_samples
from gsamp_lib.model import checks
from gsamp_lib.model.channels import jakes_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray, checked_array
from gsamp_lib.model.sampling import Sampling

_TIE = 1e-9  # variances this close are equal, so that every CPU chooses the same port
_MOST_SAMPLES = 8192  # their covariance then takes 1 GB


def sbar_schedule(
    array: AnyArray, n_slots: int, n_chains: int = 1, noise_var: float = 0.01
) -> Array:
    """The ports to sound in each slot, as indices of shape (n_slots, n_chains).

    Each is the port of greatest posterior variance, given those before it. That does not depend on
    the samples, so the schedule is made beforehand. `noise_var` is relative to the channel's power.
    """
    places, n_chains = (
        checked_array(array).positions,
        checks.integer("n_chains", n_chains, 1, array.n_ports),
    )
    count = n_chains * checks.integer("n_slots", n_slots, 1, array.n_ports // n_chains)
    noise_var = checks.number("noise_var", noise_var, 0, strict=True)
    covariance, chosen = jakes_kernel(places, places), list[int]()
    for _ in range(count):
        variances = covariance.diagonal().copy()
        variances[chosen] = -1
        chosen.append(port := int(np.argmax(variances >= variances.max() - _TIE)))
        covariance -= np.outer(covariance[port], covariance[port]) / (variances[port] + noise_var)
    return np.reshape(chosen, (-1, n_chains))


def sbar(
    Y: ArrayLike,
    A: ArrayLike | None,
    array: AnyArray,
    noise_var: float | None = None,
    powers: ArrayLike | None = None,
    kernel: ArrayLike | None = None,
) -> Array:
    """S-BAR's regression: the posterior mean of the channels at every port, shape (K, N_o).

    Its paper has one user. With several, each is a process of its own, and all are regressed
    together. S-BAR detects nobody, so `A` should hold the pilots of the active users alone.

    Parameters
    ----------
    Y, A, array
        As for `estimate`, without subcarriers. Mask the samples that were not observed.
    noise_var : float, optional
        Learned by maximum likelihood if None, together with the scale of `powers`.
    powers : float or (K,) array_like, optional
        The mean power of each user's channel at one port. By default they are equal, and as great
        as Y shows.
    kernel : (N_o, N_o) array_like, optional
        The correlation E[x x^H] between the ports, with ones on its diagonal. By default it is the
        Bessel kernel, of waves that come from all round.
    """
    samples, mask, pilots = checked_samples(Y, A, Sampling.checked(array))
    symbols, ports, _ = (np.ones(samples.shape) if mask is None else ~mask).nonzero()
    checks.integer("the observed samples of Y", symbols.size, 1, _MOST_SAMPLES)
    y, heard = samples[symbols, ports, 0], pilots[symbols]
    shares = checks.finite_array("powers", 1.0 if powers is None else powers, real=True).ravel()
    if shares.size not in (1, pilots.shape[1]) or shares.min() < 0 or not shares.any():
        raise ValueError(
            f"powers: expected one positive value or {pilots.shape[1]}, got {shares.size} from "
            f"{shares.min():g} to {shares.max():g}"
        )
    if kernel is None:
        across = jakes_kernel(array.positions[ports], array.positions)
    else:
        across = _checked_kernel(kernel, array.n_ports).T[ports]
    covariance = (heard * shares) @ heard.conj().T * across[:, ports].T
    signal = covariance.diagonal().real.mean()
    if noise_var is None:
        values, modes = np.linalg.eigh(covariance / signal)
        ratio = NOISE_RATIOS[isotropic_fits(values, np.abs(y @ modes.conj()) ** 2)[0].argmax()]
    else:
        noise_var = checks.number("noise_var", noise_var, 0)
        shown = max(np.mean(np.abs(y) ** 2) - noise_var, noise_var / NOISE_RATIOS[-1], 1e-300)
        ratio = max(noise_var / (shown if powers is None else signal), NOISE_RATIOS[0])
    weights = solve(covariance + ratio * signal * np.eye(y.size), y, assume_a="pos")
    return (shares * heard.conj() * weights[:, None]).T @ across


def _checked_kernel(kernel: ArrayLike, n_ports: int) -> Array:
    matrix = checks.finite_array("kernel", kernel, 2)
    if matrix.shape != (n_ports, n_ports) or not np.allclose(matrix, matrix.conj().T):
        raise ValueError(
            f"kernel: expected a Hermitian matrix of shape {(n_ports, n_ports)}, got another, of "
            f"shape {matrix.shape}"
        )
    return matrix
