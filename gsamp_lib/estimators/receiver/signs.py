"""A quick look at what a run has left of Y, which spares most clean scenes the search.

Each test is the score test of a part, with the rows held where the run left them.
"""

import numpy as np
from scipy.special import chdtrc, gammaincc

from gsamp_lib.estimators.problem import Messages, Problem, energy
from gsamp_lib.estimators.receiver.fit import FULL, LEAST_NOISE
from gsamp_lib.estimators.receiver.made_up import are_alike
from gsamp_lib.estimators.receiver.ports import MOST_PORTS
from gsamp_lib.estimators.receiver.structure import candidates
from gsamp_lib.estimators.samples.colour import by_port
from gsamp_lib.estimators.samples.directions import is_spiked
from gsamp_lib.model.checks import Array

BY_CHANCE = 0.01  # that one test prompts a search on a clean scene, which costs only time
BEYOND_EDGE = 1.05  # times the edge of the Marchenko-Pastur law
SLOW_MODES = 4  # of the phase, which hold most of a random walk


def looks_ideal(problem: Problem, found: Messages) -> bool:
    """Only shared pilots on several ports, with symbols to spare, are judged so."""
    (G, N), n_ports, count = problem.Y.shape, problem.array.n_ports, found.users.size
    if not (problem.observation.shared and 1 < n_ports <= MOST_PORTS and count < FULL * G):
        return False
    pilots, rows, times = problem.A[:, found.users], found.rows, problem.observed.times
    left = problem.Y - (signal := pilots @ rows)
    if (noise_var := energy(left).sum() / left.size) < LEAST_NOISE:
        return True
    left = left / np.sqrt(noise_var)
    ports, (vectors, _, ambient) = by_port(left, n_ports), candidates(problem.array)
    scatter, size = ports.T @ ports.conj(), len(ports)
    if is_spiked(ports, BEYOND_EDGE) or are_alike(rows, n_ports):  # they may have absorbed one
        return False
    beams = np.einsum("nv,nv->v", vectors.conj(), scatter @ vectors).real / energy(vectors.T)
    chances = [
        gammaincc(N, np.sum(np.abs(left.sum(axis=0)) ** 2) / G),  # a DC offset
        gammaincc(N, energy(left).max()) * G,  # a burst
        gammaincc(size, beams.max()) * beams.size / 2,  # a noisy port, or an interferer
    ]
    if ambient is not None:
        shape = ambient - np.eye(n_ports)
        chances.append(_chance(np.vdot(shape, scatter).real.clip(0), size * energy(shape).sum()))
    if count:
        slopes = times[:, None] * pilots
        turns = np.sum((slopes.conj().T @ left) * rows.conj(), axis=1).imag
        chances.append(_chance(turns, energy(slopes.T) * energy(rows) / 2))  # offsets
        modes = np.cos(np.pi * np.outer(np.arange(1, SLOW_MODES + 1), times / G + 0.5))
        phases = np.einsum("gn,gn->g", signal.conj(), left).imag
        chances.append(_chance(modes @ phases, modes**2 @ energy(signal) / 2))  # phase noise
    return bool(min(chances) > BY_CHANCE)


def _chance(scores: Array, variances: Array) -> float:
    """That noise gives such real `scores`, either all together or the largest alone."""
    squares = np.atleast_1d(scores**2 / (variances + 1e-300))
    return float(min(chdtrc(squares.size, squares.sum()), chdtrc(1, squares.max()) * squares.size))
