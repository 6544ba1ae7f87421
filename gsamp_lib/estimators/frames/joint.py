"""Frames with pilots. Each pass learns the users' paths from all frames, and reruns every frame.

It starts from each frame's own estimate. From nothing, a strong user would leak into an idle one at
the same angles in every frame, which looks just like shared paths.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit
from tqdm import tqdm

from gsamp_lib.estimators.ep.activity import log_odds_of
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.frames.common import Common, sending_rates
from gsamp_lib.estimators.gridless.fitted import Fitted
from gsamp_lib.estimators.gridless.recall import recalled
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.priors.multipath.odds import WEAK_SHARE
from gsamp_lib.estimators.priors.multipath.shared.learning import Learned, learn
from gsamp_lib.estimators.priors.multipath.shared.likelihood import SharedPaths
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.estimators.priors.multipath.shared.search import Limits, gain, summed_spectra
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

PASSES, SETTLED = 10, 0.1  # at most; and the squared change in X, over its error, that ends them
PATH_NATS = -0.5  # against a further path. A false one costs the channel less than a missed one
LEAST_SNR = 0.3  # of a path. The others' errors are not white, and could pass for a weaker one
MOST_NEW, SCANNED = 50, 2**22  # users who show in no frame alone, a pass; scan entries held at once
USER_NATS = 5.0  # more odds against a user, since a false one would be so in every frame
REPEATED = 1.5  # frames in which a user must have sent, to have anything to share
RATE_STEPS = 5  # of EM, for how often each user sends


@dataclass(frozen=True)
class Heard:
    """One frame's linear step, from which any user's noisy row can be had in the common layout."""

    fitted: Fitted
    common: Common

    @cached_property
    def _state(self) -> tuple[PathBeliefs, LinearStep]:
        beliefs, linear = self.fitted.runs.taken_up(self.fitted.outcome)
        linear.update(beliefs, calibrate=True)
        return beliefs, linear

    @cached_property
    def _columns(self) -> Array:
        """Which of the common ones it has. Its receiver may have left out some subcarriers."""
        return self.fitted.problem.observed.heard[self.common.problem.observed.heard]

    @property
    def activity(self) -> Array:
        """(K,) as the frame's last run found it."""
        return self.fitted.record.reduced.for_all(self.fitted.outcome.activity)

    def rows(self, users: Array) -> tuple[Array, Array]:
        """Of the caller's `users`, and their noise. One whose pilot is another's goes unheard."""
        (beliefs, linear), problem = self._state, self.fitted.problem
        reduced, size = self.fitted.record.reduced, self.common.size
        places = np.flatnonzero(np.isin(reduced.users, users))
        cavity = linear.cavity(beliefs, places, np.full(places.size, not linear.in_modes))
        response = 1.0 if problem.tone_response is None else problem.tone_response
        response = np.tile(response, problem.array.n_ports if np.ndim(response) else 1)
        scales = problem.x_scale / self.common.problem.x_scale / reduced.norms[cavity.users, None]
        scales, own = scales / response, np.searchsorted(users, reduced.users[cavity.users])
        noise, even = cavity.taus * scales**2, self._columns.all()
        rows = np.zeros((users.size, size), complex)
        rows[np.ix_(own, self._columns)] = cavity.rows(beliefs.extrinsic[cavity.users]) * scales
        taus = np.full((users.size, noise.shape[1] if even else size), np.inf)
        taus[own if even else np.ix_(own, self._columns)] = noise
        return rows, taus

    def matched(self) -> Array:
        """(K, N) about every user's row over the root of its noise, if it were idle."""
        (beliefs, linear), reduced = self._state, self.fitted.record.reduced
        rows = np.zeros((reduced.n_users, self.common.size), np.complex64)
        parts = linear.matched_filter(int(np.count_nonzero(beliefs.extrinsic_var)))
        rows[np.ix_(reduced.users, self._columns)] = np.concatenate(list(parts))
        return rows


