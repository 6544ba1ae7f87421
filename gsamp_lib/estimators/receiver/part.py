"""One thing that a receiver did to Y, and the receiver as all of them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np

from gsamp_lib.estimators.problem import Problem
from gsamp_lib.model.checks import Array

PART_NATS = 6.0  # the log prior odds against each part; clean scenes seldom show so much
P = TypeVar("P", bound="Part")


@dataclass(frozen=True)
class Part(ABC):
    """Its `cost` is its Occam factor, plus the log-determinant of what it does to Y, in nats."""

    cost: float

    @abstractmethod
    def applied(self, problem: Problem, users: Array) -> Problem:
        """`problem`, which has the pilots of `users`, without this fault. X stays the same."""

    @classmethod
    @abstractmethod
    def learned(cls, fit: Any) -> Self | None:
        """From a `Fit`, which may have such a part already. None if it would not pay."""

    @abstractmethod
    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """Its fields of `Corrections`. `noise_var` is that of the white noise, for the caller."""

    def added_error(self, fit: Any) -> Array:
        """What its own error adds to that of the fit's rows, in each entry."""
        return np.zeros(1)


@dataclass(frozen=True)
class Receiver:
    """An ideal one has no parts."""

    parts: Mapping[type[Part], Part] = field(default_factory=dict)  # in the order of their use

    @property
    def cost(self) -> float:
        """With the prior odds against them."""
        return sum(part.cost + PART_NATS for part in self.parts.values())

    def get(self, kind: type[P]) -> P | None:
        """Its part of that kind."""
        part = self.parts.get(kind)
        return part if isinstance(part, kind) else None

    def applied(self, problem: Problem, users: Array | None = None) -> Problem:
        """Every part, to `problem` with the pilots of `users` or of all."""
        for part in self.parts.values():
            problem = part.applied(
                problem, np.arange(problem.A.shape[1]) if users is None else users
            )
        return problem

    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """The fields of `Corrections`."""
        parts = self.parts.values()
        return {k: v for part in parts for k, v in part.reported(problem, noise_var).items()}


def by_symbol(problem: Problem, factors: Array) -> Array:
    """The pilots times `factors`, which has a row for each symbol and one column or K."""
    return problem.A * (factors if problem.A.ndim == 2 else factors[..., None])
