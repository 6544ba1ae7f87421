"""Runs of the loop that remember each user's paths."""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.ep.activity import declared_activity, lead_over_noise
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.gridless.fitted import Fitted
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.remembered import Remembered
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs


def recalled(last: Fitted, memory: Memory) -> Fitted:
    """A run from the users of `last`; and one from nobody too, if it ends with strangers.

    Those may be left from a first run that failed, and no round would undo them.
    """
    runs, (beliefs, linear) = last.runs, last.runs.taken_up(last.outcome)
    resumed = _run(last, memory, last.outcome.model, linear, beliefs)
    ending = resumed.outcome
    if ending.converged and not np.any(ending.beliefs.sought & (ending.activity > 0.5)):
        return resumed
    anew = _run(
        last, memory, runs.model, LinearStep(runs.observation, runs.noise_var), runs.nobody()
    )
    return max(resumed, anew, key=Fitted.criterion)


def _run(
    last: Fitted, memory: Memory, plain: MultipathPrior, linear: LinearStep, beliefs: PathBeliefs
) -> Fitted:
    runs, beliefs = last.runs, beliefs.widened(memory.powers.shape[1])
    plain = replace(plain.expecting(beliefs), dense_penalty=0.0)
    model = Remembered.of(plain, memory, last.problem, last.record.reduced)
    model, beliefs, noise_var, converged = runs.loop.run(model, linear, beliefs)
    lead = lead_over_noise(runs.observation, beliefs, noise_var, runs.noise_var is None)
    activity = np.where(model.stayed(beliefs), beliefs.activity, declared_activity(beliefs, lead))
    return replace(last, outcome=Outcome(model, beliefs, noise_var, converged, activity))
