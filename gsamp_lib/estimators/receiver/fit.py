"""Y as some users' Gaussian rows in white noise, once a receiver's parts have been applied.

The rows are integrated out, so a part gains evidence only by what they could not have absorbed.
They are either the loop's messages, or have no mean and a variance that is learned for each user,
as in sparse Bayesian learning (Tipping, 2001). The second kind cannot be misled by a run in which
paths have absorbed the fault, but it needs symbols to spare.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gsamp_lib.estimators.problem import Messages, Problem, energy
from gsamp_lib.estimators.receiver.part import Receiver
from gsamp_lib.estimators.samples.observation import Block, Observation
from gsamp_lib.model.checks import Array

LEAST_NOISE = 1e-8  # of the power of Y; less is the rounding of a file, and not a receiver's
LARGEST_RATIO = 1e12  # of a row's variance to the noise's, which keeps like pilots solvable
USER_NATS = 3.0  # the evidence that a new user needs, beyond the odds against any one
NEEDED_NATS = 2.0  # that keeps a user whom a run has found, since its prior has seen more
FAINT, CLEAR = 2.0, 8.0  # times the odds against a user: of one in doubt, and of one far beyond it
MOSTLY = 0.8  # of the users
FULL = 0.7  # users a symbol, from which few symbols are left to show anything else


@dataclass(frozen=True)
class Fit:
    """Rows and samples are in the modes of the noise, and whitened."""

    heard: Problem  # as it was received
    receiver: Receiver
    users: Array  # (n,)
    ratios: Array  # (n,) each row's prior variance, over the noise
    means: Array | None = None  # (n, N) at the ports, if the rows are the loop's messages

    @classmethod
    def of(
        cls, heard: Problem, receiver: Receiver, found: Messages, noise_var: float, informed: bool
    ) -> Self:
        """With the messages themselves if it is `informed`, or else with their power."""
        variances = found.var + (0 if informed else energy(found.mean) / heard.Y.shape[1])
        ratios = np.clip(variances / noise_var, 1 / LARGEST_RATIO, LARGEST_RATIO)
        return cls(heard, receiver, found.users, ratios, found.mean if informed else None)

    @cached_property
    def problem(self) -> Problem:
        """Corrected, with the pilots of the users alone."""
        own = replace(self.heard, A=self.heard.A[:, self.users])
        return self.receiver.applied(own, self.users)

    @cached_property
    def seen(self) -> Observation:
        """That problem's samples."""
        problem = self.problem
        A = problem.A if problem.A.ndim == 2 else problem.A.transpose(2, 0, 1)
        seen = Observation(self.whitened(problem.Y), A, problem.seen)
        if problem.seen is self.heard.seen:
            seen.blocks = self.heard.observation.blocks
        return seen

    def whitened(self, rows: Array) -> Array:
        """`rows` (..., N), from the ports."""
        return rows if (colour := self.problem.colour) is None else colour.whitened(rows)

    def at_ports(self, rows: Array) -> Array:
        """The inverse of that."""
        return rows if (colour := self.problem.colour) is None else colour.coloured(rows)

    @cached_property
    def solvers(self) -> list[tuple[Block, Array, Array, Array]]:
        """Each block, its pilots B, the rows' covariance in unit noise, and that times B^H."""
        found, prior = [], np.diag(1 / self.ratios)
        for block in self.seen.blocks:
            pilots = self.seen.pilots(block)
            covariance = np.linalg.inv((adjoint := pilots.conj().mT) @ pilots + prior)
            found.append((block, pilots, covariance, covariance @ adjoint))
        return found

    def regressed(self, samples: Array) -> tuple[Array, Array]:
        """The rows that `samples` (G, N) would give, and what those would leave of them."""
        rows = np.zeros((self.users.size, samples.shape[1]), complex)
        left = np.zeros(samples.shape, complex)
        if self.seen.shared:
            _, pilots, _, solver = self.solvers[0]
            return (rows := solver[0] @ samples), samples - pilots[0] @ rows
        for block, pilots, _, solver in self.solvers:
            own = solver @ samples[block.samples]
            rows[:, block.columns] = own.swapaxes(0, 1)
            left[block.samples] = samples[block.samples] - pilots @ own
        return rows, left

    @cached_property
    def _posterior(self) -> tuple[Array, Array, float]:
        means = None if self.means is None else self.whitened(self.means)
        steps, left = self.regressed(
            self.seen.Y - (0 if means is None else self.seen.forward(means))
        )
        misfit = energy(left).sum() + energy(steps) @ (1 / self.ratios)
        return steps if means is None else means + steps, left, float(misfit / self.seen.n_samples)

    @property
    def rows(self) -> Array:
        """(n, N) their posterior mean."""
        return self._posterior[0]

    @property
    def residual(self) -> Array:
        """(G, N) what that leaves of Y."""
        return self._posterior[1]

    @property
    def noise_var(self) -> float:
        """As the residual shows it."""
        return max(float(energy(self.residual).sum() / max(self.kept.sum(), 1e-9)), LEAST_NOISE)

    @cached_property
    def variances(self) -> Array:
        """(n, N) the rows' posterior variances, over the noise."""
        found = np.repeat(self.ratios[:, None], self.seen.Y.shape[1], axis=1)
        for block, _, covariance, _ in self.solvers:
            found[:, block.columns] = np.einsum("qkk->kq", covariance).real[..., None]
        return found

    @cached_property
    def kept(self) -> Array:
        """(G, N) the share of its own noise that each sample keeps in the residual."""
        found = np.zeros(self.seen.Y.shape)
        for block, pilots, _, solver in self.solvers:
            found[block.samples] = 1 - np.einsum("qmk,qkm->qm", pilots, solver).real[..., None]
        return found.clip(0)

    @property
    def user_cost(self) -> float:
        """The log prior odds against a user."""
        return float(np.log(self.heard.A.shape[1] / max(self.users.size, 1)) + USER_NATS)

    @cached_property
    def evidence(self) -> float:
        """ln p(Y) less a constant, plus the log prior of the parts and the users."""
        total = -self.seen.n_samples * (np.log(max(self._posterior[2], LEAST_NOISE)) + 1)
        for block, _, covariance, _ in self.solvers:
            volumes = np.linalg.slogdet(covariance)[1] - np.log(self.ratios).sum()
            total += block.columns.shape[1] * volumes.sum()
        return float(total - self.receiver.cost - self.users.size * self.user_cost)

    def lead_over(self, receiver: Receiver) -> float:
        """Of its evidence, over that of the same users under another receiver."""
        return self.evidence - replace(self, receiver=receiver).reweighted().evidence

    @cached_property
    def user_evidence(self) -> Array:
        """(n,) the log Bayes factor of each user's row against none."""
        powers = np.abs(self.rows) ** 2 / (self.noise_var * self.variances)
        return np.sum(powers + np.log(self.variances / self.ratios[:, None]), axis=1)

    @property
    def nobody_stands_out(self) -> bool:
        """Whether its users, if it has any, might all be noise."""
        return not np.any(self.user_evidence > FAINT * self.user_cost)

    @property
    def leaves_no_doubt(self) -> bool:
        """Whether the users leave symbols to spare, and nearly all of them stand well out.

        Otherwise a crowd that was not found could pass for a part.
        """
        count, clear = self.users.size, np.sum(self.user_evidence > CLEAR * self.user_cost)
        return bool(count < FULL * self.seen.length and clear > MOSTLY * count)

    def reweighted(self) -> Self:
        """With the rows' variances learned again, by MacKay's rule."""
        if self.means is not None:
            return self
        known = np.sum(1 - self.variances / self.ratios[:, None], axis=1)
        ratios = energy(self.rows) / self.noise_var / np.maximum(known, 1 / LARGEST_RATIO)
        return replace(self, ratios=ratios.clip(1 / LARGEST_RATIO, LARGEST_RATIO))

    @cached_property
    def broadened(self) -> Self:
        """With rows so free that their prior cannot steer a part, as it does if users are alike."""
        ratios = np.minimum(self.ratios * self.heard.Y.shape[1], LARGEST_RATIO)
        return self if self.means is not None else replace(self, ratios=ratios)

    def pruned(self, least: float = NEEDED_NATS, among: Array | None = None) -> Self:
        """Without the users who have less evidence than that."""
        kept = self.user_evidence > least
        kept |= False if among is None else ~np.isin(self.users, among)
        if self.means is not None or kept.all():
            return self
        return replace(self, users=self.users[kept], ratios=self.ratios[kept])

    def normal_equations(self, pilots: Array, rows: Array) -> tuple[Array, Array]:
        """The information and the score of real numbers, each of which adds its pilot × its row.

        `pilots` is laid out as those of `seen`, with a column for each, and `rows` has a row each.
        """
        more = self.seen.with_pilots(pilots)
        information, score = np.zeros((len(rows), len(rows))), np.zeros(len(rows))
        for block, own, _, solver in self.solvers:
            added, parts = more.pilots(block), rows[:, block.columns].swapaxes(0, 1)
            gram = added.conj().mT @ (added - own @ (solver @ added))
            information += np.sum(gram * (parts.conj() @ parts.mT), axis=0).real
            matches = added.conj().mT @ self.residual[block.samples]
            score += np.sum(matches * parts.conj(), axis=(0, 2)).real
        return 2 * information / self.noise_var, 2 * score / self.noise_var

    def absorbed(self, pilots: Array, rows: Array, variances: Array) -> Array:
        """(n, N) the error that the rows take over from such numbers, if they are so uncertain."""
        more, found = self.seen.with_pilots(pilots), np.zeros(self.rows.shape)
        powers = variances[:, None] * np.abs(self.at_ports(rows)) ** 2
        for block, _, _, solver in self.solvers:
            shares = np.abs(solver @ more.pilots(block)) ** 2
            found[:, block.columns] = (shares @ powers[:, block.columns].swapaxes(0, 1)).swapaxes(
                0, 1
            )
        return found
