"""Running a method under each receiver that is worth trying, and keeping the best.

The method's first run is enough to learn a receiver from, and to judge it. The rest of its work is
spent on the best one; and on the ideal receiver too, unless the best leaves no doubt.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from gsamp_lib.estimators.problem import NOISE_FLOOR, Draft, Problem, Solution, Stage, energy
from gsamp_lib.estimators.receiver.fit import FULL, Fit
from gsamp_lib.estimators.receiver.part import Receiver
from gsamp_lib.estimators.receiver.ports import PortNoise
from gsamp_lib.estimators.receiver.search import searches
from gsamp_lib.estimators.receiver.signs import looks_ideal
from gsamp_lib.estimators.receiver.subcarriers import EmptySubcarriers
from gsamp_lib.model.corrections import Corrections

PASSES = 8  # at most. A corrected run finds more users, from whom the parts are learned again
SURE_NATS = 100.0  # the lead over an ideal receiver that needs no run to confirm it
MOST_SOURCES, LOUD = 2, 2.0  # directions with this many times the white noise, for that to hold

WRONG_PILOTS = (
    "The pilots do not explain Y: nobody stands out, and yet Y is not white noise. Check that A "
    "holds the pilots that were sent, not conjugated, in the order of Y's rows. If it does, there "
    "is interference alone, or there are more users than can be separated."
)

Method = Callable[[Problem], Draft]


@dataclass(frozen=True)
class Attempt:
    """A method's work under one receiver."""

    heard: Problem  # without any empty subcarriers
    empty: Receiver  # which took those out
    fit: Fit | None  # with the other parts, if there are any
    problem: Problem  # corrected, and of unit power again
    draft: Draft
    stage: Stage
    report: Callable[[], Solution] | None = field(default=None)  # once the method has finished

    @classmethod
    def of(cls, method: Method, heard: Problem, empty: Receiver, fit: Fit | None = None) -> Self:
        """After the first run."""
        corrected = fit.receiver.applied(heard) if fit else heard
        draft = method(problem := _normalised(corrected) if fit or empty.parts else heard)
        return cls(heard, empty, fit, problem, draft, draft.first)

    @property
    def receiver(self) -> Receiver:
        """But for the empty subcarriers."""
        return self.fit.receiver if self.fit else Receiver()

    @property
    def rescaling(self) -> float:
        """A power in `heard`, over the same in `problem`."""
        return (self.problem.y_scale / self.heard.y_scale) ** 2

    def criterion(self) -> float:
        """The method's, for Y as it was received."""
        volume = self.problem.observation.n_samples * np.log(self.rescaling)
        return float(self.stage.criterion() - volume - self.empty.cost - self.receiver.cost)

    def refit(self) -> Fit:
        """Gaussian rows for the users that the method has found."""
        found, noise_var = self.stage.messages, self.stage.noise_var * self.rescaling
        return Fit.of(self.heard, self.receiver, found, noise_var, informed=False)

    def looks_ideal(self) -> bool:
        """Whether a search for parts can be spared."""
        return looks_ideal(self.heard, self.stage.messages)

    def searches(self) -> Iterator[Fit]:
        """Fits with a better receiver than this."""
        noise_var = self.stage.noise_var * self.rescaling
        return searches(self.heard, self.receiver, self.stage.messages, noise_var)

    def finished(self) -> Self:
        """After the rest of the method's choice."""
        if self.report:
            return self
        stage, report = self.draft.finish()
        return replace(self, stage=stage, report=report)


def best_attempt(method: Method, problem: Problem) -> Attempt:
    """The method's finished work under the receiver with the greatest criterion."""
    ideal = Attempt.of(method, problem, Receiver())
    if not problem.corrects:
        return ideal.finished()
    tried, start = [], ideal
    if empty := EmptySubcarriers.learned(ideal.refit()):
        receiver = Receiver({EmptySubcarriers: empty})
        masked = Attempt.of(method, receiver.applied(problem), receiver)
        if masked.criterion() > ideal.criterion():
            tried, start = [] if masked.refit().leaves_no_doubt else [ideal.finished()], masked
    tried += _finished(method, start)
    if len(tried) == 1 or not any(one.stage.messages.users.size for one in tried):
        return tried[0]  # where nobody is found in any case, nothing needs correcting
    return max(tried, key=Attempt.criterion)


def _finished(method: Method, start: Attempt) -> list[Attempt]:
    """The attempts to choose among, the plainest first."""
    fit = None if start.looks_ideal() else next(start.searches(), None)
    tried, waits = [], fit and [*fit.receiver.parts] == [PortNoise] and not _leaves_no_doubt(fit)
    if fit and not waits and (best := _improved(method, start, fit)) is not start:
        lead = best.criterion() - start.criterion()
        tried.append(best := best.finished())
        last = best.refit().reweighted()
        if _leaves_no_doubt(last) and min(lead, last.lead_over(Receiver())) > SURE_NATS:
            return tried
    plain = start.finished()
    # First runs are compared with first runs, but the users are those that the method ended with.
    best = again = replace(plain, stage=plain.stage._replace(criterion=start.stage.criterion))
    if np.array_equal(plain.stage.messages.users, start.stage.messages.users):
        best = _improved(method, again, fit) if waits else again
    elif fit or not plain.looks_ideal():  # a failed first run hides parts, and shows false ones
        best = _improved(method, again)
    return [plain, *tried, *([] if best is again else [best.finished()])]


def _leaves_no_doubt(fit: Fit) -> bool:
    """Users who are much alike make a first run fail, and then look like a few strong sources."""
    if (colour := fit.problem.colour) is None or not colour.basis.size:
        return fit.users.size < FULL * fit.seen.length
    return fit.leaves_no_doubt and bool(np.sum(colour.levels > LOUD) <= MOST_SOURCES)


def _improved(method: Method, best: Attempt, first: Fit | None = None) -> Attempt:
    """Learn the receiver from a run, and run again under it, for as long as that pays."""
    for done in range(PASSES):
        for fit in [first] if first and not done else best.searches():
            other = Attempt.of(method, best.heard, best.empty, fit)
            if other.criterion() > best.criterion():
                best = other
                break
        else:
            break
    return best


def _normalised(problem: Problem) -> Problem:
    """With Y of unit power again, and X as it was."""
    seen = problem.observation
    power = max(energy(seen.Y).sum() / seen.n_samples, NOISE_FLOOR)
    noise_var, scale = problem.noise_var and problem.noise_var / power, np.sqrt(power)
    Y, A, y_scale = problem.Y / scale, problem.A / scale, problem.y_scale * scale
    return replace(problem, Y=Y, A=A, noise_var=noise_var, y_scale=y_scale)


def reported(best: Attempt) -> Solution:
    """Its answer, with what the receiver did."""
    assert best.report
    solution, receiver = best.report(), Receiver({**best.empty.parts, **best.receiver.parts})
    if not receiver.parts:
        return solution
    noise_var = solution.noise_var * best.problem.y_scale * best.problem.y_scale
    solution = replace(
        solution, corrections=Corrections(**receiver.reported(best.heard, noise_var))
    )
    if (fit := best.fit) is None:
        return solution
    for part in fit.receiver.parts.values():
        solution.added_errors.append((fit.users, part.added_error(fit)))
    if fit.receiver.get(PortNoise) and best.refit().nobody_stands_out:
        return replace(solution, notes=(WRONG_PILOTS,))
    return solution
