"""One user's paths in frames without pilots, with what the receiver did and when it was silent.

Offsets and phase noise need no model here, since each frame's gains take them up. A DC offset and
bursts are tried where there is a sign of them, and kept if the evidence rises.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import expit, gammainccinv, logit

from gsamp_lib.estimators.frames.common import sending_rates
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.shared.learning import Learned, learn
from gsamp_lib.estimators.priors.multipath.shared.likelihood import SharedPaths
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.estimators.priors.multipath.shared.search import Limits
from gsamp_lib.estimators.receiver.part import PART_NATS
from gsamp_lib.estimators.receiver.symbols import LEVEL_NATS
from gsamp_lib.model.checks import Array

BY_CHANCE = 1e-3  # that clean frames prompt a try, which costs only time
BURST = 8.0  # times the usual noise; a fainter one does little harm among many frames
IRREGULAR = 0.1  # of the power of a DC offset, at least, is no paths
FEWEST_FRAMES = 8  # that can show a DC offset or a burst
RATE_STEPS = 20  # of EM, for the share of the frames that hold a signal


@dataclass(frozen=True)
class Blind:
    """The frames as they were corrected, and what has been learned from them."""

    each: Rows
    limits: Limits
    told: bool  # the noise. Otherwise it is learned, as `SharedPaths.dense`
    learned: Learned
    cost: float = 0.0  # of the corrections
    dc_offset: Array | None = None  # (N,)
    bursts: Array | None = None  # (T,) the noise that each frame has in addition

    @classmethod
    def of(cls, geometry: Geometry, each: Rows, limits: Limits, told: bool) -> Self:
        """By a search from no paths."""
        start = SharedPaths.none(geometry, np.full((1, 1), 0.0 if told else 1.0))
        return cls(each, limits, told, learn(geometry, each, each.counts, start, limits))

    @property
    def evidence(self) -> float:
        """On a logarithmic scale."""
        return float(self.learned.frames.likelihoods.sum() - self.learned.cost[0] - self.cost)

    @property
    def noise(self) -> Array:
        """What it has learned beyond τ. The rest of `SharedPaths.dense` is dense multipath."""
        dense = self.learned.paths.dense
        return dense - self.told * dense.min()

    def corrected(self) -> "Blind":
        """With each correction that pays."""
        best = self
        for correct in (Blind._without_bursts, Blind._without_dc):
            if self.each.counts.size >= FEWEST_FRAMES and (other := correct(best)):
                best = max(best, other, key=lambda one: one.evidence)
        return best

    def activity(self) -> tuple[Array, Array]:
        """(1, T) the chance that each frame holds the signal, and its log Bayes factor."""
        paths, factors = self.learned.paths, self.learned.frames.log_bayes_factors(self.noise)
        if not (paths.powers.any() or np.any(paths.dense > self.noise)):
            return np.zeros(factors.shape), factors
        activity = np.full(factors.shape, 0.5)
        for _ in range(RATE_STEPS):
            activity = expit(factors + logit(rate := sending_rates(activity)))
        lead = np.logaddexp(np.log1p(-rate) - factors, np.log(rate)).sum()
        return activity if lead > PART_NATS else np.ones(factors.shape), factors

    def without_silence(self) -> Self:
        """Silent frames dilute the powers, so those are learned again from the others."""
        activity, geometry = self.activity()[0], self.learned.frames.geometry
        if not activity.min() < 0.5 < activity.max():
            return self
        learned = learn(geometry, self.each, activity, self.learned.paths, self.limits)
        return replace(self, learned=learned)

    def _anew(self, each: Rows, cost: float, **found: Any) -> Self:
        other = self.of(self.learned.frames.geometry, each, self.limits, self.told)
        cost += self.cost + PART_NATS
        return replace(self, each=each, learned=other.learned, cost=cost, **found)

    def _without_bursts(self) -> Self | None:
        now, heard = self.learned.frames, self.each.taus[0] < np.inf
        misfits, sizes = -(now.likelihoods + now.volumes)[0], now.total(heard[None])[0].clip(1)
        powers = np.sum(np.abs(self.each.values[0, :, 0]) ** 2, axis=1) / sizes
        loud = misfits > gammainccinv(sizes, BY_CHANCE / sizes.size)
        if not (loud := loud & (powers > (usual := np.median(powers)))).any():
            return None
        other = self._with_bursts(loud * (powers - usual))
        # A frame whose signal is strong is no burst. Only what its paths leave can be one.
        waves, left = other.learned.frames.waves[0], np.zeros(powers.size)
        for t in np.flatnonzero(loud):
            own = np.broadcast_to(heard[t], waves.shape[1])
            row, basis = self.each.values[0, t, 0, own], waves[:, own].T
            spare = max(row.size - len(waves), 1)
            left[t] = np.sum(np.abs(row - basis @ np.linalg.lstsq(basis, row)[0]) ** 2) / spare
        usual = self.each.taus.min() + other.learned.paths.dense.mean()
        return self._with_bursts(left * loud) if (loud := left > BURST * usual).any() else None

    def _with_bursts(self, levels: Array) -> Self:
        bursts, count = np.zeros(levels.size), np.count_nonzero(levels)
        bursts[levels > 0] = (
            2 ** np.log2(levels[levels > 0]).round()
        )  # so that frames can be pooled
        each = replace(self.each, taus=self.each.taus + bursts[:, None])
        return self._anew(each, count * (np.log(levels.size / count) + LEVEL_NATS), bursts=bursts)

    def _without_dc(self) -> Self | None:
        """Paths that never change look the same. So it must be no few paths, and leave some."""
        now, values = self.learned.frames, self.each.values[0, :, 0]
        weights = np.broadcast_to(now.weights[0], values.shape)
        precisions = weights.sum(axis=0) + 1e-300
        mean, size = np.sum(weights * values, axis=0) / precisions, values.shape[1]
        shown = np.vdot(mean, now.scores[0, :, 0].sum(axis=0)).real
        if now.geometry.n_tones > 1 or shown < gammainccinv(size, BY_CHANCE):
            return None
        each = replace(self.each, values=(values - mean * (weights > 0))[None, :, None])
        cost = np.sum(np.log1p(precisions * np.mean(np.abs(mean) ** 2)) + 1)
        other = self._anew(each, cost, dc_offset=mean)
        with np.errstate(divide="ignore"):
            taus = 1 / other.learned.frames.weights.sum(axis=1, keepdims=True)
        steady = self.of(now.geometry, Rows.each(mean[None, None], taus), Limits(size // 2), True)
        irregular = steady.learned.paths.dense.mean() > IRREGULAR * np.mean(np.abs(mean) ** 2)
        return other if irregular and other.learned.paths.powers.any() else None
