"""Users that a run has made up, to add up to a source that sends no pilot.

Such users all have that source's channel, and leave none of it in the residual. So the shape of the
noise is learned from the users' rows too, by Tyler's estimator (1987), in which they then sink.
"""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.problem import column_energy
from gsamp_lib.estimators.receiver.fit import Fit
from gsamp_lib.estimators.receiver.ports import MOST_PORTS
from gsamp_lib.estimators.samples.colour import by_port
from gsamp_lib.estimators.samples.directions import is_spiked
from gsamp_lib.model.checks import Array

ALIKE = 1.5  # times the strongest direction of independent rows, which users' are not quite
FEWEST = 4  # users that it takes to make up one source
STEPS = 15  # of Tyler's rule; each lowers a made-up user by about their number over G / N_o


def are_alike(rows: Array, n_ports: int) -> bool:
    """Whether the users' rows share a direction across the ports, whatever their strengths."""
    if len(rows) < FEWEST:
        return False
    unit = rows / np.sqrt(np.mean(np.abs(rows) ** 2, axis=1, keepdims=True) + 1e-300)
    return is_spiked(by_port(unit, n_ports), ALIKE)


def without_made_up(fit: Fit, rows: Array) -> Fit:
    """Given the run's estimate of the users' `rows`."""
    n_ports, (count, size) = fit.heard.array.n_ports, rows.shape
    rows = fit.whitened(rows) * np.sqrt(column_energy(fit.seen.stacked()) / fit.noise_var)[:, None]
    if n_ports > MOST_PORTS or not are_alike(rows, n_ports):
        return fit
    rows, left = by_port(rows, n_ports), by_port(fit.residual, n_ports)
    noise = left.T @ left.conj() / fit.noise_var + np.eye(n_ports)
    total, powers = fit.kept.sum() / n_ports + 1 + len(rows), np.abs(rows) ** 2
    for _ in range(STEPS):
        ratios = np.maximum(powers.reshape(count, size).mean(axis=1), 1)
        scatter = (rows.T / ratios.repeat(size // n_ports)) @ rows.conj()
        levels, modes = np.linalg.eigh((noise + scatter) / total)
        weak = slice(max(n_ports - count // FEWEST, 1))
        levels[weak] = levels[weak].mean()  # or each user would have a direction to sink in
        powers = np.abs(rows @ modes.conj()) ** 2 / levels
    kept = size * (ratios - 1 - np.log(ratios)) > fit.user_cost
    return replace(fit, users=fit.users[kept], ratios=fit.ratios[kept])
