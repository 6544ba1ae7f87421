"""The loop with the reader's own prior, which sees rows as the caller has them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.ep.activity import declared_activity, lead_over_noise
from gsamp_lib.estimators.ep.evidence import log_evidence
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.ep.loop import Loop, Run
from gsamp_lib.estimators.ep.overload import too_many_unknowns
from gsamp_lib.estimators.ep.prior import RowPrior, WeightedBeliefs, spike_and_slab
from gsamp_lib.estimators.ep.reduction import Reduced
from gsamp_lib.estimators.ep.solution import Record
from gsamp_lib.estimators.priors.protocol import OwnPrior, as_prior, checked_posterior
from gsamp_lib.estimators.problem import Draft, Problem, Solution, Stage, energy
from gsamp_lib.estimators.receiver.choice import best_attempt, reported
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array

FAR_OFF = 20.0  # a prior's power over the data's, or the reverse, that explains a failed run
DEAF = 1e12  # times a row's power: in so much noise, the posterior is the prior
FEWEST_SPARE = 2.0  # samples beyond the unknowns; fewer do not show the noise
SIMILAR = 0.6  # the squared correlation of two pilots that the loop may confuse
REPORTED = 1e-4  # a user less likely than this to be active gets a row of zeros

NO_NOISE_LEFT = (
    "These data cannot tell the channels from noise: the prior can explain every sample, so the "
    "noise that was learned may be far too small, and users may be wrong. Give noise_var."
)


@one_thread()
def with_prior(
    problem: Problem, *, prior: Any = None, max_iter: int = 50, tol: float = 0.02
) -> Solution:
    """``prior=``: the loop of ``gridless``, with a prior of your own in place of its paths.

    Parameters
    ----------
    prior : OwnPrior
        Or a class that needs no arguments, a function ``f(array)`` that makes one, or text such as
        ``"mine.py:prior"`` that names any of these.
    max_iter : int
        The most rounds.
    tol : float
        Stop when the squared change in X is this fraction of its estimated squared error.
    """
    max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
    prior, first_record = as_prior(prior, problem.observed.whole.array), Record.of(problem)

    def draft(corrected: Problem) -> Draft:
        record = first_record.continued(corrected)
        reduced, seen, loop = (
            record.reduced,
            record.reduced.observation,
            Loop(max_iter, tol, record),
        )
        own, linear = (
            InCallersUnits.of(prior, corrected, reduced),
            LinearStep(seen, reduced.noise_var),
        )
        linear.find_first_noise(beliefs := own.nobody(seen.n_users, seen.Y.shape[1]))
        first = loop.run(own, linear, beliefs)

        def stage(run: Run) -> Stage:
            evidence = partial(log_evidence, seen, run.beliefs, run.noise_var)
            return record.stage(run.beliefs, run.noise_var, evidence)

        def finish() -> tuple[Stage, Callable[[], Solution]]:
            other = _among_similar_pilots(loop, first, reduced)
            best = other if other and stage(other).criterion() > stage(first).criterion() else first
            return stage(best), partial(_solution, record, best)

        return Draft(stage(first), finish)

    return reported(best_attempt(draft, problem))


def _solution(record: Record, run: Run) -> Solution:
    problem, reduced, seen = record.problem, record.reduced, record.reduced.observation
    own, beliefs, noise_var, converged = run
    lead = lead_over_noise(seen, beliefs, noise_var, reduced.noise_var is None)
    activity, overload = declared_activity(beliefs, lead), too_many_unknowns(seen, beliefs)
    solution = record.solution(beliefs, activity, beliefs.var, noise_var, converged, bool(overload))

    # The prior also predicts the entries that were not heard, and each entry's error.
    shape = reduced.n_users, own.size
    channels, errors = np.zeros(shape, complex), np.zeros(shape)
    errors[reduced.users] = (
        solution.error_var[reduced.users] - (beliefs.var / reduced.norms**2)[:, None]
    )
    errors *= problem.x_scale**2
    for k in np.flatnonzero(beliefs.activity > REPORTED)[:, None]:
        mean, var, _ = checked_posterior(own.prior, *own.noisy_row(beliefs, k.item()))
        mean, var = spike_and_slab(beliefs.activity[k], mean[None], var.reshape(1, -1))
        channels[reduced.users[k]] = mean
        errors[reduced.users[k]] += var
    notes = overload or solution.notes
    if notes or not np.any(activity > 0.5):
        notes = _wrong_scale(own, seen, FAR_OFF if notes else np.inf) or notes
    spare = seen.n_samples - beliefs.degrees_of_freedom * seen.Y.shape[1]
    if reduced.noise_var is None and spare < FEWEST_SPARE:
        notes += (NO_NOISE_LEFT,)
    return replace(solution, notes=notes, whole=(channels, errors.clip(0)))


def _among_similar_pilots(loop: Loop, first: Run, reduced: Reduced) -> Run | None:
    """Another run, if a user found has rivals with a similar pilot. It starts with all of those.

    The first user to be denoised takes a signal that fits it, and no round would undo that.
    """
    seen, found = reduced.observation, np.flatnonzero(first.beliefs.activity > 0.5)
    pilots = seen.stacked()
    similar = np.abs(pilots[:, found].conj().T @ pilots) ** 2 > SIMILAR
    if similar.sum() <= found.size:
        return None
    beliefs, linear = (
        first.prior.nobody(*first.beliefs.mean.shape),
        LinearStep(seen, reduced.noise_var),
    )
    powers = energy(first.beliefs.mean[found]) / seen.Y.shape[1]
    beliefs.extrinsic_var[:] = powers / similar.sum(axis=1) @ similar
    linear.noise_var, linear.background = first.noise_var, 0.0
    return loop.run(first.prior, linear, beliefs)


def _wrong_scale(own: "InCallersUnits", seen: Observation, most: float) -> tuple[str, ...]:
    """A note if the prior expects `most` times the power of any noisy row, or far too little."""
    powers = energy(seen.adjoint(seen.Y)) / seen.Y.shape[1]
    user, row = int(powers.argmax()), np.zeros(seen.Y.shape[1], complex)
    try:
        mean, var, _ = own.posterior(row, np.full(row.size, DEAF * powers[user]), user)
    except ValueError:  # a trained prior need not answer for so much noise
        return ()
    ratio = np.mean(np.abs(mean) ** 2 + var) / powers[user]
    if 1 / min(most, FAR_OFF**3) < ratio < most:
        return ()
    return (
        f"The prior does not suit the data: it expects a channel with {ratio:.2g} times the power "
        "of the strongest that Y could hold. Give it in the units of X, and let it allow for the "
        "range of the users' powers.",
    )


@dataclass(frozen=True)
class InCallersUnits(RowPrior):
    """The loop's rows are rescaled, and lack the ports and subcarriers that were never heard."""

    prior: OwnPrior
    users: Array  # the caller's number for each of the loop's users
    norms: Array  # of their pilots
    scales: Array  # of the caller's entries over the problem's
    places: Array  # of the loop's entries in the caller's row
    size: int  # of that row

    @classmethod
    def of(cls, prior: OwnPrior, problem: Problem, reduced: Reduced) -> Self:
        """For the loop on `reduced`."""
        observed, (n_ports, n_tones) = problem.observed, (*problem.observed.whole.shape, 1)[:2]
        places = (observed.ports[:, None] * n_tones + observed.tones).ravel()
        response = 1.0 if problem.tone_response is None else problem.tone_response
        scales = problem.x_scale / np.resize(response, places.size)
        return cls(prior, reduced.users, reduced.norms, scales, places, n_ports * n_tones)

    def posterior(self, row: Array, tau: Array, user: int) -> tuple[Array, Array, float]:
        """There and back."""
        mean, var, factor = checked_posterior(self.prior, *self._arguments(row, tau, user))
        inverse, var = self.norms[user] / self.scales, var[self.places] if var.size > 1 else var
        return mean[self.places] * inverse, var * inverse * inverse, factor

    def learned(self, beliefs: WeightedBeliefs) -> Self:
        """If the reader's prior offers to."""
        found = np.flatnonzero(beliefs.activity > 0.5).tolist()
        if not (found and (learn := getattr(self.prior, "learned", None))):
            return self
        columns = zip(*(self.noisy_row(beliefs, user) for user in found), strict=True)
        if not hasattr(prior := learn(*map(np.array, columns)), "posterior"):
            name = f"{type(self.prior).__name__}.learned"
            raise ValueError(f"prior: expected {name} to return a prior, got {prior!r:.60}")
        return replace(self, prior=prior)

    def noisy_row(self, beliefs: WeightedBeliefs, user: int) -> tuple[Array, Array, int]:
        """What the reader's prior was last asked of that user."""
        own = beliefs.of(np.array([user]))
        weights = own.weights[0].real
        tau = own.cavity_var / np.where(weights > 0, weights, 1)
        row = own.mean[0] + tau * own.score[0]
        return self._arguments(row, np.where(weights > 0, tau, np.inf), user)

    def _arguments(self, row: Array, tau: Array, user: int) -> tuple[Array, Array, int]:
        scales = self.scales / self.norms[user]
        whole, variances = np.zeros(self.size, complex), np.full(self.size, np.inf)
        whole[self.places] = row * (scales * (tau < np.inf))
        variances[self.places] = tau * scales * scales
        return whole, variances, int(self.users[user])
