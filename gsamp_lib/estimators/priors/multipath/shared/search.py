"""Which paths the frames share: add or drop one for as long as the evidence rises."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.priors.multipath import scan
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.shared.likelihood import Likelihood, SharedPaths
from gsamp_lib.estimators.priors.multipath.shared.refinement import Fit, refined
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.model.checks import Array

GAINED_NATS = 0.2  # by which a move must raise the evidence; less could be unfinished refinement
ADD_NATS, DROP_NATS = 2.0, 15.0  # the promised gain, and the loss, that are worth a try
AHEAD_NATS = 10.0  # how far the evidence may fall while paths are added
OVERLAP = 0.01  # of a wave is taken to lie outside the paths found, however close it is to one
BROAD = 10.0  # times a path's power: a prior that leaves its gains about free
PORT_SAMPLES = 30  # at each port, from which it may have a noise of its own

Move = tuple[Array, SharedPaths]  # the users for whom it is worth trying, and everyone's start


class Limits(NamedTuple):
    """What the search may find."""

    max_paths: int
    path_nats: float = 2.0  # the log prior odds against each further path
    least_snr: float = 0.0  # a path must explain as much of each frame as one of this SNR would
    alone: bool = False  # there is one user: its gains may be correlated, and the search is wider
    port_noise: bool = False  # each port may then have its own noise


def searched(geometry: Geometry, rows: Rows, start: SharedPaths, limits: Limits) -> Fit:
    """The fit of the greatest evidence that the moves reach from `start`."""
    best = _climbed(geometry, rows, start, limits)
    if not limits.alone:
        return best
    best = _looked_ahead(geometry, rows, best, limits)
    size, samples = rows.values.shape[3], rows.counts.sum() * geometry.n_tones
    if not (limits.port_noise and samples >= PORT_SAMPLES):
        return best
    level, n_ports = best.paths.dense.mean(), geometry.response.size
    other = _fitted(geometry, rows, replace(best.paths, dense=np.full((1, size), level)), limits)
    starts = [other.paths] * bool(other.evidence > best.evidence - DROP_NATS / 2)
    if 2 * best.paths.root.shape[1] >= n_ports:  # so many paths can mimic a noisy port
        starts.append(SharedPaths.none(geometry, np.full((1, size), level)))
    others = (_climbed(geometry, rows, paths, limits) for paths in starts)
    return max([best, *others], key=lambda fit: fit.evidence[0])


def _looked_ahead(geometry: Geometry, rows: Rows, best: Fit, limits: Limits) -> Fit:
    """Past additions that do not pay. While other paths pass for noise, one alone gains little."""
    last = best
    while last.evidence > best.evidence - AHEAD_NATS and _has_room(last.paths, limits):
        count = last.paths.root.shape[1]
        start = _added(Likelihood(geometry, rows, last.paths), limits)[1]
        if start.root.shape[1] <= count:
            break
        fits = (
            _fitted(geometry, rows, v, limits) for v in _variants(geometry, rows, start, limits)
        )
        if (last := max(fits, key=lambda fit: fit.evidence[0])).evidence > best.evidence:
            best = last = _climbed(geometry, rows, last.paths, limits)
    return best


def _climbed(geometry: Geometry, rows: Rows, start: SharedPaths, limits: Limits) -> Fit:
    """Each user takes the first kind of move that pays, and starts again."""
    best, users = _fitted(geometry, rows, start, limits), np.arange(len(start.dense))
    for _ in range(3 * limits.max_paths + 3):
        now = Likelihood(geometry, rows.of(users), best.paths.of(users))
        improved = np.zeros(users.size, bool)
        for move in (_restated, _added, _dropped):
            if improved.all():
                break
            worth, paths = move(now, limits)
            if not (tried := np.flatnonzero(worth & ~improved)).size:
                continue
            own = now.rows.of(tried)
            for variant in _variants(geometry, own, paths.of(tried), limits):
                other = _fitted(geometry, own, variant, limits)
                if (won := other.evidence > best.evidence[users[tried]] + GAINED_NATS).any():
                    best, improved[tried[won]] = best.exchanged(users[tried[won]], other, won), True
        if not (users := users[improved]).size:
            break
    return best


def gain(ratios: Array) -> Array:
    """In nats a frame, from a wave along which the rows have these times the expected power."""
    ratios = np.maximum(ratios, 1)
    return ratios - 1 - np.log(ratios)


def summed_spectra(geometry: Geometry, rows: Array) -> Array:
    """(U, scan) the power of each user's `rows` (U, ..., N) along the waves of the scan."""
    flat, total = rows.reshape(-1, rows.shape[-1]), np.zeros((len(rows), len(geometry.points)))
    start, each, size = 0, len(flat) // len(rows), np.abs(flat).max(initial=0) + 1e-300
    for part in scan.correlations(geometry.delay_scan, geometry.port_scan, flat / size, 1):
        owners = np.arange(start, start := start + part.shape[1]) // each
        users, firsts = np.unique(owners, return_index=True)
        total[users] += np.add.reduceat(part**2, firsts, axis=1).T
    return total * size**2


