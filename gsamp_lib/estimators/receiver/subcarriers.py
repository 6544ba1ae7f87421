"""Subcarriers that hold no channel: guard and DC bins as an FFT gives them, or jammed ones."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.receiver.fit import Fit
from gsamp_lib.estimators.receiver.part import Part
from gsamp_lib.estimators.receiver.symbols import LEVEL_NATS, loud
from gsamp_lib.estimators.samples.band import band_faults
from gsamp_lib.model.checks import Array

JAMMED = 4.0  # times the others' noise, at which a subcarrier may be better left out


@dataclass(frozen=True)
class EmptySubcarriers(Part):
    """Each is noise of its own variance. They are left out, and predicted like masked ones."""

    tones: Array  # the caller's indices

    def applied(self, problem: Problem, users: Array) -> Problem:
        """It has fewer columns, so this part comes before any other is learned."""
        kept, n_ports = ~np.isin(problem.observed.tones, self.tones), problem.array.n_ports
        observed = replace(problem.observed, tones=problem.observed.tones[kept])
        columns, response, A = np.tile(kept, n_ports), problem.tone_response, problem.A
        A = A if A.ndim == 2 else A[..., kept]
        if response is not None:
            size = np.sqrt(np.mean(response[kept] ** 2))
            response, A = response[kept] / size, A * size
        seen = None if problem.seen is None else problem.seen[:, columns]
        return replace(
            problem,
            Y=np.ascontiguousarray(problem.Y[:, columns]),
            A=A,
            seen=None if seen is None or seen.all() else seen,
            observed=observed,
            sampling=observed.sampling(),
            tone_response=response,
        )

    @classmethod
    def learned(cls, fit: Fit) -> Self | None:
        """Those that their neighbours cannot predict, and those in which far more noise is left."""
        problem, users = fit.heard, fit.users
        if problem.delay_window is None:
            return None
        seen, n_tones = problem.observation, problem.observed.tones.size
        rows, weights = seen.Y, seen.mask
        if not seen.shared:
            some = seen.of(users)
            rows, weights = some.adjoint(seen.Y), some.energies()
        rows, weights = rows.reshape(-1, n_tones), weights.reshape(-1, n_tones)
        whole = weights.all(axis=1)
        rows = rows if seen.shared else rows[whole] / weights[whole]
        faults, levels = (
            band_faults(problem, rows, problem.delay_window),
            loud(fit, np.ones(n_tones), 2)[0],
        )
        suspects = [*faults.quiet, *(() if faults.bad is None else faults.bad)]
        own = np.isin(problem.observed.tones, suspects)
        own |= False if levels is None else levels > JAMMED
        if faults.in_fft_order or faults.step or not 0 < own.sum() < n_tones - 1:
            return None
        energies, counts = (
            v.reshape(-1, n_tones).sum(axis=0)[own] for v in (abs(seen.Y) ** 2, seen.mask)
        )
        cost = counts @ (np.log(energies / counts) + 1) + LEVEL_NATS * own.sum()
        return cls(float(cost), problem.observed.tones[own])

    def reported(self, problem: Problem, noise_var: float) -> dict[str, Array]:
        """As they are."""
        return {"masked_subcarriers": self.tones}
