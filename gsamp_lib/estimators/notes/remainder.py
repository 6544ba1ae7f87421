"""Whether what the declared pilots leave of Y is white noise, of the variance that was given.

Each test allows for chance, and for users too faint to detect, which are no fault of the data.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from gsamp_lib.estimators.notes.ports import central_ports
from gsamp_lib.estimators.notes.split import FALSE_ALARM, Split, split
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model.channels import isotropic_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray

_ROUNDING = 1e-10  # a remainder below this share of Y's power is rounding error, and not noise
_WRONG_LEVEL = 2.0  # a noise_var that is off by less than this factor does little harm
_CORRELATED = 0.1  # likewise this correlation between the noise of successive symbols
_ALIGNED = 0.7  # the share of a direction's energy that must match a suspect, to name it
_OVERLOOKED = (0.6, 4.0)  # in detection thresholds: users whom a sound method may leave out
_MOST_OVERLOOKED = 4
_UNEXPLAINED = 0.7  # with this share of Y's power left, a few more users are no excuse

_PILOTS = "Check that A holds the pilots that were sent, not conjugated, in the order of Y's rows"


def remainder_note(problem: Problem, active: Array, parts: Split) -> str | None:
    """The likeliest reason that the remainder is not the noise it should be, if it is not."""
    note = _misfit(problem, parts)
    if note and parts.noise_var < _UNEXPLAINED and (faint := _overlooked(problem, parts)).size:
        wider = split(problem, np.union1d(active, faint), parts.noise_var)
        if wider.free > parts.free / 2 and not _misfit(problem, wider):
            return None
    return note


def _overlooked(problem: Problem, parts: Split) -> Array:
    """The few undeclared users whom the remainder shows, though only faintly."""
    found = energy(problem.A.T @ parts.remainder.conj()) / parts.outside(problem.A)
    found /= parts.noise_var * parts.threshold
    best = np.argsort(-found)[:_MOST_OVERLOOKED]
    low, high = _OVERLOOKED
    return best[(low < found[best]) & (found[best] < high)]


def _misfit(problem: Problem, parts: Split) -> str | None:
    if not parts.free or parts.noise_var < _ROUNDING:
        return None
    patterned, correlated = _is_patterned(problem, parts), _is_correlated(parts)
    if not (patterned or correlated):
        return _level_note(problem, parts)
    if suspect := _suspect(problem, parts):
        return suspect
    if correlated:
        return (
            "The noise is not white: it is correlated from one symbol to the next. Check for a "
            "narrowband interferer or oversampling, or whiten Y and A alike."
        )
    return (
        "The pilots do not explain Y: what the declared users leave is not white noise. "
        f"{_PILOTS}; then look for interference, clipping, or too many users."
    )


def doppler_note(problem: Problem, parts: Split) -> str | None:
    """What the pilots leave of Y runs smoothly across the subcarriers, as noise would not."""
    tones = problem.sampling.frequencies_hz
    if tones is None or not parts.free or not len(parts.rows) or parts.noise_var < _ROUNDING:
        return None
    left = parts.remainder.reshape(-1, len(tones))[:, np.argsort(tones)]
    size = parts.free * parts.remainder.shape[1]
    correlation = abs(np.vdot(left[:, :-1], left[:, 1:])) / (size * parts.noise_var)
    unseen = (1 + parts.n_faint) * parts.threshold / size * (problem.A.shape[1] > len(parts.rows))
    if correlation < np.sqrt(-np.log(FALSE_ALARM) / size) + 2 * _CORRELATED + unseen:
        return None
    return (
        "The channel seems to change from symbol to symbol: what a steady one leaves of Y is as "
        "smooth across the subcarriers as a channel is. Suspect Doppler shifts that differ between "
        "paths, or a sender who is not in A. Estimate symbols that lie far apart by themselves."
    )


def _unseen(parts: Split) -> float:
    """The most that one undetected user adds to the remainder, as a share of its energy."""
    noise = parts.remainder.shape[1] / 2  # at least this much of the threshold is met by noise
    return (parts.threshold - noise) / parts.remainder.size


def _is_patterned(problem: Problem, parts: Split) -> bool:
    """John's test: the eigenvalues of the remainder's Gram matrix are too unequal for noise."""
    left = parts.remainder
    short, long = sorted((parts.free, left.shape[1]))
    if short < 2:
        return False
    gram = left.conj().T @ left if len(left) > left.shape[1] else left @ left.conj().T
    concentration = energy(gram).sum() / gram.trace().real ** 2
    # In white noise, short² long (concentration - 1 / short) is about χ² with short² - 1 degrees.
    chance = 2 * gammainccinv((short**2 - 1) / 2, FALSE_ALARM) / (short**2 * long)
    missed = (1 + parts.n_faint) * (
        1 + parts.n_faint * (_overlap(problem.array) - 1 / parts.remainder.shape[1])
    )
    return bool(concentration > 1 / short + chance + missed * _unseen(parts) ** 2)


@lru_cache(maxsize=8)
def _overlap(array: AnyArray) -> float:
    """How alike two users' channels are: 1 / N_o if the ports are independent."""
    patch = central_ports(array)[1]
    return float(np.mean(isotropic_kernel(patch.positions) ** 2)) * patch.n_ports / array.n_ports


def _is_correlated(parts: Split) -> bool:
    """Whether successive symbols of the remainder are more alike than projection makes them."""
    left, basis, size = parts.remainder, parts.basis, parts.free * parts.remainder.shape[1]
    found = np.vdot(left[:-1], left[1:]) / (size * parts.noise_var)
    expected = -complex(np.vdot(basis[:-1], basis[1:])) / parts.free
    chance = np.sqrt(-np.log(FALSE_ALARM) / size)
    return bool(abs(found - expected) > chance + _CORRELATED + _unseen(parts))


def _level_note(problem: Problem, parts: Split) -> str | None:
    if problem.noise_var is None:
        return None
    size, ratio = parts.free * parts.remainder.shape[1], parts.noise_var / problem.noise_var
    # Faint users that were missed raise the level, and those that are really noise lower it.
    margin = _WRONG_LEVEL * np.exp(min((1 + parts.n_faint) * _unseen(parts) / 2, 1.0))
    if ratio > margin * gammainccinv(size, FALSE_ALARM) / size:
        return (
            f"The pilots do not explain Y down to noise_var: {ratio:.3g} times that is left. "
            f"{_PILOTS}, and that noise_var is the variance of one complex entry of Y."
        )
    if ratio < gammaincinv(size, FALSE_ALARM) / size / margin:
        return (
            f"noise_var is {1 / ratio:.3g} times the noise that Y shows, so weak users and paths "
            "may be lost. Check that it is a variance, in the units of Y, or leave it out."
        )
    return None


def _suspect(problem: Problem, parts: Split) -> str | None:
    """Name the remainder's strongest component, if it is an undeclared pilot."""
    if parts.free < 4:  # anything matches in so few dimensions
        return None
    direction = np.linalg.svd(parts.remainder, full_matrices=False)[0][:, 0]
    share = abs(direction.conj() @ problem.A) ** 2 / parts.outside(problem.A)
    by_chance = 1 - (FALSE_ALARM / share.size) ** (1 / (parts.free - 1))
    if share.max() > max(_ALIGNED, by_chance):
        return (
            f"The declared users do not explain Y: what is left matches the pilot of user "
            f"{share.argmax()} (counting from 0). Check n_active and noise_var, if you gave them."
        )
    return None
