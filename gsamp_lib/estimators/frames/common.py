"""The geometry that all frames share, and what has been learned in it, as the caller gets it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import betaln

from gsamp_lib.estimators.dispatch import with_azimuths
from gsamp_lib.estimators.gridless.fitted import Options
from gsamp_lib.estimators.gridless.report.paths import placed, unidentified
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, wrapped
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.priors.multipath.shared.learning import Learned, learn
from gsamp_lib.estimators.priors.multipath.shared.likelihood import SharedPaths
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.estimators.priors.multipath.shared.search import Limits
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.result import Paths
from gsamp_lib.estimators.samples.delay_aliases import EARLY
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array

MOST_PATHS = 32  # of one user, by default: the time grows as about their cube
RATE_PRIORS = (1.0, 4.0, 16.0, 64.0)  # what the others' activity may say of a user's, in frames


@dataclass(frozen=True)
class Common:
    """Rows are in the units of its `problem`, and have an entry for each column of that."""

    problem: Problem
    geometry: Geometry
    max_paths: int

    @classmethod
    def of(cls, problem: Problem, options: Options) -> Self:
        """Many frames can show one path fewer than there are samples."""
        plain = replace(problem, tone_response=None, colour=None)
        geometry = first_model(plain, options.angle_range).geometry
        most = min(geometry.slopes.shape[1] - 1, MOST_PATHS)
        return cls(plain, geometry, most if options.max_paths is None else options.max_paths)

    @property
    def size(self) -> int:
        """Of a row."""
        return self.geometry.slopes.shape[1]

    @property
    def calibration(self) -> Calibration | None:
        """That of the ports which were heard."""
        given = self.problem.calibration
        return given if isinstance(given, Calibration) else None

    def memory(self, learned: Learned, users: Array, n_users: int, rates: Array) -> Memory:
        """In the caller's units. Gains that were correlated need not be so again."""
        paths, problem, power = learned.paths, self.problem, self.problem.x_scale**2
        order = np.arange(users.size)[:, None], np.argsort(-paths.powers, axis=1, kind="stable")
        return Memory(
            n_users=n_users,
            users=users,
            frequencies=paths.frequencies[order],
            errors=learned.errors[order],
            powers=paths.powers[order] * (power / self.size),
            dense=paths.dense.mean(axis=1) * power,
            rates=rates,
            timing_std_s=learned.spreads,
            sampling=replace(problem.observed.whole, near=problem.sampling.near),
            heard=problem.observed.heard,
            min_distance=problem.min_distance,
        )

    def nobody(self) -> Memory:
        """The memory of frames that were all zero."""
        rows = Rows.each(np.zeros((1, 1, self.size), complex), np.ones((1, 1, 1)))
        start = SharedPaths.none(self.geometry, np.zeros((1, 1)))
        learned, one = learn(self.geometry, rows, rows.counts, start, Limits(0)), np.zeros(1, int)
        return self.memory(learned, one, self.problem.A.shape[1], one).of(one[:0])

    def paths(self, memory: Memory, place: int) -> tuple[Paths, Array]:
        """One user's; and for each path the caller's gain, over that of its wave in `geometry`."""
        problem, geometry, present = self.problem, self.geometry, memory.powers[place] > 0
        frequencies, errors = memory.frequencies[place, present], memory.errors[place, present]
        low, whole = geometry.low.copy(), problem.observed.whole
        if geometry.n_tones > 1 and present.any() and not problem.window_given:
            period = geometry.high[-1] - low[-1]  # a user's delays are kept together
            low[-1] = (frequencies[0, -1] + EARLY * period) % period - (EARLY + 0.5) * period
        frequencies, factors = wrapped(geometry, frequencies, np.ones(len(frequencies)), low)
        centre = problem.sampling.coordinates().reshape(-1, low.size).mean(axis=0)
        scale = np.sqrt(whole.array.n_ports)
        if (calibration := self.calibration) is not None:
            errors = np.hypot(errors, unidentified(geometry, calibration, frequencies, centre)[0])
            scale /= np.sqrt(np.mean(np.abs(calibration.gains) ** 2))
        paths = Paths(
            gains=scale * np.sqrt(memory.powers[place, present]).astype(complex),
            **placed(problem.sampling, geometry, frequencies, errors),
        )
        factors = factors * np.exp(2j * np.pi * frequencies @ centre)  # phase at the origin
        paths = with_azimuths(paths, whole.array.frame) if whole.planar else paths
        return paths, factors * (scale * problem.x_scale / np.sqrt(self.size))


def sending_rates(activity: Array) -> Array:
    """The chance that each user sends in a frame, from (U, T), under the likeliest beta prior."""
    sent, T = activity.sum(axis=1), activity.shape[1]
    usual, weights = (sent.sum() + 0.5) / (activity.size + 1), np.c_[list(RATE_PRIORS)]
    a, b = weights * usual, weights * (1 - usual)
    best = np.argmax(np.sum(betaln(a + sent, b + T - sent) - betaln(a, b), axis=1))
    return (a[best] + sent) / (weights[best] + T)
