"""Users that a fault has hidden from a run: behind its interference, or at a large offset."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.fft import fft, next_fast_len
from scipy.special import betainccinv

from gsamp_lib.estimators.problem import column_energy, energy
from gsamp_lib.estimators.receiver.fit import Fit
from gsamp_lib.estimators.receiver.phases import Offsets
from gsamp_lib.estimators.receiver.ports import MOSTLY_HEARD
from gsamp_lib.estimators.samples.directions import noise_edge
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

BY_CHANCE = 1e-4  # that noise alone shows a user
OVERSAMPLING = 4  # offsets tried in each resolution cell, and directions in each beamwidth
LARGEST_SCAN = 2**23  # users × offsets × columns
ALIAS = 0.9  # of the highest peak: what a grid of that density leaves of an equal one
WEAK_SHARE = 0.25  # of the residual's directions are taken to hold noise alone
STANDS_OUT = 1.25  # times the strongest direction of white noise
RIVALS = 3  # pilots that are looked at closely, for each strong direction


class _Left(NamedTuple):
    """What a fit leaves of Y, with the pilots of the users who are not in it."""

    seen: Observation
    free: float  # its degrees of freedom; those of one column, if the columns are orthonormal
    most: float  # the energy that one user could explain

    def chance(self, unknowns: int, tries: int) -> float:
        """The energy that so many unknowns do not reach in noise alone; inf if they fit any."""
        if not 0 < unknowns < self.free - 1:
            return np.inf
        share = betainccinv(unknowns, self.free - unknowns, BY_CHANCE / tries)
        return float(share * self.most)


def hidden(fit: Fit, anyway: bool) -> tuple[Array, Array]:
    """The users whose pilots match the residual, and the offsets at which they do.

    Unless they are to be sought `anyway`, the residual must show some sign of them.
    """
    users = np.setdiff1d(np.arange(fit.heard.A.shape[1]), fit.users)
    by_direction = fit.seen.A.ndim == 2 and fit.seen.length > MOSTLY_HEARD * len(fit.heard.Y)
    samples = _strong_directions(fit, anyway) if by_direction else fit.residual
    if not (users.size and samples.size and (by_direction or anyway or fit.receiver.parts)):
        return users[:0], np.zeros(0)
    others = fit.receiver.applied(replace(fit.heard, A=fit.heard.A[:, users]), users)
    seen = replace(others, Y=samples, colour=None, seen=None if by_direction else others.seen)
    if by_direction:
        left = _Left(seen.observation, fit.kept.mean(axis=1).sum(), 1.0)
    else:
        left = _Left(seen.observation, fit.kept.sum(), energy(samples).sum())
    fits, turns = _matches(fit, left.seen), np.zeros(users.size)
    least = left.chance(int(left.seen.mask.any(axis=0).sum()), users.size)
    turning = fits.max() < least or Offsets in fit.receiver.parts
    if turning and (anyway or by_direction or fit.receiver.get(Offsets)):
        fits, turns, least = _scan(fit, left) or (fits, turns, least)
    order = np.argsort(-fits)[: min(np.sum(fits > least), len(samples) // 2)]
    if not order.size:
        return users[:0], np.zeros(0)
    turned = left.seen.A[..., order] * np.exp(1j * np.outer(fit.heard.observed.times, turns[order]))
    chosen = order[_unlike(left.seen.with_pilots(turned).stacked(), fits[order])]
    return users[chosen], turns[chosen]


def _strong_directions(fit: Fit, fewest: int) -> Array:
    """The residual's, which count alike as in MUSIC, so that an interferer is not a user."""
    directions, values, _ = np.linalg.svd(fit.at_ports(fit.residual), full_matrices=False)
    floor = min(2 * np.quantile(values, WEAK_SHARE) ** 2 / max(fit.residual.shape), fit.noise_var)
    rank = max(np.sum(values**2 > STANDS_OUT * floor * noise_edge(fit.seen)), fewest)
    return directions[:, : min(rank, int(fit.kept.mean(axis=1).sum() / 2))]


def _matches(fit: Fit, left: Observation) -> Array:
    """The energy that each user would explain. The best allow for the fit's own users."""
    if not left.shared:
        return np.sum(np.abs(left.adjoint(left.Y)) ** 2 / left.energies().clip(1e-300), axis=1)
    found, energies, own = energy(left.adjoint(left.Y)), column_energy(left.A) + 1e-300, fit.seen.A
    best = np.argsort(-found / energies)[: left.Y.shape[1] * RIVALS]
    inside = own.conj().T @ left.A[:, best]
    solved = np.linalg.solve(own.conj().T @ own + np.diag(1 / fit.ratios), inside)
    taken = np.sum(inside.conj() * solved, axis=0).real
    energies[best] -= np.minimum(taken, ALIAS * energies[best])
    return found / energies


def _scan(fit: Fit, left: _Left) -> tuple[Array, Array, float] | None:
    """Each user's best match at any offset, that offset, and the most that noise gives."""
    observed, seen, beams = fit.heard.observed, left.seen, None
    unknowns = width = seen.Y.shape[1]
    if np.median(seen.mask.sum(axis=0)) < 2:  # a column fits any offset, but a wave does not
        if len(fit.heard.sampling.names) > 1:
            return None
        cosines = np.linspace(-1, 1, int(2 * OVERSAMPLING * fit.heard.array.aperture) + 2)
        beams = np.exp(2j * np.pi * np.outer(fit.heard.array.positions, cosines))
        unknowns, width = 1, cosines.size
    size = next_fast_len(OVERSAMPLING * observed.length)
    if seen.n_users * size * width > LARGEST_SCAN:
        return None
    pilots = seen.A[..., None] if seen.A.ndim == 2 else seen.A[seen.sources].transpose(1, 2, 0)
    pilots = pilots if seen.shared else pilots * seen.mask[:, None]
    powers, matched = np.sum(np.abs(pilots) ** 2, axis=0) + 1e-300, pilots.conj() * seen.Y[:, None]
    if beams is None:
        matched = matched / np.sqrt(powers)
    else:
        matched = matched @ beams / np.sqrt(powers.sum(axis=1, keepdims=True))
    spread = np.zeros((seen.n_users, width, size), np.complex64)
    spread[..., observed.symbols] = matched.transpose(1, 2, 0)
    spectra = np.abs(fft(spread, overwrite_x=True)) ** 2
    fits = spectra.sum(axis=1) if beams is None else spectra.max(axis=1)
    # Ports that are heard in turn confuse some offsets, and so do cyclic shifts of one pilot.
    peaks = fits >= np.maximum(np.roll(fits, 1, axis=1), np.roll(fits, -1, axis=1))
    peaks &= fits >= ALIAS * fits.max(axis=1, keepdims=True)
    cycles = np.fft.fftfreq(size)[np.where(peaks, abs(np.fft.fftfreq(size)), 1).argmin(axis=1)]
    favoured = ALIAS ** np.minimum(np.abs(cycles) * observed.length, 1)  # the least is likeliest
    least = left.chance(unknowns, fits.size * (1 if beams is None else width))
    return fits.max(axis=1) * favoured, 2 * np.pi * cycles, least


def _unlike(pilots: Array, fits: Array) -> Array:
    """Which of the falling `fits` are more than the echo of a better one, through its pilot."""
    unit = pilots / np.sqrt(column_energy(pilots))
    return fits > 2 * np.triu(np.abs(unit.conj().T @ unit) ** 2 * fits[:, None], 1).max(axis=0)
