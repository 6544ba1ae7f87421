"""A variance for each symbol: bursts of interference, or a switch that had not settled."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.receiver.fit import Fit
from gsamp_lib.estimators.receiver.part import PART_NATS, Part, by_symbol
from gsamp_lib.model.checks import Array

LEAST_EXCESS = 1.5  # less noise than this many times the others' does no harm
LEVEL_NATS = 2.0  # the Occam factor of one variance
LEAST_KEPT = 0.02  # a sample that keeps less of its noise in the residual does not show it


@dataclass(frozen=True)
class Bursts(Part):
    """The other symbols have the level 1."""

    levels: Array  # (G,)

    def applied(self, problem: Problem, users: Array) -> Problem:
        """Each symbol is weighted."""
        weights = self.levels[:, None] ** -0.5
        return replace(problem, Y=problem.Y * weights, A=by_symbol(problem, weights))

    @classmethod
    def learned(cls, fit: Fit) -> Self | None:
        """From how well the other symbols predict each."""
        levels, cost = loud(fit, symbol_weights(fit) ** -2, axis=0)
        return None if levels is None else cls(cost, levels)

    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """As multiples of the noise."""
        levels = np.ones(problem.observed.length)
        levels[problem.observed.symbols] = self.levels
        return {"symbol_noise": levels}


def symbol_weights(fit: Fit) -> Array:
    """By which the fit's samples have been multiplied."""
    bursts = fit.receiver.get(Bursts)
    return bursts.levels**-0.5 if bursts else np.ones(len(fit.heard.Y))


def loud(fit: Fit, levels: Array, axis: int) -> tuple[Array | None, float]:
    """New `levels` for the symbols, ports or subcarriers (`axis` 0, 1 or 2), and their cost.

    None stands for levels that are all alike. A residual, over the share that it keeps, is the
    error of predicting its sample from the others.
    """
    shown = fit.kept > LEAST_KEPT

    def total(values: Array) -> Array:
        samples = values.reshape(len(values), fit.heard.array.n_ports, -1)
        return np.moveaxis(samples, axis, 0).reshape(levels.size, -1).sum(axis=1)

    counts, heard = total(shown), total(fit.seen.mask)
    if np.count_nonzero(counts) < 3:
        return None, 0.0
    shares = total(fit.kept * shown).clip(LEAST_KEPT) / counts.clip(1)
    powers = total(np.abs(fit.residual) ** 2 * shown / fit.kept.clip(LEAST_KEPT)) / counts.clip(1)
    # The median of a gamma variate is about its mean, less a third of a sample.
    floor = np.median((powers / (1 - 0.31 / counts.clip(1)))[counts > 0]) + 1e-300
    if axis:  # a column's rows are its own, and take as much of its noise whatever its level
        shares = np.ones(levels.size)
    others = levels * (1 / shares - 1)  # the error of the prediction itself
    found = np.maximum(levels * powers / floor / shares - others, 1)
    ratios = (others + found) / (others + 1)
    gains = counts * (ratios - 1 - np.log(ratios))
    each = np.log(levels.size) + LEVEL_NATS
    chosen = (found > LEAST_EXCESS) & (gains > each)
    if np.sum(gains[chosen] - each) < PART_NATS:
        return None, 0.0
    levels = np.where(chosen, found, 1.0)
    return levels, float(each * chosen.sum() + heard @ np.log(levels))
