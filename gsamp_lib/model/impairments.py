"""Drawing what a receiver that is not ideal does to the samples."""

from typing import Any

import numpy as np

from gsamp_lib.model.channels import complex_normal, isotropic_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.corrections import Corrections
from gsamp_lib.model.dense import root
from gsamp_lib.model.sampling import Sampling

LEVELS_DB = ("dc_offset_db", "interferer_db", "ambient_noise_db", "noisy_port_db", "burst_db")
BURST_SYMBOLS = 2


def impaired(
    settings: Any,
    sampling: Sampling,
    A: Array,
    X: Array,
    noise_var: float,
    chains: Array | None,
    rng: np.random.Generator,
) -> tuple[Array | float, Corrections | None]:
    """What to add to A X + Z, shape (G, N_o, F); and the truth of it.

    `chains` holds the ports of each symbol, if the antenna switches. Each kind has its own stream.
    """
    levels = {
        name: 10 ** (db / 10) for name in LEVELS_DB if (db := getattr(settings, name)) is not None
    }
    if not (levels or settings.carrier_offset or settings.phase_noise):
        return 0.0, None
    turn_rng, phase_rng, dc_rng, port_rng, burst_rng = rng.spawn(5)
    (G, K), n_ports, truth = A.shape, settings.n_ports, dict[str, Array]()
    X, phases = X.reshape(K, n_ports, -1), np.zeros((G, 1))
    if settings.carrier_offset:
        truth["offsets"] = settings.carrier_offset / G * turn_rng.uniform(-1, 1, K)
        phases = 2 * np.pi * np.outer(np.arange(G) - (G - 1) / 2, truth["offsets"])
    if settings.phase_noise:
        walk = settings.phase_noise * np.cumsum(phase_rng.standard_normal(G))
        truth["phases"] = walk - walk.mean()
        phases = phases + truth["phases"][:, None]
    added = np.tensordot(A * np.expm1(1j * phases), X, 1)
    if level := levels.get("dc_offset_db"):
        added += _dc_offset(level * noise_var, added.shape, chains, dc_rng, truth)
    covariance = _covariance(levels, settings, sampling, port_rng)
    if covariance.any():
        truth["noise_covariance"] = noise_var * (np.eye(n_ports) + covariance)
        added += np.sqrt(noise_var) * root(covariance) @ complex_normal(port_rng, *added.shape)
    if level := levels.get("burst_db"):
        hit = burst_rng.permutation(G) < BURST_SYMBOLS
        truth["symbol_noise"] = 1 + level * hit
        added += np.sqrt(level * noise_var * hit)[:, None, None] * complex_normal(
            burst_rng, *added.shape
        )
    return added, Corrections(**truth)


def _dc_offset(
    power: float,
    shape: tuple[int, ...],
    chains: Array | None,
    rng: np.random.Generator,
    truth: dict[str, Array],
) -> Array:
    """Each chain has its own phase. With subcarriers it lies on the middle one."""
    G, n_ports, n_tones = shape
    values = np.zeros((n_ports if chains is None else chains.shape[1], n_tones), complex)
    values[:, n_tones // 2] = np.sqrt(power) * np.exp(2j * np.pi * rng.random(len(values)))
    truth["dc_offset"] = values if n_tones > 1 else values[:, 0]
    if chains is None:
        return values
    owners = truth["dc_chains"] = np.full((G, n_ports), -1)
    owners[np.arange(G)[:, None], chains] = np.arange(len(values))
    return values[owners]


def _covariance(
    levels: dict[str, float], settings: Any, sampling: Sampling, rng: np.random.Generator
) -> Array:
    """Of what is added to the white noise across the ports, over its variance."""
    low, high = settings.angle_range_deg
    places, (angle, turn) = sampling.places(), np.deg2rad(rng.uniform(low, high, 2))
    cosines = np.array([np.cos(angle), np.sin(angle) * np.cos(turn)])[: places.shape[1]]
    wave, port = np.exp(-2j * np.pi * places @ cosines), rng.permutation(len(places)) == 0
    shapes = {
        "interferer_db": np.outer(wave, wave.conj()),
        "ambient_noise_db": isotropic_kernel(places),
        "noisy_port_db": np.diag(port),
    }
    return np.asarray(sum(levels.get(name, 0.0) * shape for name, shape in shapes.items()))
