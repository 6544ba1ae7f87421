"""What a run assumes: ideal ports and white diffuse energy, or what has been learned instead."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsamp_lib.estimators.gridless.calibration.port_errors import PortErrors, with_ports
from gsamp_lib.estimators.gridless.constants import SURE
from gsamp_lib.estimators.gridless.model.geometry import Geometry, make_geometry, wrapped
from gsamp_lib.estimators.gridless.model.scattering import Spectrum
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.model import Calibration


@dataclass(frozen=True)
class Model:
    """The geometry as stated, and the parts of it that the users are teaching."""

    stated: Geometry
    n_axes: int  # that the ports lie on
    ports: PortErrors | None = None
    spectrum: Spectrum | None = None

    @cached_property
    def geometry(self) -> Geometry:
        """With those parts in place."""
        geometry = self.stated
        if self.ports is not None:
            geometry = with_ports(geometry, self.ports.gains, self.ports.moves)
        return geometry if self.spectrum is None else self.spectrum.applied_to(geometry)

    @property
    def cost(self) -> float:
        """What they take from the evidence, in nats."""
        return sum(part.cost for part in (self.ports, self.spectrum) if part is not None)

    def relearned(self, beliefs: Beliefs) -> "Model":
        """After one step of learning from the sure users, whose paths it may renumber in place."""
        if self.ports is None and self.spectrum is None:
            return self
        users, geometry = np.flatnonzero(beliefs.activity > SURE), self.geometry
        if not users.size:
            return self
        # Displaced ports have no period, so paths must be within the range before they move.
        beliefs.frequencies[users], beliefs.gains[users] = wrapped(
            geometry, beliefs.frequencies[users], beliefs.gains[users]
        )
        found = beliefs.of(users).trimmed()
        return replace(
            self,
            ports=self.ports and self.ports.updated(geometry, found),
            spectrum=self.spectrum and self.spectrum.updated(geometry, found),
        )


def first_model(problem: Problem, angle_range: tuple[float, float]) -> Model:
    """With the caller's calibration, if there is one."""
    sampling, given = problem.sampling, problem.calibration
    limits, n_axes = (problem.min_distance, problem.max_delay_s), sampling.places().shape[1]
    if not isinstance(given, Calibration):
        return Model(make_geometry(sampling, angle_range, *limits), n_axes)
    moves = given.moves(sampling.array).reshape(-1, n_axes)
    geometry = make_geometry(sampling, angle_range, *limits, one_period=not moves.any())
    return Model(with_ports(geometry, given.gains, moves), n_axes)
