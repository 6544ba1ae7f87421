"""Whether a richer model explains the users' rows better, judged by its evidence.

The rows stay as the last run left them, so a trial needs the denoiser alone.
"""

from dataclasses import dataclass, replace

import numpy as np

from gsamp_lib.estimators.gridless.calibration.port_errors import PortErrors
from gsamp_lib.estimators.gridless.calibration.start import first_guess
from gsamp_lib.estimators.gridless.constants import (
    BUSY,
    FEWEST_KINDS,
    FEWEST_SOURCES,
    SCATTERED,
    SURE,
    SUSPECT_SIGMAS,
    TRIAL_MARGIN,
    TRIAL_PATIENCE,
    TRIAL_ROUNDS,
    TRIAL_SETTLED,
)
from gsamp_lib.estimators.gridless.denoiser.fits import make_fits
from gsamp_lib.estimators.gridless.denoiser.sweep import sweep
from gsamp_lib.estimators.gridless.inference.rounds import Outcome
from gsamp_lib.estimators.gridless.linear.step import effective_rank
from gsamp_lib.estimators.gridless.model.geometry import Geometry, wrapped
from gsamp_lib.estimators.gridless.model.parts import Model
from gsamp_lib.estimators.gridless.model.prior import learn_prior
from gsamp_lib.estimators.gridless.model.scattering import Spectrum
from gsamp_lib.estimators.gridless.state import Beliefs, Prior, Cavity
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Proposal:
    """A model that won, and where a run with it can start."""

    model: Model
    beliefs: Beliefs
    prior: Prior


def try_port_errors(outcome: Outcome) -> Proposal | None:
    """Port errors, if enough different users point to them."""
    model, (users, found) = outcome.model, _sure(outcome)
    geometry = model.geometry
    if users.size < FEWEST_SOURCES or geometry.response.size <= len(geometry.port_slopes) + 1:
        return None
    ideal = PortErrors.ideal(geometry, model.n_axes)
    spent = np.median(found.var / found.cavity_var) * geometry.n_tones
    guess = (
        first_guess(ideal, geometry, found) if spent > BUSY or np.median(found.level) > 1 else None
    )
    if not guess and found.order.any() and ideal.suspicion(geometry, found) > SUSPECT_SIGMAS:
        guess = ideal.updated(geometry, found)
    if not guess or not (proposal := _contest(outcome, users, replace(model, ports=guess))):
        return None
    # Port errors could turn any one channel into a plane wave, so the users must differ.
    found = proposal.beliefs.of(users[proposal.beliefs.order[users] > 0]).trimmed()
    if len(found.gains) < FEWEST_SOURCES:
        return None
    rows = found.specular(proposal.model.geometry)
    return (
        proposal if effective_rank(rows / np.sqrt(energy(rows))[:, None]) >= FEWEST_KINDS else None
    )


def try_scattering(outcome: Outcome) -> Proposal | None:
    """Correlated diffuse energy, if the ports are close enough for it to differ from white."""
    model, users = outcome.model, np.flatnonzero(outcome.beliefs.activity > SURE)
    if not (spectrum := Spectrum.worth_trying(model.geometry, model.n_axes, outcome.beliefs)):
        return None
    proposal = _contest(outcome, users, replace(model, spectrum=spectrum))
    # Fitting paths afresh can win by itself.
    return proposal if proposal and np.mean(proposal.beliefs.level[users] > 1) > SCATTERED else None


def denoise_alone(
    geometry: Geometry, beliefs: Beliefs, users: Array, rows: Array, prior: Prior
) -> Array:
    """`sweep`, on `rows` as they are. It overwrites the users' messages."""
    # With no pilots and no residual, a user sees its own message and nothing else.
    nothing = np.zeros((users.size, 1), complex), np.zeros((rows.shape[1], 1), complex)
    cavity = Cavity(users, *nothing, np.ones(users.size), beliefs.cavity_var[users])
    beliefs.extrinsic[users], fits = rows, make_fits(geometry, beliefs.gains.shape[1])
    return sweep(geometry, fits, cavity, beliefs, prior, np.arange(users.size), 1.0)


def _sure(outcome: Outcome) -> tuple[Array, Beliefs]:
    users = np.flatnonzero(outcome.beliefs.activity > SURE)
    found = outcome.beliefs.of(users).trimmed()
    frequencies, gains = wrapped(outcome.model.geometry, found.frequencies, found.gains)
    return users, found._replace(frequencies=frequencies, gains=gains)


def _contest(outcome: Outcome, users: Array, model: Model) -> Proposal | None:
    """Fit the rows of `users` afresh while `model` learns from them."""
    beliefs = Beliefs(*(values.copy() for values in outcome.beliefs))
    to_beat = beliefs.evidence[users].sum() - outcome.model.cost + TRIAL_MARGIN
    rows, beliefs.order[:] = beliefs.of(users).cavity_mean, 0
    tally, evidence = np.zeros((beliefs.gains.shape[1] + 1, 2)), -np.inf
    if model.spectrum is not None:  # weak paths and scattering look alike; paths must earn a place
        tally[0, 1] = users.size
    for rounds_left in range(TRIAL_ROUNDS - 1, -1, -1):
        prior, before = learn_prior(beliefs, tally), evidence
        tally = denoise_alone(model.geometry, beliefs, users, rows, prior)
        evidence = beliefs.evidence[users].sum() - model.cost
        hopeless = evidence + TRIAL_PATIENCE * (evidence - before) < to_beat
        if hopeless or evidence < before + TRIAL_SETTLED or not rounds_left:
            break
        model = model.relearned(beliefs)
    return Proposal(model, beliefs, learn_prior(beliefs, tally)) if evidence > to_beat else None