def _fitted(geometry: Geometry, rows: Rows, start: SharedPaths, limits: Limits) -> Fit:
    fit = refined(geometry, rows, start)
    each = limits.path_nats + rows.counts.sum(axis=1) * gain(np.array(1 + limits.least_snr))
    return replace(fit, cost=fit.cost + each * np.count_nonzero(fit.paths.powers, axis=1))


def _restated(now: Likelihood, limits: Limits) -> Move:
    """The same paths, for the sake of their `_variants`."""
    paths, worth = now.paths, limits.alone and now.paths.root.shape[1] > 1
    same = SharedPaths.independent(paths.frequencies, paths.powers, paths.dense)
    return np.full(len(paths.dense), worth), same


def _added(now: Likelihood, limits: Limits) -> Move:
    """With a path where what is left of the rows most exceeds what the model expects."""
    geometry, paths, users = now.geometry, now.paths, np.arange(len(now.n_frames))
    shares = now.rows.counts / now.n_frames[:, None]
    expected = np.sum(shares * now.weights.mean(axis=2), axis=1, keepdims=True) + 1e-300
    if paths.root.size:  # b^H C^-1 b, by the Woodbury identity
        roots = _root(now.covariance).conj().mT * np.sqrt(shares)[..., None, None]
        taken = (roots.conj() @ now.factors[:, None]) * now.weights[:, :, None]
        expected = np.maximum(expected - summed_spectra(geometry, taken), OVERLAP * expected)
    ratios = summed_spectra(geometry, now.scores) / (expected * now.n_frames[:, None])
    peaks = users, ratios.argmax(axis=1)
    power = (ratios[peaks] - 1).clip(0) / np.broadcast_to(expected, ratios.shape)[peaks]
    promised = now.n_frames * (gain(ratios[peaks]) - gain(np.array(1 + limits.least_snr)))
    frequencies = np.concatenate([paths.frequencies, geometry.points[peaks[1], None]], axis=1)
    worth = (promised > ADD_NATS + limits.path_nats) & _has_room(paths, limits)
    return worth, SharedPaths.independent(frequencies, np.c_[paths.powers, power], paths.dense)


def _dropped(now: Likelihood, limits: Limits) -> Move:
    """Without the path that the others could best stand in for."""
    paths, users = now.paths, np.arange(len(now.n_frames))
    if not paths.root.size:
        return np.zeros(users.size, bool), paths
    ratios = 1 / np.abs(np.einsum("ull->ul", np.linalg.inv(_precision(now, paths.powers))))
    ratios, powers = np.where(paths.powers > 0, ratios, np.inf), paths.powers.copy()
    weakest = users, ratios.argmin(axis=1)
    powers[weakest], least = 0, gain(np.array(1 + limits.least_snr))
    lost = now.n_frames * (gain(np.minimum(ratios[weakest], 1e100)) - least)
    return lost < DROP_NATS, SharedPaths.independent(paths.frequencies, powers, paths.dense)


def _variants(
    geometry: Geometry, rows: Rows, paths: SharedPaths, limits: Limits
) -> Iterator[SharedPaths]:
    """With independent gains, and with correlated ones."""
    yield paths
    if limits.alone and paths.root.shape[1] > 1:
        yield _correlated(geometry, rows, paths)


def _correlated(geometry: Geometry, rows: Rows, paths: SharedPaths) -> SharedPaths:
    """One user's, with the covariance that its gains show, of the rank that stands out of noise."""
    broad = replace(paths, root=paths.root * np.sqrt(BROAD))
    now, L = Likelihood(geometry, rows, broad), paths.root.shape[1]
    whitener, count = _root(_precision(now, broad.powers))[0].conj().T, now.n_frames[0]
    white = now.gains.reshape(-1, L) @ whitener.T
    values, vectors = np.linalg.eigh(white.T @ white.conj() / count)
    kept = count * gain(values) > np.arange(1, L + 1) * np.log1p(count * values.clip(0))
    kept[-1] = True
    sizes = np.sqrt(np.maximum(values[kept] - 1, 1 / count))
    root = broad.root @ np.linalg.solve(whitener, vectors[:, kept] * sizes)
    return replace(paths, root=root, coherent=True)


def _precision(now: Likelihood, powers: Array) -> Array:
    """Of independent gains of these `powers`, each over its prior's."""
    scaled = np.sqrt(powers)[..., None] * now.waves
    return now.mean(now.gram(scaled, scaled)) + np.eye(powers.shape[1])


def _root(matrices: Array) -> Array:
    """Cholesky's would fail where rounding has left an eigenvalue below zero."""
    values, vectors = np.linalg.eigh(matrices)
    return vectors * np.sqrt(np.abs(values))[..., None, :]


def _has_room(paths: SharedPaths, limits: Limits) -> Array:
    return np.count_nonzero(paths.powers, axis=1) < limits.max_paths
