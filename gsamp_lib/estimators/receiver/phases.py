"""A phase that turns: each user's carrier offset, and the receiver's own phase noise.

Both are learned by Gauss-Newton steps. A channel is then that at the middle of the pilot, and at
the receiver's mean phase.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.fft import dct, idct

from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.receiver.fit import Fit
from gsamp_lib.estimators.receiver.part import PART_NATS, Part, by_symbol
from gsamp_lib.estimators.receiver.ridge import correlated, independent
from gsamp_lib.model.checks import Array

COMMON = 10.0  # the spread of an offset that all users share, over that of their own parts
MOST_MODES = 256  # of the phase's random walk, the slowest first; 256 leave 0.3 % of its power
MOST_ENTRIES = 2**24  # in its normal equations, before they are summed over the columns: 270 MB


@dataclass(frozen=True)
class Offsets(Part):
    """In radians a symbol."""

    turns: Array  # (K,)
    centres: Array  # (K,) of their priors: 0, or where a scan found the user
    var: Array  # (K,)

    def applied(self, problem: Problem, users: Array) -> Problem:
        """The pilots turn as the signals did."""
        turns, kinds = np.unique(self.turns[users], return_inverse=True)
        factors = np.exp(1j * np.outer(problem.observed.times, turns))[:, kinds]
        return replace(problem, A=by_symbol(problem, factors))

    @classmethod
    def learned(cls, fit: Fit) -> Self | None:
        """The users' offsets are independent, or else close to one that they share."""
        if not (count := (users := fit.users).size):
            return None
        last, fit = fit.receiver.get(cls) or cls.none(fit.heard), fit.broadened
        information, score = fit.normal_equations(_slopes(fit), fit.rows)
        pull = score + information @ (last.turns - last.centres)[users]
        if not fit.receiver.get(cls) and _at_most(information, pull) < PART_NATS:
            return None
        own, shared = (
            correlated(information, pull, np.eye(count) + spread / count)
            for spread in (0, COMMON * np.sqrt(count))
        )
        found, centres = own if own.gain >= shared.gain else shared, np.zeros(last.turns.size)
        centres[users] = last.centres[users]
        if found.gain < PART_NATS and not centres.any():
            return None
        turns, var = np.full(centres.size, found.mean.mean() * (found is shared)), 0 * centres
        turns[users], var[users] = centres[users] + found.mean, found.var
        scanned = np.count_nonzero(centres) * np.log(fit.heard.observed.length)
        return cls(found.cost + scanned, turns, centres, var)

    @classmethod
    def none(cls, problem: Problem) -> Self:
        """Nobody turns."""
        return cls(0.0, *np.zeros((3, problem.A.shape[1])))

    def moved(self, users: Array, turns: Array, length: int) -> Self:
        """With those `users` at these `turns`. Steps from zero would reach a small one."""
        now, centres = self.turns.copy(), self.centres.copy()
        now[users], centres[users] = turns, turns * (np.abs(turns) * length > np.pi)
        return replace(self, turns=now, centres=centres)

    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """In cycles a symbol, and zero for a user who was not heard."""
        cycles = (self.var > 0) / (2 * np.pi)
        return {"offsets": cycles * self.turns, "offset_std": cycles * np.sqrt(self.var)}

    def added_error(self, fit: Fit) -> Array:
        """Most of it is at ports that were heard far from the middle of the pilot."""
        return fit.absorbed(_slopes(fit), fit.rows, self.var[fit.users])


@dataclass(frozen=True)
class PhaseNoise(Part):
    """A random walk. Its Karhunen-Loève modes are those of the discrete cosine transform."""

    phases: Array  # (G,) in radians
    var: Array  # (G,)

    def applied(self, problem: Problem, users: Array) -> Problem:
        """All the pilots turn with it."""
        return replace(problem, A=by_symbol(problem, np.exp(1j * self.phases)[:, None]))

    @classmethod
    def learned(cls, fit: Fit) -> Self | None:
        """A first look takes the symbols as independent, which mostly spares a G × G matrix."""
        matrices = sum(len(block.symbols) for block in fit.seen.blocks)
        if not fit.users.size or matrices * len(fit.heard.Y) ** 2 > MOST_ENTRIES:
            return None
        fit = fit.broadened
        last, observed, signal = fit.receiver.get(cls), fit.heard.observed, _signal(fit)
        orders = np.arange(1, min(observed.length, MOST_MODES + 1))
        spreads, whole = 1 / np.sin(np.pi / 2 * orders / observed.length), np.zeros(observed.length)
        if not last:
            whole[observed.symbols] = np.sum(signal.conj() * fit.residual, axis=1).imag
            mean = np.sum(np.abs(signal) ** 2 * fit.kept) / observed.length
            sizes = mean * spreads**2, dct(whole, norm="ortho")[orders] * spreads
            if independent(*(2 * v / fit.noise_var for v in sizes)).gain < PART_NATS / 2:
                return None
        modes = idct(np.eye(orders.size, observed.length, 1), norm="ortho").T[observed.symbols]
        information, score = fit.normal_equations(_symbols(fit), signal)
        pull = score + information @ last.phases if last else score
        found = correlated(information, pull, modes * spreads)
        return cls(found.cost, found.mean, found.var) if found.gain > PART_NATS else None

    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """Between symbols that were heard it is interpolated."""
        observed = problem.observed
        return {"phases": np.interp(np.arange(observed.length), observed.symbols, self.phases)}

    def added_error(self, fit: Fit) -> Array:
        """As if the symbols' errors were independent."""
        return fit.absorbed(_symbols(fit), _signal(fit), self.var)


def _slopes(fit: Fit) -> Array:
    """Each user's pilot, differentiated by its offset."""
    return 1j * fit.heard.observed.times[:, None] * fit.seen.A


def _symbols(fit: Fit) -> Array:
    """With `_signal` for rows, these pilots differentiate Y by each symbol's phase."""
    return 1j * np.eye(len(fit.seen.Y))


def _signal(fit: Fit) -> Array:
    return fit.seen.Y - fit.residual


def _at_most(information: Array, pull: Array) -> float:
    """About the most that the offsets could gain, from each by itself and from all as one."""
    own = independent(information.diagonal(), pull).gain
    return 2 * max(own, pull.sum() ** 2 / (2 * information.sum() + 1e-300) - 2)
