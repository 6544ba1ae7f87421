"""What the receiver did to Y, for a method that has taken it as ideal."""

import numpy as np

from gsamp_lib.estimators.problem import Messages, Problem, Solution
from gsamp_lib.estimators.receiver.choice import WRONG_PILOTS
from gsamp_lib.estimators.receiver.part import Receiver
from gsamp_lib.estimators.receiver.ports import PortNoise
from gsamp_lib.estimators.receiver.search import searches
from gsamp_lib.estimators.receiver.signs import looks_ideal
from gsamp_lib.model.checks import Array
from gsamp_lib.model.corrections import Corrections

_SURE_NATS = 20.0  # that the parts must be worth, since no run confirms them
_IN_DOUBT_NATS = 300.0  # or this, where a faint crowd might pass for one


def receiver_note(
    problem: Problem, solution: Solution, active: Array, bad: Array | None
) -> str | None:
    """From the search that ``gridless`` makes. `bad` holds subcarriers that have no channel."""
    fields = {} if bad is None else {"masked_subcarriers": bad}
    rows = np.nan_to_num(solution.channels[active])
    found = Messages(active, rows, rows, np.zeros(active.size))
    fits = (
        ()
        if looks_ideal(problem, found)
        else searches(problem, Receiver(), found, solution.noise_var or 1.0)
    )
    fit = next(iter(fits), None)
    if fit and fit.receiver.get(PortNoise) and fit.nobody_stands_out:
        return WRONG_PILOTS
    if fit and fit.lead_over(Receiver()) > (_SURE_NATS if fit.leaves_no_doubt else _IN_DOUBT_NATS):
        fields |= fit.receiver.reported(problem, 1.0)
    if not fields:
        return None
    return (
        f"The receiver does not look ideal: Y shows {'; '.join(Corrections(**fields).describe())} "
        "(counting from 0). This estimate does not allow for that; by default, gridless does."
    )
