"""Taking out of a problem what carries no information: repeated pilots, and surplus symbols."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs, extrinsic_variance
from gsamp_lib.estimators.problem import NOISE_FLOOR, Messages, Problem, column_energy, energy
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

SAME_PILOT = 1e-3  # the sine of the angle between two pilots that are one; it allows for rounding
ENOUGH_SAMPLES = 256  # of noise alone, which give its variance to 6 %

_PROBES = 4  # random directions along which pilots are compared before they are compared in full


def distinct_pilots(pilots: Array) -> Array:
    """The users whose pilot is no multiple of an earlier user's. The first stands for the others.

    Left in, two such users would each be as likely as not, and their signal would be dropped.
    """
    length, n_users = pilots.shape
    if length == 1:
        return np.arange(1)
    norms = np.sqrt(column_energy(pilots))
    sketch = np.abs(_probes(length) @ pilots) / norms  # never further apart than pilots
    # Only pilots that are close in every sketch need comparing, and sorting brings them together.
    order = np.argsort(sketch[0], kind="stable")
    sketch, first = sketch[:, order], np.arange(n_users)
    waiting, gap = np.arange(n_users), 1
    while (waiting := waiting[waiting >= gap]).size:
        waiting = waiting[sketch[0, waiting] - sketch[0, waiting - gap] <= SAME_PILOT]
        near = waiting
        for probe in sketch[1:]:
            near = near[np.abs(probe[near] - probe[near - gap]) <= SAME_PILOT]
        if near.size:
            these, those = order[near], order[near - gap]
            overlap = np.abs(np.einsum("gp,gp->p", pilots[:, these].conj(), pilots[:, those]))
            same = near[1 - (overlap / (norms[these] * norms[those])) ** 2 <= SAME_PILOT**2]
            first[same], waiting = same - gap, np.setdiff1d(waiting, same, assume_unique=True)
        gap += 1
    while not np.array_equal(first[first], first):  # follow each chain to its start
        first = first[first]
    return np.sort(np.unique(first[np.argsort(order)], return_index=True)[1])


@lru_cache(maxsize=4)
def _probes(length: int) -> Array:
    probes = np.random.default_rng(0).standard_normal((_PROBES, 2 * length)).view(complex)
    return probes / np.sqrt(energy(probes))[:, None]


def fold_repeats(observation: Observation) -> Observation:
    """Make one symbol of those that repeat the same pilots in different columns.

    A short pilot that is sent again at each switch of the ports is then shared by all columns.
    """
    Y, A, seen = observation.Y, observation.A, observation.seen
    if seen is None or A.ndim == 3:
        return observation
    kinds: dict[bytes, list[int]] = {}
    for symbol, row in enumerate(A):
        kinds.setdefault(row.tobytes(), []).append(symbol)
    if len(kinds) == len(A):
        return observation
    places, rows = np.zeros(Y.shape, int), list[int]()
    for symbols in kinds.values():
        counts = np.cumsum(seen[symbols], axis=0)
        places[symbols] = len(rows) + counts - 1
        rows += symbols[:1] * counts.max()
    shape, at = (len(rows), Y.shape[1]), (places[seen], seen.nonzero()[1])
    folded, heard = np.zeros(shape, complex), np.zeros(shape, bool)
    folded[at], heard[at] = Y[seen], True
    return Observation(folded, A[rows], None if heard.all() else heard)


def shorten(
    observation: Observation, noise_var: float | None
) -> tuple[Observation, float | None, float]:
    """With fewer users than symbols, keep only the part of each column that its pilots span.

    The rest is noise alone, and gives the noise variance. It is kept if it is too small for that.
    The last value returned is its log-density.
    """
    Y, K = observation.Y, observation.n_users
    spare = np.maximum(observation.mask.sum(axis=0) - K, 0).sum() if len(Y) > K else 0
    if spare < (ENOUGH_SAMPLES if noise_var is None else 1):
        return observation, noise_var, 0.0
    short, seen = np.zeros((K, Y.shape[1]), complex), np.zeros((K, Y.shape[1]), bool)
    matrices, sources, left = list[Array](), np.zeros(Y.shape[1], int), 0.0
    for block in observation.blocks:
        basis, pilots = np.linalg.qr(observation.pilots(block))
        if not observation.shared:  # LAPACK's signs would differ from column to column
            signs = np.copysign(1, np.einsum("qii->qi", pilots[..., : pilots.shape[1]]).real)
            basis, pilots = basis * signs[:, None], pilots * signs[..., None]
        inside = basis.conj().mT @ Y[block.samples]
        left += np.sum(np.abs(Y[block.samples] - basis @ inside) ** 2)
        at = np.arange(pilots.shape[1])[:, None], block.columns[:, None]
        short[at], seen[at] = inside, True
        sources[block.columns] = len(matrices) + np.arange(len(pilots))[:, None]
        matrices += list(np.pad(pilots, ((0, 0), (0, K - pilots.shape[1]), (0, 0))))
    A = matrices[0] if len(matrices) == 1 else np.array(matrices)
    noise_var = max(float(left / spare), NOISE_FLOOR) if noise_var is None else noise_var
    kept = Observation(short, A, None if seen.all() else seen, sources, observation.colour)
    return kept, noise_var, float(-spare * np.log(noise_var) - left / noise_var)


class Reduced(NamedTuple):
    """A problem as the loop takes it: with all of that taken out, and pilots of unit norm."""

    observation: Observation
    noise_var: float | None
    users: Array  # those that are left
    norms: Array  # that their pilots had
    n_users: int  # in all
    rest: float  # the log-density of the part of Y that was taken out

    @classmethod
    def of(cls, problem: Problem) -> "Reduced":
        """It leaves `problem` as it is."""
        seen, K = fold_repeats(problem.observation), problem.A.shape[1]
        users = distinct_pilots(seen.stacked())
        seen = seen if users.size == K else seen.of(users)
        seen, noise_var, rest = shorten(seen, problem.noise_var)
        norms = np.sqrt(column_energy(seen.stacked()))
        seen = seen.with_pilots(np.multiply(seen.A, 1 / norms, order="F" if seen.shared else "C"))
        return cls(seen, noise_var, users, norms, K, rest)

    def for_all(self, values: Array, rest: float = 0.0) -> Array:
        """A number for every user, from one for each that is left."""
        whole = np.full(self.n_users, rest)
        whole[self.users] = values
        return whole

    def channels(self, beliefs: Beliefs) -> Array:
        """The estimate of the problem's X."""
        found, rows = beliefs.estimate()
        whole = np.zeros((self.n_users, rows.shape[1]), complex)
        whole[self.users[found]] = rows * (1 / self.norms[found, None])
        return whole

    def messages(self, beliefs: Beliefs) -> Messages:
        """Of the users who are more likely active than not."""
        users = np.flatnonzero(beliefs.activity > 0.5)
        spread, norms = (
            extrinsic_variance(beliefs.var, beliefs.cavity_var)[users],
            self.norms[users],
        )
        rows, scores = (values[users] / norms[:, None] for values in (beliefs.mean, beliefs.score))
        return Messages(self.users[users], rows, rows - spread[:, None] * scores, spread / norms**2)
