"""Users that are too many to be found. Together they look like noise, but not quite.

Noise is white from symbol to symbol, while the signals of a crowd have the covariance A A^H of its
pilots. The two differ unless the pilots' rows are orthogonal, or the users very many a symbol.
"""

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs, extrinsic_variance
from gsamp_lib.estimators.ep.covariance import covariance_of
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.observation import Observation

SHARES = (0.0, 0.35, 0.7, 0.85, 0.95)  # of what the users found leave, that may be a crowd's
OVERLOADED = 0.6  # a fit with this many unknowns a sample is not unique
LEAST_LEFT = 0.01  # of the power of Y; a crowd would leave more
CROWD_NATS = 5.0  # by which a crowd must beat white noise,
TOLD_CROWD_NATS = 2.0  # or this, if that would have to be more noise than the caller gave

CROWD = (
    "There are more users than can be separated: {} were found, and about {:.0%} of the power "
    "received seems to come from others, who look like noise. Use longer pilots, or more ports."
)


def too_many_unknowns(observation: Observation, beliefs: Beliefs) -> tuple[str, ...]:
    """A note, if as many users as symbols were found and the fit is not unique."""
    length, count = observation.length, int(np.sum(beliefs.activity > 0.5))
    taken = beliefs.degrees_of_freedom / length
    if not (max(length, 1) < observation.n_users and count >= length and taken > OVERLOADED):
        return ()
    return (not_unique(observation, count, f"their channels took {taken:.2f} unknowns a sample"),)


def not_unique(observation: Observation, count: int, sign: str) -> str:
    """The note for that many users found, and a `sign` that they are too many."""
    symbols = f"{observation.length:.4g} pilot symbols" + " a port" * (not observation.shared)
    return (
        f"There are more users than can be separated: {count} were found with {symbols}, and "
        f"{sign}, so other answers may fit as well. Use longer pilots, or hear more ports."
    )


def unresolved_power(observation: Observation, beliefs: Beliefs, noise_var: float | None) -> float:
    """The power in a sample of the users that were not found, if it is above the noise."""
    if observation.n_users <= max(observation.length, 1):
        return 0.0
    users = np.flatnonzero(beliefs.activity > 0.5)
    found, count = beliefs.of(users), observation.n_samples
    free = count - found.degrees_of_freedom * observation.Y.shape[1]
    left = energy(observation.residual(users, found.mean)).sum() / max(free, 1.0)
    if left < max(LEAST_LEFT, 2 * (noise_var or 0)) or free < 1:
        return 0.0
    spread, covariance = extrinsic_variance(found.var, found.cavity_var), covariance_of(observation)
    residual = observation.residual(users, found.mean - spread[:, None] * found.score)
    fits = []
    for share in SHARES:
        covariance.factorise(users, spread, share * left, (1 - share) * left)
        misfit = energy(covariance.whiten(residual)).sum()
        fits.append(-covariance.log_determinant() - count * np.log(misfit))  # at the best scale
        if fits[-1] < max(fits):
            break
    share, needed = SHARES[np.argmax(fits)], TOLD_CROWD_NATS if noise_var else CROWD_NATS
    return float(share * left) if share > 0.5 and max(fits) > fits[0] + needed else 0.0
