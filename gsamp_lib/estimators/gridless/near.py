"""Spherical waves, for a caller who has not said that the sources may be near."""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.gridless.alone import (
    alone,
    beats,
    heard_evenly,
    strongest,
    unit_noise_rows,
)
from gsamp_lib.estimators.gridless.fitted import Fitted
from gsamp_lib.estimators.gridless.runs import RICHER_MODEL_NATS
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, wrapped
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.priors.multipath.scan import SearchTooLarge
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.sampling import nearest_distance

SAMPLED_USERS = 4  # whose rows are tried first
NEIGHBOURS, CROWDED = 2.5, 0.6  # a gap in units of 1 / spread, and the share of paths with one
BENT_SIGMAS = 3.0  # by which what the paths leave must look like a bend
FEWEST_PORTS = 8  # on fewer, a bend cannot be told from a second path
SHORTEST = 1.0  # wavelengths. The near field of a shorter line ends within a wavelength or two


def spherical_waves(first: Fitted, best: Fitted) -> Fitted | None:
    """From as near as the model allows, if the `first` run shows a sign of them."""
    problem, options, found = best.problem, best.options, strongest(first.outcome)
    if problem.sampling.near or problem.sampling.planar or problem.array.n_ports < FEWEST_PORTS:
        return None
    if problem.array.aperture < SHORTEST:
        return None
    geometry = first.outcome.model.geometry
    if not (found.order.any() and strongest(best.outcome, 1).var.size):
        return None
    split = _are_split(geometry, found)
    if not (split or _are_bent(geometry, found)):
        return None
    observed = replace(problem.observed, whole=replace(problem.observed.whole, near=True))
    nearest = nearest_distance(observed.whole.array)
    near = replace(problem, observed=observed, sampling=observed.sampling(), min_distance=nearest)
    try:
        model = first_model(near, options.angle_range, options.max_paths)
    except SearchTooLarge:
        return None
    if split and heard_evenly(best.runs):  # clusters have close paths too
        stated = alone(best.runs, unit_noise_rows(strongest(best.outcome, SAMPLED_USERS)))
        if not beats(replace(stated, model=model, scattering=False), stated):
            return None
    other = best.instead(near, RICHER_MODEL_NATS)
    return other.chosen() if other.criterion() > first.criterion() else None


def _are_split(geometry: Geometry, found: PathBeliefs) -> bool:
    """Whether most paths have a close neighbour, as the parts of one spherical wave do."""
    places, present = wrapped(geometry, found.frequencies, found.gains)[0], found.gains != 0
    gaps = np.linalg.norm((places[:, :, None] - places[:, None]) * geometry.spreads, axis=-1)
    close = np.sum((gaps < NEIGHBOURS) & present[:, None], axis=2) > 1
    return bool(np.sum(close & present) > CROWDED * present.sum())


def _are_bent(geometry: Geometry, found: PathBeliefs) -> bool:
    """The score test of a curvature that all paths share. Near sources give it one sign."""
    paths = found.specular(geometry)
    squares = geometry.slopes[0] ** 2
    bends = (
        -1j * (squares - squares.mean()) * paths / np.sqrt(found.cavity_var * found.level)[:, None]
    )
    left = (found.cavity_mean - paths) / np.sqrt(found.cavity_var * found.level)[:, None]
    scores = np.sum(bends.conj() * left, axis=1).real / np.sqrt(energy(bends) / 2 + 1e-300)
    return bool(scores.sum() > BENT_SIGMAS * np.sqrt(scores.size))
