"""The expected squared error of a user's channel at samples that were heard less, or not at all.

A method reports one variance for a user's row. The part of it that belongs to the paths grows away
from the samples as the leverage of a linear fit does. Dense multipath is lost as far as its
correlation with the nearest samples falls. And a path may really lie on one of its sidelobes.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gsamp_lib.estimators.interpolation import Scattering, coinciding
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.prediction.channels import specular
from gsamp_lib.estimators.samples.colour import NO_BASIS, turned
from gsamp_lib.model.checks import Array

_RIDGE = 1e-9  # keeps the leverage of merging paths finite
_NEIGHBOURS = 24  # samples that predict dense multipath at another
_MOST_PREDICTED = 256  # samples at which that is worked out; the others take the nearest one's
_CLOSE = 0.45  # wavelengths
_AMPLE = 12  # samples a path, with which no sidelobe comes near the main lobe
_NEAR_ALIAS = 0.8  # a sidelobe at which two or three paths are often put on the wrong lobes
_PER_BEAM = 16  # directions that are tried as a path's alias
_LARGEST_SCAN = 2**18  # ports × directions, beyond which aliases are not sought


def expected_error(
    result: Any,
    user: int,
    variance: float,
    heard: Array,
    weights: Array,
    wanted: Array,
    basis: Array = NO_BASIS,
) -> Array:
    """At the samples with the coordinates `wanted` (P, D).

    `variance` is the user's mean error at the samples `heard` (N, D), if they were all heard alike.
    `weights` (N,), of mean 1, say how well each was; or each mode of the noise's `basis`.
    """
    sampling, paths = result.sampling, (result.paths or {}).get(user)
    own = (result.multipath or {}).get(user)
    if own is None:  # whatever is not paths is taken as white
        left = result.channels[user].ravel()
        left = left - specular(result, np.array([user]), sampling.coordinates()).ravel()
        dense = float(np.mean(np.abs(left) ** 2))
    else:
        dense = own.dense_share * float(np.mean(np.abs(result.channels[user]) ** 2))
    errors, of_paths, unheard = np.zeros(len(wanted)), 0.0, np.ones(len(wanted))
    spans = np.maximum(np.ptp(heard, axis=0), 1)
    unheard[coinciding(wanted / spans, heard[weights > 0] / spans)[0]] = 0
    if paths and paths.angles.size:
        frequencies, size = sampling.frequencies(paths), len(heard)
        unknowns = paths.angles.size * (1 + len(sampling.names) / 2)
        of_paths = variance * (min(unknowns / size, 1) if dense > variance else 1)
        errors += of_paths * _leverage(
            sampling, frequencies, paths.gains, (heard, weights, basis), wanted
        )
        if len(sampling.names) == 1 and (result.ambiguous or size < _AMPLE * paths.angles.size):
            noise = of_paths * size / unknowns
            errors += unheard * _alias_error(
                heard[:, 0], weights, frequencies[:, 0], paths.gains, noise, sampling
            )
    errors += variance - of_paths
    if dense:
        errors += dense * _lost_share(
            own or Multipath(1.0), heard[weights > 0], wanted, variance / dense, sampling
        )
    return errors


def nearly_aliased(result: Any, user: int) -> bool:
    """Whether several paths could trade lobes with each other, which no single one would show."""
    paths, n_ports = result.paths[user].angles.size, result.array.n_ports
    several = paths > 1 or bool(result.multipath and result.multipath[user].dense_share)
    few = result.frequencies_hz is None and n_ports < _AMPLE * paths
    return (
        several
        and few
        and result.array.peak_sidelobe() > _NEAR_ALIAS
        and not result.array.is_ambiguous()
    )


def _leverage(
    sampling: Any, frequencies: Array, gains: Array, hearing: tuple[Array, ...], wanted: Array
) -> Array:
    """Of the paths' linearised fit, over its weighted mean at the samples heard."""
    heard, weights, basis = hearing
    centre, spans = heard.mean(axis=0), np.maximum(np.ptp(heard, axis=0), 1)
    phases = np.exp(1j * np.angle(gains) - 2j * np.pi * frequencies @ centre)[:, None]

    def jacobian(samples: Array) -> Array:
        waves = phases * sampling.waves(frequencies, samples - centre)
        slopes = [1j * axis * waves for axis in ((samples - centre) / spans).T]
        return np.concatenate([waves, 1j * waves, *slopes])

    known = turned(basis, jacobian(heard))
    information = ((known * weights) @ known.conj().T).real
    root = np.linalg.inv(np.linalg.cholesky(information + _RIDGE * np.eye(len(information))))
    here, there = (np.sum(np.abs(root @ one) ** 2, axis=0) for one in (known, jacobian(wanted)))
    return there / np.mean(weights * here)


