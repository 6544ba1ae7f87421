"""The multipath prior: ideal ports and white dense multipath, or what has been learned instead."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from gsamp_lib.estimators.ep.activity import SURE
from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.prior import RowPrior
from gsamp_lib.estimators.priors.multipath.denoiser.users import denoise_users
from gsamp_lib.estimators.priors.multipath.dense import Dense
from gsamp_lib.estimators.priors.multipath.geometry import (
    Geometry,
    make_geometry,
    spectra,
    with_colour,
    with_tone_response,
    wrapped,
)
from gsamp_lib.estimators.priors.multipath.odds import PRIOR_USERS, Odds, learn_odds
from gsamp_lib.estimators.priors.multipath.ports import LearnedPorts, with_ports
from gsamp_lib.estimators.priors.multipath.profiles import Factors, make_factors
from gsamp_lib.estimators.priors.multipath.state import Modes, PathBeliefs
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.lattice import Lattice
from gsamp_lib.model.planar import AnyArray

MOST_WORK, FEWEST_MOST_PATHS = 2**24, 32  # paths² × samples sets the default limit; and its least
LONG_BAND = 256  # subcarriers. Learning a profile takes a second there, and grows as their cube
HOPELESS_NATS = 6.0  # the log odds against a user, by a quick look, at which it is passed over
PATH_COST_NATS = 2.0  # roughly what a weak path pays, beyond the choice of its angle


@dataclass(frozen=True)
class MultipathPrior(RowPrior):
    """The geometry as stated, and the parts that the users are teaching."""

    stated: Geometry
    n_axes: int  # that the ports lie on
    periods: Array  # (D,) of each frequency's aliases
    max_paths: int  # of one user
    odds: Odds  # their size sets the room for paths in a run, which may be less
    long_band: Lattice | None = None  # the subcarriers' grid, if they are more than `LONG_BAND`
    ports: LearnedPorts | None = None
    dense: Dense | None = None
    dense_penalty: float = 0.0  # is taken from the log prior of every fit with dense multipath
    screens: ClassVar[bool] = True

    @cached_property
    def geometry(self) -> Geometry:
        """With the ports' errors."""
        if self.ports is None:
            return self.stated
        return with_ports(self.stated, self.ports.gains, self.ports.moves)

    @property
    def places(self) -> Array:
        """(N_o, axes) the stated ports, in wavelengths from their centre, up to a sign."""
        return self.stated.port_slopes[: self.n_axes].T / (2 * np.pi)

    @property
    def cost(self) -> float:
        """The Occam factor of the parts that all users share, in nats."""
        return sum(part.cost for part in (self.ports, self.dense) if part is not None)

    def modes(self, users: Array) -> list[Modes]:
        """Of each user's dense multipath."""
        white = Modes.white(self.stated.slopes.shape[1])
        if self.dense is None:
            return [white] * users.size
        return [p.modes if p else white for p in map(self.dense.of, users.tolist())]

    def factors(self, white: bool) -> Factors:
        """The profiles that dense multipath can have on these ports."""
        return make_factors(self.geometry, self.n_axes, self.periods, white)

    def posterior(self, row: Array, tau: Array, user: int) -> tuple[Array, float, float]:
        """By a search from no paths at all."""
        beliefs, variance = self.nobody(1, row.size), 1 / np.mean(1 / tau, keepdims=True)
        beliefs.extrinsic[:] = row
        weights = (variance / tau)[None] if np.any(tau != tau[0]) else None
        cavity = Cavity.alone(np.arange(1), variance, row.size, weights)
        odds = self.odds._replace(weak_energy=0.0)
        denoise_users(self.geometry, self.modes(np.array([user])), cavity, beliefs, odds, np.inf)
        return beliefs.mean[0], float(beliefs.var[0]), float(beliefs.evidence[0])

    def denoise(self, cavity: Cavity, beliefs: PathBeliefs, log_odds: float) -> None:
        """In one compiled kernel."""
        self.denoise_as(cavity.users, cavity, beliefs, log_odds)

    def denoise_as(
        self, users: Array, cavity: Cavity, beliefs: PathBeliefs, log_odds: float
    ) -> None:
        """With the dense multipath of `users`, whatever their places in `beliefs` are."""
        odds = self.odds._replace(models=self.odds.models - [0, self.dense_penalty])
        denoise_users(self.geometry, self.modes(users), cavity, beliefs, odds, log_odds)

    def nobody(self, n_users: int, size: int) -> PathBeliefs:
        """With room for the paths."""
        room = len(self.odds.models) - 1
        return PathBeliefs.with_room(n_users, size, room, len(self.stated.slopes))

    def learned(self, beliefs: PathBeliefs) -> Self:
        """From the users who are surely active."""
        counts = beliefs.chances[beliefs.activity > SURE].sum(axis=0)
        return self.expecting(beliefs, counts).relearned(beliefs, beliefs.found_or_likeliest())

    def expecting(self, beliefs: PathBeliefs, counts: Array | None = None) -> Self:
        """With `learn_odds`. With a profile, half of the first guess is a row without paths."""
        counts = np.zeros(beliefs.chances.shape[1:]) if counts is None else counts.copy()
        counts[0, 1] += PRIOR_USERS * (self.dense is not None)
        return replace(self, odds=learn_odds(beliefs, counts))

    def relearned(self, beliefs: PathBeliefs, users: Array) -> Self:
        """After learning from `users`. The ports are held once dense multipath is learned."""
        if self.dense is not None:
            found = beliefs.of(users).trimmed()
            return replace(self, dense=self.dense.updated(self.geometry, users, found))
        if self.ports is None:
            return self
        # Displaced ports have no period, so paths must be within the range before they move.
        beliefs.frequencies[users], beliefs.gains[users] = wrapped(
            self.geometry, beliefs.frequencies[users], beliefs.gains[users]
        )
        return replace(self, ports=self.ports.updated(self.geometry, beliefs.of(users).trimmed()))

    def is_outgrown(self, beliefs: PathBeliefs) -> bool:
        """Whether a user has filled the room for paths, and could be given more."""
        return (
            self.max_paths
            > beliefs.gains.shape[1]
            == beliefs.order[beliefs.activity > 0.5].max(initial=-1)
        )

    def promise(self, rows: Array, tau: float) -> tuple[Array, Array]:
        """By their highest peak, or their energy."""
        size, cells = rows.shape[1], np.maximum(self.geometry.cells, 1).prod()
        peak = np.concatenate([part.max(axis=0) for part in spectra(self.geometry, rows)]) ** 2
        promise = np.logaddexp(peak - np.log(cells) - PATH_COST_NATS, super().promise(rows, tau)[0])
        # Beside strong users, the prior is so much against a row of noise that few need looking at.
        weak = np.maximum(energy(rows), size).astype(float) * tau < self.odds.weak_energy
        return promise, weak & (promise + self.odds.weak_log_odds < -HOPELESS_NATS)

    def strongest_match(self, residual: Array) -> float:
        """The power of its strongest wave, over the most that white noise gives."""
        powers = sum(np.sum(part**2, axis=1) for part in spectra(self.geometry, residual))
        edge = np.sqrt(len(residual)) + np.sqrt(np.log(len(self.geometry.points)))
        return float(np.max(powers) / edge**2)

    def takes_weights(self, users: Array, in_modes: bool) -> Array:
        """A profile cannot: see `Modes.weighted`."""
        return np.array([not modes.ports.size for modes in self.modes(users)], bool)


