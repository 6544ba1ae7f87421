"""Drawing the diffuse part of a scene's channels."""

from types import SimpleNamespace

import numpy as np

from gsamp_lib.model.channels import jakes_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.dense import DenseMultipath, exponential_kernel, laplacian_kernel, root
from gsamp_lib.model.sampling import Sampling
from gsamp_lib.model.settings import Settings

_SPREAD_RANGE = (0.5, 1.5)  # of a user's delay spread over the setting, so that users differ


def spatial_factor(
    settings: Settings, sampling: Sampling, paths: SimpleNamespace, ports: Array
) -> Array | None:
    """The dense part's correlation between ports: each user's, one for all, or None if white."""
    if settings.angle_spread_deg is None:
        return jakes_kernel(ports, ports) if settings.diffuse_kernel == "jakes" else None
    spread = np.deg2rad(settings.angle_spread_deg)
    if sampling.planar:
        along_x = laplacian_kernel(ports[:, 0], paths.angles[:, 0], spread)
        return along_x * laplacian_kernel(ports[:, 1], paths.angles_y[:, 0], spread)
    offsets = ports - sampling.array.positions.mean()
    distances = paths.distances[:, 0] if sampling.near else None
    return laplacian_kernel(offsets, paths.angles[:, 0], spread, distances)


def between_ports(
    settings: Settings, sampling: Sampling, paths: SimpleNamespace, ports: Array, places: Array
) -> Array | None:
    """That factor over `places`, of which the first stand for the `ports` where they really are."""
    others = places[len(ports) :].reshape(-1, *ports.shape[1:])
    return spatial_factor(settings, sampling, paths, np.concatenate([ports, others]))


def between_tones(dense: DenseMultipath, places: Array) -> Array | None:
    """The factor over any subcarriers."""
    if dense.mean_delay_s is None or dense.delay_spread_s is None:
        return None
    starts = dense.mean_delay_s - dense.delay_spread_s
    return exponential_kernel(places[:, 0], starts, dense.delay_spread_s)


def draw_dense(
    settings: Settings,
    paths: SimpleNamespace,
    energy: Array,
    spatial: Array | None,
    white: Array,
    rng: np.random.Generator,
) -> tuple[DenseMultipath, Array]:
    """The dense part's statistics, and the samples `white` (K_a, N_o, F) coloured by them."""
    count, n_ports, n_tones = white.shape
    samples = white if spatial is None else root(spatial) @ white
    spectral, means, spreads = np.eye(n_tones), None, None
    if settings.delay_spread_s is not None:
        starts = paths.delays_s[:, 0]
        spreads = settings.delay_spread_s * rng.uniform(*_SPREAD_RANGE, size=(count,))
        means = starts + spreads
        spectral = exponential_kernel(np.array(settings.frequencies_hz), starts, spreads)
        samples = samples @ root(spectral).mT
    factors = np.eye(n_ports) if spatial is None else spatial, spectral
    spatial, spectral = (np.broadcast_to(f, (count, *f.shape[-2:])) for f in factors)
    dense = DenseMultipath(energy, spatial, spectral, means, spreads)
    return dense, np.sqrt(energy / n_ports)[:, None, None] * samples
