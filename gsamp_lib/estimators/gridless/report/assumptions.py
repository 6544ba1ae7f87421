"""Whether the data contradict what the caller stated: a calibration, or sources that are far away.

The strongest users' noisy rows are estimated again, by themselves, as stated and otherwise. The
evidence of the two runs is compared, and the answer itself stays as it was asked for.
"""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.proposals import MOSTLY_SEEN, choose
from gsamp_lib.estimators.gridless.runs import RICHER_MODEL_NATS, Runs
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, wrapped
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior, first_model
from gsamp_lib.estimators.priors.multipath.scan import SearchTooLarge
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model import Calibration
from gsamp_lib.model.sampling import Sampling, nearest_distance

FOR_CALIBRATION, FOR_DISTANCE = 12, 4  # users whose rows are estimated again
CLEAN_PATHS = 3  # a user of at most so many, and nothing else, shows that the ports are right
NEIGHBOURS, CROWDED = 2.5, 0.6  # a gap in units of 1 / spread, and the share of paths with one
FEWEST_PORTS = 8  # on fewer, a bend cannot be told from a second path

WRONG_CALIBRATION = (
    "The data contradict the calibration: the users' channels fit plane waves far better without "
    "it, so their paths may be wrong. Its gains multiply the ideal channel, so check that they are "
    "not the inverse, conjugated or out of date; or leave it out to learn the ports again."
)


def assumption_notes(
    problem: Problem, runs: Runs, outcome: Outcome, angle_range: tuple[float, float]
) -> list[str]:
    """One note if another assumption has clearly more evidence."""
    users = np.flatnonzero(outcome.beliefs.activity > 0.5)
    if not users.size or runs.observation.length <= MOSTLY_SEEN * len(runs.observation.Y):
        return []
    found = outcome.beliefs.of(users[np.argsort(-outcome.beliefs.evidence[users])]).trimmed()
    if isinstance(problem.calibration, Calibration) and (
        np.median(found.level) > 1 or np.median(found.order) > CLEAN_PATHS
    ):
        learned = first_model(replace(problem, calibration=None), angle_range, runs.model.max_paths)
        alone = _alone(runs, found, FOR_CALIBRATION)
        if _beats(replace(alone, model=learned, calibrate=True), alone):
            return [WRONG_CALIBRATION]
    if _may_be_near(problem, outcome.model.geometry, found) and (
        near := _near_model(problem, angle_range, runs.model.max_paths)
    ):
        alone = _alone(runs, found, FOR_DISTANCE)
        if _beats(replace(alone, model=near, scattering=False), alone):
            return [
                "Some sources seem to be near: spherical waves fit far better than plane waves, "
                "of which each one takes several. The channels are less accurate for it, and the "
                "paths are not the true ones. Give min_distance, in wavelengths."
            ]
    return []


def _alone(runs: Runs, found: PathBeliefs, count: int) -> Runs:
    """The first `count` rows as a problem of their own, in unit noise."""
    rows = (found.cavity_mean / np.sqrt(found.cavity_var)[:, None])[:count]
    scale = float(np.mean(np.abs(rows) ** 2))
    seen = Observation(rows / np.sqrt(scale), np.eye(len(rows), dtype=complex))
    loop = replace(runs.loop, report=lambda *_: None)
    return Runs(seen, 1 / scale, runs.model, loop, False, runs.scattering)


def _beats(other: Runs, stated: Runs) -> bool:
    new, old = (runs.criterion(outcome) for runs, outcome in map(choose, (other, stated)))
    return new > old + RICHER_MODEL_NATS


def _may_be_near(problem: Problem, geometry: Geometry, found: PathBeliefs) -> bool:
    """Whether most paths have a close neighbour, as the parts of one spherical wave do."""
    if problem.sampling.near or problem.sampling.planar or problem.array.n_ports < FEWEST_PORTS:
        return False
    places, present = wrapped(geometry, found.frequencies, found.gains)[0], found.gains != 0
    gaps = np.linalg.norm((places[:, :, None] - places[:, None]) * geometry.spreads, axis=-1)
    close = np.sum((gaps < NEIGHBOURS) & present[:, None], axis=2) > 1
    return bool(np.sum(close & present) > CROWDED * present.sum())


def _near_model(
    problem: Problem, angle_range: tuple[float, float], max_paths: int
) -> MultipathPrior | None:
    """For sources as near as the model allows."""
    sampling = Sampling(problem.array, True, problem.sampling.frequencies_hz)
    near = replace(problem, sampling=sampling, min_distance=nearest_distance(problem.array))
    try:
        return first_model(near, angle_range, max_paths)
    except SearchTooLarge:
        return None