def for_array(array: AnyArray) -> MultipathPrior:
    """For one subcarrier of ideal ports, and paths from any angle."""
    problem = Problem.checked(np.ones(array.n_ports), None, array, None, None, None)
    return first_model(problem, (0.0, np.pi))


def first_model(
    problem: Problem, angle_range: tuple[float, float], max_paths: int | None = None
) -> MultipathPrior:
    """With the caller's calibration, if there is one, and what is expected of a lone user."""
    sampling, given = problem.sampling, problem.calibration
    limits, n_axes = (problem.min_distance, problem.delay_window), sampling.places().shape[1]
    if isinstance(given, Calibration):
        moves = given.moves(sampling.array).reshape(-1, n_axes)
        geometry = make_geometry(sampling, angle_range, *limits, one_period=not moves.any())
        geometry = with_ports(geometry, given.gains, moves)
    else:
        geometry = make_geometry(sampling, angle_range, *limits)
    if problem.tone_response is not None:
        geometry = with_tone_response(geometry, problem.tone_response)
    if problem.colour is not None:
        geometry = with_colour(geometry, problem.colour)
    size = geometry.slopes.shape[1]
    if max_paths is None:
        max_paths = min(size // 2, max(math.isqrt(MOST_WORK // size), FEWEST_MOST_PATHS))
    odds = learn_odds(Beliefs.empty(1, 1), np.zeros((max_paths + 1, 2)))
    grid = sampling.tone_lattice if geometry.n_tones > LONG_BAND else None
    return MultipathPrior(geometry, n_axes, np.array(sampling.alias_periods), max_paths, odds, grid)
