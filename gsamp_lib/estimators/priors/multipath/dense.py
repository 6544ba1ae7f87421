"""The users' dense multipath, as learned so far."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gsamp_lib.estimators.priors.multipath.geometry import Geometry, waves
from gsamp_lib.estimators.priors.multipath.learning import first_guess, maximise
from gsamp_lib.estimators.priors.multipath.profiles import Factors
from gsamp_lib.estimators.priors.multipath.state import Modes, PathBeliefs
from gsamp_lib.model.checks import Array

# One profile for all users, one for each, or for each a cluster round every one of its paths.
Sharing = Literal["shared", "own", "paths"]


@dataclass(frozen=True)
class Profile:
    """Where the dense multipath of one user, or of all, comes from."""

    parameters: Array  # of both factors; none if it follows the paths
    powers: tuple[Array, ...]  # each factor's `Factor.profile`
    modes: Modes


@dataclass(frozen=True)
class Dense:
    """The users' profiles. A user that has none yet is taken to have white dense multipath."""

    factors: Factors
    sharing: Sharing
    profiles: dict[int, Profile]  # by user; all have the entry 0 if it is shared
    cost: float = 0.0  # the Occam factor of a shared profile, in nats

    def of(self, user: int) -> Profile | None:
        """That user's profile."""
        return self.profiles.get(0 if self.sharing == "shared" else user)

    def updated(self, geometry: Geometry, users: Array, found: PathBeliefs) -> "Dense":
        """After learning from `users`, whose beliefs are `found`."""
        shared = self.sharing == "shared"
        if self.sharing == "paths":  # set once, or a path would keep the cluster that hides it
            new = np.flatnonzero([user not in self.profiles for user in users.tolist()])
            users, found = users[new], found.of(new)
            if not new.size:
                return self
        keys = [0] if shared else users.tolist()
        if self.sharing == "paths":
            parameters, costs = np.zeros((users.size, 0)), np.zeros(users.size)
            powers = [f.round_paths(found.frequencies, np.abs(found.gains)) for f in self.factors]
        else:
            parameters, costs = self._learned(geometry, keys, found)
            parts = np.split(parameters, [self.factors[0].n_parameters], axis=1)
            powers = [f.profile(part) for f, part in zip(self.factors, parts, strict=True)]
        (ports, to_ports), (tones, to_tones) = (
            factor.modes(profile) for factor, profile in zip(self.factors, powers, strict=True)
        )
        profiles = dict(self.profiles)
        for i, key in enumerate(keys):
            cost = 0.0 if shared else costs[i]  # a user's own is part of that user's evidence
            modes = Modes.of(to_ports[i], to_tones[i], np.outer(ports[i], tones[i]), cost)
            profiles[key] = Profile(parameters[i], tuple(p[i] for p in powers), modes)
        return replace(self, profiles=profiles, cost=float(costs[0]) * shared)

    def _learned(
        self, geometry: Geometry, keys: list[int], found: PathBeliefs
    ) -> tuple[Array, Array]:
        paths = found.gains[..., None] * waves(geometry, found.frequencies)
        rows = np.concatenate([found.cavity_mean[:, None], paths], axis=1)
        rows /= np.sqrt(found.cavity_var)[:, None, None]
        rows = rows.reshape(len(keys), -1, rows.shape[1], geometry.response.size, geometry.n_tones)
        start = first_guess(self.factors, rows[:, :, 0] - rows[:, :, 1:].sum(axis=2))
        for i, key in enumerate(keys):
            if key in self.profiles:
                start[i, : self.profiles[key].parameters.size] = self.profiles[key].parameters
        return maximise(self.factors, start, rows)
