"""The multipath prior with memory: a user is idle, is on its old paths, or is anywhere at all.

On its old paths a row is Gaussian. Each path adds its wave, and also its slope along each frequency
times that frequency's standard error, so that the angles stay uncertain. A user that has moved, or
was never seen, is left to the plain prior.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy.special import logit

from gsamp_lib.estimators.ep.activity import learned_log_odds, log_odds_of
from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.prior import RowPrior, WeightedBeliefs, spike_and_slab
from gsamp_lib.estimators.ep.reduction import Reduced
from gsamp_lib.estimators.priors.multipath.geometry import waves
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.shared.likelihood import Posterior, with_slopes
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.estimators.priors.multipath.shared.timing import Timing, occam
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

DOUBT_NATS = 4.0  # a user whose log odds of having moved are below minus this is taken to have not
LARGEST_BATCH = 2**20  # entries of the waves that are held at once


@dataclass(frozen=True, kw_only=True)
class Remembered(MultipathPrior):
    """Users are numbered as in the loop, and powers are those of whole rows in its units."""

    memory: Memory
    entries: Array  # (K,) each user's in `memory`, or -1
    new_log_odds: float  # that a user is active, and not on any paths that are remembered

    @classmethod
    def of(cls, plain: MultipathPrior, memory: Memory, problem: Problem, reduced: Reduced) -> Self:
        """For the loop on `reduced`."""
        memory = memory.on(problem.sampling).of(np.isin(memory.users, reduced.users))
        users = np.searchsorted(reduced.users, memory.users)
        scales = (reduced.norms[users] / problem.x_scale) ** 2
        powers = memory.powers * scales[:, None] * problem.Y.shape[1]
        entries = np.full(reduced.users.size, -1)
        entries[users] = np.arange(users.size)
        return cls(
            **{own.name: getattr(plain, own.name) for own in fields(MultipathPrior)},
            memory=replace(memory, users=users, powers=powers, dense=memory.dense * scales),
            entries=entries,
            new_log_odds=log_odds_of(1, entries.size),
        )

    def expected(self) -> Array:
        """All who are remembered, since a quick look would not know where to find them."""
        return self.memory.users

    def takes_weights(self, users: Array, in_modes: bool) -> Array:
        """A remembered user's are those of the ports."""
        return super().takes_weights(users, in_modes) & ~(in_modes & (self.entries[users] >= 0))

    def stayed(self, beliefs: PathBeliefs) -> Array:
        """(K,) whether each user was last taken to be on its old paths, if it is active."""
        return (self.entries >= 0) & ~beliefs.sought

    def entry_errors(self, beliefs: PathBeliefs, seen: Observation) -> tuple[Array, Array]:
        """The users found on their old paths, and their error in each entry, heard or not."""
        users = np.flatnonzero(self.stayed(beliefs) & (beliefs.activity > 0.5))
        found, weights = beliefs.of(users), seen.of(users).energies()
        weights /= weights.mean(axis=1, keepdims=True)
        taus = Cavity.alone(users, found.cavity_var, weights.shape[1], weights).taus
        memory = self.memory.of(self.entries[users])
        now = self._posterior(memory, Rows.each(found.mean[:, None], taus[:, None]))
        return users, spike_and_slab(found.activity, found.mean, now.moments(now.dense)[1][:, 0])[1]

    def learned(self, beliefs: PathBeliefs) -> Self:
        """Also how many users to expect off their old paths."""
        new = replace(beliefs, activity=beliefs.activity * ~self.stayed(beliefs))
        return replace(super().learned(beliefs), new_log_odds=learned_log_odds(new))

    def denoise(self, cavity: Cavity, beliefs: PathBeliefs, log_odds: float) -> None:
        """First those who are on their old paths, and then the others."""
        stays = self.entries[cavity.users] >= 0
        size = self.memory.frequencies.size // max(self.memory.users.size, 1) + 1
        step, known = max(LARGEST_BATCH // (size * beliefs.mean.shape[1]), 1), np.flatnonzero(stays)
        for start in range(0, known.size, step):
            some = known[start : start + step]
            stays[some] = self._denoise_known(cavity.of(some), beliefs)
        if not stays.all():
            super().denoise(cavity.of(~stays), beliefs, self.new_log_odds)

    def _denoise_known(self, cavity: Cavity, beliefs: PathBeliefs) -> Array:
        """Which of them stay. The others are left as they are."""
        own, memory = beliefs.of(cavity.users), self.memory.of(self.entries[cavity.users])
        rows = Rows.each(cavity.rows(own.extrinsic)[:, None], cavity.taus[:, None])
        memory, costs = self._timed(memory, rows)
        wiener, odds = Wiener(self._posterior(memory, rows), costs), logit(memory.rates)
        stays = ~self._moved(cavity, own, wiener, odds)

        shared = {field.name: getattr(own, field.name) for field in fields(Beliefs)}
        view = WeightedBeliefs(**shared, weights=np.zeros(own.mean.shape, complex))
        wiener.denoise(cavity.of(stays)._replace(users=np.flatnonzero(stays)), view, odds[stays])
        L, own.chances[:] = memory.powers.shape[1], 0
        own.order[:] = np.count_nonzero(memory.powers, axis=1)
        own.frequencies[:, :L] = memory.frequencies
        own.gains[:, :L] = wiener.gains[:, :L] * np.sqrt(memory.powers)
        own.level[:] = 1 + memory.dense / cavity.var
        beliefs.put(cavity.users[stays], own.of(np.flatnonzero(stays)))
        return stays

    def _posterior(self, memory: Memory, rows: Rows) -> Posterior:
        (U, L, D), sizes = memory.errors.shape, np.sqrt(memory.powers)
        spreads = np.hstack([sizes, (sizes[..., None] * memory.errors).mT.reshape(U, L * D)])
        factors = with_slopes(self.geometry, waves(self.geometry, memory.frequencies))
        return Posterior(rows, spreads[..., None] * factors, memory.dense[:, None])

    def _timed(self, memory: Memory, rows: Rows) -> tuple[Memory, Array]:
        """With this frame's timing in the delays, and what that costs each user."""
        costs, frequencies = np.zeros(memory.users.size), memory.frequencies.copy()
        if (users := np.flatnonzero(memory.timing_std_s)).size:
            before = self._posterior(memory.of(users), rows.of(users))
            for k, (user, spread) in enumerate(zip(users, memory.timing_std_s[users], strict=True)):
                shift, _, information = Timing(self.geometry, before, k).likeliest(spread)
                frequencies[user, :, -1] += shift
                costs[user] = occam(shift, spread, information)[0]
        return replace(memory, frequencies=frequencies), costs

    def _moved(self, cavity: Cavity, own: PathBeliefs, wiener: "Wiener", odds: Array) -> Array:
        """Whose rows the plain prior explains better. It is asked only if much is left of them."""
        now, moved = wiener.start, np.zeros(odds.size, bool)
        promise = self.promise(now.left[:, 0, 0] * np.sqrt(now.weights[:, 0]), 1.0)[0]
        if (users := np.flatnonzero(promise + self.new_log_odds > -DOUBT_NATS)).size:
            trial, weights = own.of(users), None if cavity.even else cavity.weights[users]
            trial.extrinsic[:], size = now.rows.values[users, 0, 0], own.mean.shape[1]
            alone = Cavity.alone(np.arange(users.size), cavity.var[users], size, weights)
            self.denoise_as(cavity.users[users], alone, trial, self.new_log_odds)
            stay = now.log_bayes_factors()[:, 0] - wiener.costs + odds
            moved[users] = trial.evidence + self.new_log_odds > stay[users].clip(-DOUBT_NATS)
        return moved


class Wiener(RowPrior):
    """Gaussian rows, whose filters have been prepared for the noise that each user will see."""

    def __init__(self, start: Posterior, costs: Array) -> None:
        self.start, self.costs, self.weights = start, costs, start.weights[:, 0]
        self.filters = start.covariance[:, 0] @ (start.factors.conj() * self.weights[:, None])
        timing = (costs > 0)[:, None] * 0.5 / start.total(start.weights)  # one more real unknown
        self.variances = start.moments(start.dense)[1][:, 0] + timing
        silent = Posterior(start.rows, start.factors[:, :0], 0 * start.dense)
        self.offsets = (silent.volumes - start.volumes)[:, 0] - costs
        self.gains = np.zeros(start.factors.shape[:2], complex)  # as they were last estimated

    def posterior(self, row: Array, tau: Array, user: int) -> tuple[Array, Array, float]:
        """`Posterior`, for one row."""
        gains = self.gains[user] = self.filters[user] @ row
        left = row - gains @ self.start.factors[user]
        scores = left * self.weights[user]
        factor = np.vdot(row, row / tau) - np.vdot(left, scores) - np.vdot(gains, gains)
        mean = row - left + self.start.dense[user] * scores
        return mean, self.variances[user], factor.real + self.offsets[user]