def jointly(
    common: Common, own: list[Fitted], report: Callable[[list[Fitted]], None], bar: tqdm
) -> tuple[list[Fitted], Memory, float]:
    """From each frame's `own` fit to the best; the shared paths; and their lead in evidence."""
    if not own:
        return own, common.nobody(), 0.0
    fits, last = own, None
    for done in range(PASSES):
        last = _pass(common, [Heard(fitted, common) for fitted in fits], last)
        memory, repeated = (
            last.memory.of(last.kept),
            last.kept & (last.activity.sum(axis=1) > REPEATED),
        )
        if not repeated.any():
            return own, memory, 0.0
        before, fits, shared = fits, [], last.memory.of(repeated)
        bar.set_description(f"pass {done + 1}", refresh=False)
        bar.reset(len(own))
        for alone, fitted in zip(own, before, strict=True):
            fits.append(max(alone, recalled(fitted, shared), key=Fitted.criterion))
            bar.update()
        report(fits)
        lead = sum(map(Fitted.criterion, fits)) - sum(map(Fitted.criterion, own))
        lead -= last.learned.cost[repeated].sum()
        if lead < 0 or _change(before, fits) < SETTLED:
            break
    return fits if lead > 0 else own, memory, lead


@dataclass(frozen=True)
class _Pass:
    users: Array
    learned: Learned
    activity: Array  # (U, T)
    memory: Memory
    kept: Array  # (U,) the users who stand out


def _pass(common: Common, frames: list[Heard], last: _Pass | None) -> _Pass:
    found = np.transpose([frame.activity for frame in frames])
    users, K = np.flatnonzero(found.max(axis=1) > 0.5), len(found)
    usual = found[users].mean() if users.size else 1.0
    users = np.union1d(users, last.users[last.kept]) if last else users
    users = np.union1d(users, _promising(common, frames, np.setdiff1d(np.arange(K), users)))
    rows, taus = zip(*(frame.rows(users) for frame in frames), strict=True)
    each = Rows.each(np.stack(rows, axis=1), np.stack(np.broadcast_arrays(*taus), axis=1))
    activity = np.maximum(found[users], usual)
    start = SharedPaths.none(common.geometry, np.zeros((users.size, 1)))
    if last:
        _, new, old = np.intersect1d(users, last.users, return_indices=True)
        start = start.exchanged(new, last.learned.paths.of(old))
        activity[new] = np.maximum(last.activity[old], found[users[new]])
    learned = learn(
        common.geometry, each, activity, start, Limits(common.max_paths, PATH_NATS, LEAST_SNR)
    )

    factors = learned.frames.log_bayes_factors()
    for _ in range(RATE_STEPS):
        activity = expit(factors + logit(rates := sending_rates(activity))[:, None])
    leads = np.logaddexp(np.log1p(-rates)[:, None], np.log(rates)[:, None] + factors).sum(axis=1)
    leads -= learned.cost
    powers = learned.paths.powers.sum(axis=1) + common.size * learned.paths.dense[:, 0]
    sure = leads > np.log(K) + 2 * USER_NATS
    unseen = powers < WEAK_SHARE * powers[sure].min(initial=np.inf)  # far weaker than any user
    leads += np.where(unseen, log_odds_of(0, K), log_odds_of(sure.sum(), K) - USER_NATS)
    kept = (leads > 0) & (powers > 0)
    return _Pass(users, learned, activity, common.memory(learned, users, K, rates), kept)


def _promising(common: Common, frames: list[Heard], others: Array) -> Array:
    """Those of `others` whose rows have a peak at the same place in all the frames."""
    if not others.size:
        return others
    geometry, rows = common.geometry, np.stack([frame.matched()[others] for frame in frames], 1)
    parts = np.array_split(rows, min(others.size * len(geometry.points) // SCANNED + 1, len(rows)))
    peaks = np.concatenate([summed_spectra(geometry, part).max(axis=1) for part in parts])
    gains = len(frames) * (gain(peaks / len(frames)) - gain(np.array(1 + LEAST_SNR)))
    best = np.argsort(-gains)[:MOST_NEW]
    chance = np.log(others.size * np.maximum(geometry.cells, 1).prod())
    anyway = others.size == frames[0].activity.size  # a pass needs somebody to look at
    return others[best[: max(np.sum(gains > chance), anyway)]]


def _change(before: list[Fitted], after: list[Fitted]) -> float:
    change = error = 0.0
    for old, new in ((a.outcome, b.outcome) for a, b in zip(before, after, strict=True)):
        users = np.flatnonzero(old.beliefs.var + new.beliefs.var)
        change += energy(new.beliefs.mean[users] - old.beliefs.mean[users]).sum() / new.noise_var
        error += new.beliefs.mean.shape[1] * new.beliefs.var.sum() / new.noise_var + 1
    return change / error