def _alias_error(
    ports: Array, weights: Array, cosines: Array, gains: Array, noise: float, sampling: Any
) -> float:
    """From the posterior chance that a path lies on another lobe, where the others may adjust.

    Between the ports the wrong wave is then there, and the right one is missing.
    """
    span, roots = np.ptp(ports), np.sqrt(weights)
    grid = np.linspace(-1, 1, int(2 * span * _PER_BEAM) + 2)
    if ports.size * grid.size > _LARGEST_SCAN or not noise:
        return 0.0
    waves, scan = (roots * sampling.waves(c[:, None], ports[:, None]) for c in (cosines, grid))
    error = 0.0
    for path, (cosine, gain) in enumerate(zip(cosines, gains, strict=True)):
        others = np.delete(waves, path, axis=0)
        basis = np.linalg.qr(np.vstack([others, others * (ports - ports.mean())]).T)[0]
        own, rivals = (v - v @ basis.conj() @ basis.T for v in (gain * waves[path], scan))
        kept = np.abs(rivals.conj() @ own) ** 2 / (np.sum(np.abs(rivals) ** 2, axis=1) + _RIDGE)
        lobes = (kept >= np.roll(kept, 1)) & (kept > np.roll(kept, -1))
        lobes &= np.abs(grid - cosine) * span > 1
        odds = np.exp(np.minimum(kept[lobes] - np.vdot(own, own).real, 0) / noise).sum()
        error += 2 * odds / (1 + odds) * np.vdot(own, own).real / ports.size
    return float(error)


def _lost_share(own: Multipath, heard: Array, wanted: Array, noise: float, sampling: Any) -> Array:
    """How much less of the dense multipath the samples predict at `wanted` than at themselves."""
    steps = np.array(
        [np.median(np.diff(v)) if (v := np.unique(c)).size > 1 else 1 for c in heard.T]
    )
    tree = KDTree(heard / steps)
    lost = (tree.query(wanted / steps)[0] > _RIDGE).astype(float)
    missing = np.flatnonzero(lost)
    if own.scattering is None and own.delays_s is None:
        if len(sampling.names) > 1:
            return lost
        # What is white on the ports may still be made of waves, which are alike close by.
        missing = missing[KDTree(heard).query(wanted[missing])[0] < _CLOSE]
        cosines = np.cos(np.pi * (np.arange(_NEIGHBOURS * 8) + 0.5) / (_NEIGHBOURS * 8))
        own = replace(
            own, scattering=Scattering(cosines[:, None], np.full(cosines.size, 1 / cosines.size))
        )
    if not missing.size:
        return lost

    def predicted(places: Array) -> Array:
        near = tree.query(places / steps, np.arange(min(_NEIGHBOURS, len(heard))) + 1)[1]
        kernel = _correlation(own, np.concatenate([places[:, None], heard[near]], axis=1))
        inside = kernel[:, 1:, 1:] + (noise + _RIDGE) * np.eye(near.shape[1])
        return (kernel[:, :1, 1:] @ np.linalg.solve(inside, kernel[:, 1:, :1])).real.ravel()

    some = wanted[missing[:: missing.size // _MOST_PREDICTED + 1]]
    shares = np.maximum(
        predicted(heard[:: len(heard) // _NEIGHBOURS + 1]).mean() - predicted(some), 0
    )
    lost[missing] = shares[KDTree(some / steps).query(wanted[missing] / steps)[1]]
    return lost


def _correlation(own: Multipath, samples: Array) -> Array:
    """Within each of several groups of samples (n, m, D). Near ports count as if they were far."""

    def factor(places: Array, points: Array | None, powers: Any) -> Array:
        same = np.all(places[:, :, None] == places[:, None], axis=-1)
        if points is None:
            return same.astype(float)
        waves = np.exp(-2j * np.pi * (places - places[:, :1]) @ points.T)
        return (waves * powers) @ waves.conj().mT + max(1 - powers.sum(), 0) * same

    if own.scattering is None:
        kernel = factor(samples[..., :-1], None, None)
    else:
        cosines = own.scattering.cosines
        kernel = factor(samples[..., : cosines.shape[1]], cosines, own.scattering.powers)
    if own.mean_delay_s is None and own.delays_s is None:
        return kernel
    delays = None if own.delays_s is None else own.delays_s[:, None]
    return kernel * factor(samples[..., -1:], delays, own.delay_powers)
