"""What a run assumes: ideal ports and white dense multipath, or what has been learned instead."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsamp_lib.estimators.priors.multipath.dense import Dense
from gsamp_lib.estimators.priors.multipath.geometry import (
    Geometry,
    make_geometry,
    with_tone_response,
    wrapped,
)
from gsamp_lib.estimators.priors.multipath.odds import PRIOR_USERS, learn_prior
from gsamp_lib.estimators.priors.multipath.ports import PortErrors, with_ports
from gsamp_lib.estimators.priors.multipath.profiles import Factors, make_factors
from gsamp_lib.estimators.priors.multipath.state import Beliefs, Modes, Prior
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Model:
    """The geometry as stated, and the parts of the model that the users are teaching."""

    stated: Geometry
    n_axes: int  # that the ports lie on
    periods: Array  # (D,) of each frequency's aliases
    ports: PortErrors | None = None
    dense: Dense | None = None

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

    def prior(self, beliefs: Beliefs, tally: Array) -> Prior:
        """`learn_prior`. With a profile, half of the first guess is a row without paths."""
        tally = tally.copy()
        tally[0, 1] += PRIOR_USERS * (self.dense is not None)
        return learn_prior(beliefs, tally)

    def relearned(self, beliefs: Beliefs, users: Array) -> "Model":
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


def first_model(problem: Problem, angle_range: tuple[float, float]) -> Model:
    """With the caller's calibration, if there is one."""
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
    return Model(geometry, n_axes, np.array(sampling.alias_periods))
