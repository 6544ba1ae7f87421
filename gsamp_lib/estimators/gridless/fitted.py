"""A form of the problem, with the outcome that was chosen for it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from gsamp_lib.estimators.ep.loop import Loop
from gsamp_lib.estimators.ep.solution import Record
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.proposals import choose, measured_noise
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.problem import Problem, Stage
from gsamp_lib.model import checks


class Options(NamedTuple):
    """Those of `gridless`, checked."""

    angle_range: tuple[float, float]
    max_paths: int | None
    max_iter: int
    tol: float
    scattering: bool

    @classmethod
    def checked(
        cls,
        problem: Problem,
        angle_range: Any,
        max_paths: Any,
        max_iter: Any,
        tol: Any,
        scattering: Any,
    ) -> "Options":
        """From the caller's."""
        low, high = checks.interval("angle_range", checks.radians("angle_range", angle_range))
        checks.number("angle_range width", high - low, 0, strict=True)
        max_iter, tol = checks.integer("max_iter", max_iter), checks.number("tol", tol, 0)
        if max_paths is not None:
            max_paths = checks.integer("max_paths", max_paths, 0, problem.Y.shape[1])
        return cls((low, high), max_paths, max_iter, tol, checks.flag("scattering", scattering))


@dataclass(frozen=True)
class Fitted:
    """Nothing in it changes."""

    options: Options
    record: Record
    runs: Runs
    outcome: Outcome
    cost: float = 0.0  # the log prior odds against this form of the problem, and its Occam factor

    @classmethod
    def first(cls, options: Options, record: Record) -> Self:
        """After the first run on the record's problem."""
        problem, reduced = record.problem, record.reduced
        model = first_model(problem, options.angle_range, options.max_paths)
        loop, calibrate = Loop(options.max_iter, options.tol, record), problem.calibration
        settings = loop, calibrate in (None, True), options.scattering
        runs = Runs(reduced.observation, reduced.noise_var, model, *settings)
        return cls(options, record, runs, runs.first())

    @property
    def problem(self) -> Problem:
        """As it was solved."""
        return self.record.problem

    def chosen(self) -> Self:
        """After every proposal that follows a first run."""
        runs, outcome = choose(self.runs, self.outcome)
        if noise_var := measured_noise(runs, outcome):
            runs, outcome = choose(replace(self.runs, noise_var=noise_var))
        return replace(self, runs=runs, outcome=outcome)

    def instead(self, problem: Problem, cost: float) -> Self:
        """The first run on another form of the problem, which costs that much more."""
        other = self.first(self.options, self.record.continued(problem))
        return replace(other, cost=self.cost + cost)

    def criterion(self) -> float:
        """`Runs.criterion`, for this form."""
        return self.runs.criterion(self.outcome) - self.cost

    def stage(self, given: Problem) -> Stage:
        """For the choice of a receiver, with the rows of the problem that was `given`."""
        stage = self.record.stage(self.outcome.beliefs, self.outcome.noise_var, self.criterion)
        response, found = self.problem.delay_response / given.delay_response, stage.messages
        return stage._replace(
            messages=found._replace(rows=found.rows * response, mean=found.mean * response)
        )
