"""A covariance of the noise across the ports: noisy ports, interferers, and ambient noise."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.estimators.receiver.fit import Fit
from gsamp_lib.estimators.receiver.part import Part, Receiver
from gsamp_lib.estimators.receiver.structure import structured
from gsamp_lib.estimators.receiver.symbols import loud
from gsamp_lib.estimators.samples.colour import Colour, by_port
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import array_at

MOST_PORTS = 256  # with more, only each port's own variance is learned
MOSTLY_HEARD = 0.6  # of the samples; with fewer, what is filled in would drown what was heard
FILL_TOL = 1e-4  # of the conjugate gradients that fill holes


@dataclass(frozen=True)
class PortNoise(Part):
    """For the loop, which hears each of its modes through pilots as weak as it is noisy."""

    colour: Colour
    filled: Array | None = None  # (G, N) what is added to Y, if that has holes

    def applied(self, problem: Problem, users: Array) -> Problem:
        """The noise is learned from here on, since the caller may have meant any part of it."""
        problem = replace(problem, colour=self.colour, noise_var=None)
        if self.filled is None:
            return problem
        return replace(problem, Y=problem.Y + self.filled, seen=None)

    @classmethod
    def learned(cls, fit: Fit) -> Self | None:
        """From the residual, whose rows are noise alone.

        Only ports that are heard together can be whitened together. A few holes are filled in.
        """
        heard, array = fit.heard.observation.mask, fit.heard.array
        masks = by_port(heard, array.n_ports)
        kinds: dict[bytes, int] = {}
        groups = np.array([kinds.setdefault(own.tobytes(), len(kinds)) for own in masks.T])
        has_holes, informed = groups.any() and heard.mean() > MOSTLY_HEARD, fit.means is not None
        if informed and groups.any():  # what a poor run has left would pass for noise
            return None
        groups = groups * (not has_holes)
        if array.n_ports > MOST_PORTS or informed or np.bincount(groups).min() < 2:
            last = fit.receiver.get(cls)
            levels, cost = loud(fit, last.colour.levels if last else np.ones(array.n_ports), axis=1)
            return None if levels is None else cls(cost, Colour.of(levels))
        free = fit.broadened  # or the residual would have some of the users' own colour
        left = by_port(fit.at_ports(free.residual), array.n_ports)
        counts, cost = by_port(free.kept, array.n_ports).sum(axis=0), 0.0
        blocks: list[tuple[Array, Colour]] = []
        for ports in (np.flatnonzero(groups == group) for group in range(groups.max() + 1)):
            own = array_at(array.positions[ports]) if groups.any() else array
            scatter = left[:, ports].T @ left[:, ports].conj()
            covariance, more = structured(scatter, counts[ports].mean(), own)
            blocks, cost = [*blocks, (ports, Colour.of(covariance))], cost + more
        if not cost:
            return None
        colour = Colour.joined(blocks).rounded()
        if not (has_holes and colour.basis.size):
            return cls(cost + masks.sum(axis=0) @ np.log(colour.levels), colour)
        filled, more = _filled(fit, colour)
        return cls(cost + heard.size * np.log(colour.levels).mean() + more, colour, filled)

    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """A port that was never heard has the white noise alone."""
        ports = problem.observed.ports
        covariance = np.eye(problem.observed.whole.array.n_ports, dtype=complex)
        covariance[np.ix_(ports, ports)] = self.colour.covariance
        return {"noise_covariance": noise_var * covariance}


def _filled(fit: Fit, colour: Colour) -> tuple[Array, float]:
    """What to add to Y so that it has no holes, and the cost of standing for the Y that has them.

    A hole gets its conditional mean. That brings no news, so the residual is then enlarged until
    the noise is what the rows really have.
    """
    heard, size = fit.heard.observation.mask, colour.levels.size
    parts = dict(fit.receiver.parts)
    parts[PortNoise] = PortNoise(0.0, colour, np.zeros(heard.shape))
    whole, holes = replace(fit, receiver=Receiver(parts)), ~heard

    def placed(values: Array) -> Array:
        samples = np.zeros(heard.shape, complex)
        samples[holes] = values
        return samples

    def pull(left: Array) -> Array:
        return colour.coloured(left / colour.levels.repeat(left.shape[1] // size))[holes]

    def left_of(values: Array) -> Array:
        return whole.regressed(colour.whitened(placed(values)))[1]

    normal = LinearOperator((holes.sum(),) * 2, lambda v: pull(left_of(v)), dtype=complex)
    values = cg(normal, -pull(whole.residual), rtol=FILL_TOL)[0]
    left, share = whole.residual + left_of(values), heard.mean()
    noise_var = energy(left).sum() / max(whole.kept.sum() - holes.sum(), 1)
    larger = np.sqrt(noise_var / share * whole.kept.sum() / energy(left).sum())
    unheard, precision = by_port(holes, size), np.linalg.inv(colour.covariance)
    volume = np.linalg.slogdet(
        np.where(unheard[:, None] & unheard[..., None], precision, np.eye(size))
    )
    cost = volume[1].sum() + heard.size * np.log(share) - holes.sum() * (np.log(noise_var) + 1)
    return placed(values) + (larger - 1) * colour.coloured(left), float(cost)
