"""A DC offset: one more pilot, all ones, whose row has no structure.

It belongs to a radio chain. Where each port has its own, that is the same as to the port.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.receiver.chains import assignments
from gsamp_lib.estimators.receiver.fit import Fit
from gsamp_lib.estimators.receiver.part import PART_NATS, Part
from gsamp_lib.estimators.receiver.ridge import Ridge, independent
from gsamp_lib.estimators.receiver.symbols import symbol_weights
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class DCOffset(Part):
    """On each subcarrier."""

    values: Array  # (chains, F)
    chains: Array | None  # (G, N_o) the chain that heard each sample; None if each port has one

    def samples(self, problem: Problem) -> Array:
        """What it adds to Y."""
        own = self.values[None] if self.chains is None else self.values[self.chains]
        return own.reshape(len(own), -1) * problem.observation.mask

    def applied(self, problem: Problem, users: Array) -> Problem:
        """It is subtracted."""
        return replace(problem, Y=problem.Y - self.samples(problem))

    @classmethod
    def learned(cls, fit: Fit) -> Self | None:
        """For each port, or else for each chain of an antenna that switches."""
        last, weights = fit.receiver.get(cls), symbol_weights(fit)[:, None]
        left = fit.residual
        if last:
            left = left + fit.regressed(fit.whitened(last.samples(fit.heard)) * weights)[1]
        ones = fit.regressed(np.broadcast_to(weights, left.shape) + 0j)[1].real
        found = independent(*(np.sum(v * weights, axis=0) / fit.noise_var for v in (ones, left)))
        values = fit.at_ports(found.mean).reshape(fit.heard.array.n_ports, -1)
        tried = [(found.gain, cls(found.cost, values, None))]
        heard = np.asarray(fit.seen.mask.reshape(len(left), len(values), -1).any(axis=2))
        constants = fit.at_ports(fit.residual) / weights + (last.samples(fit.heard) if last else 0)
        for chains, cost in assignments(heard, constants if values.shape[1] == 1 else None):
            found = _by_chain(fit, chains, left)
            tried.append((found.gain - cost, cls(found.cost + cost, found.mean, chains)))
        gain, best = max(tried, key=lambda pair: pair[0])
        return best if gain > PART_NATS else None

    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """It is zero where nothing was heard."""
        observed, values = problem.observed, self.values * problem.y_scale
        if self.chains is None:
            return {"dc_offset": observed.padded(values.reshape(1, *problem.sampling.shape))[0]}
        n_ports, *n_tones = observed.whole.shape
        whole, chains = (
            np.zeros((len(values), *n_tones), complex),
            np.full((observed.length, n_ports), -1),
        )
        whole.reshape(len(values), -1)[:, observed.tones] = values
        heard = problem.observation.mask.reshape(*self.chains.shape, -1).any(axis=2)
        chains[np.ix_(observed.symbols, observed.ports)] = np.where(heard, self.chains, -1)
        return {"dc_offset": whole, "dc_chains": chains}


def _by_chain(fit: Fit, chains: Array, left: Array) -> Ridge:
    """The offsets (chains, F) that explain `left`, which is what the rows leave of Y."""
    weights, shape = symbol_weights(fit)[:, None], (*chains.shape, -1)
    heard, n_tones = fit.heard.observation.mask, left.shape[1] // chains.shape[1]
    places = (chains == np.arange(chains.max() + 1)[:, None, None]).repeat(n_tones, axis=2)
    effects = fit.whitened(places * heard * weights + 0j)
    kept = np.array([fit.regressed(one)[1].reshape(shape) for one in effects])
    effects = effects.conj().reshape(kept.shape) / fit.noise_var
    values, modes = np.linalg.eigh(np.einsum("cgnf,dgnf->fcd", effects, kept))
    pull = np.einsum("cgnf,gnf,fcm->fm", effects, left.reshape(shape), modes.conj())
    found = independent(values, pull)
    return found._replace(mean=np.einsum("fcm,fm->cf", modes, found.mean))
