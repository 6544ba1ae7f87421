"""The noisy rows of U users in many frames."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gsamp_lib.model.checks import Array

SAME_NOISE = 2.0  # frames whose noise variances are within this factor are pooled


@dataclass(frozen=True)
class Rows:
    """In Q groups. The c rows of a group have the same noise, and only their covariance matters."""

    values: Array  # (U, Q, c, N)
    taus: Array  # (U, Q, N) or (U, Q, 1): the variances of their noise, inf where they are unheard
    counts: Array  # (U, Q) the frames that each group stands for

    @classmethod
    def each(cls, values: Array, taus: Array) -> Self:
        """With a group for each frame, from `values` (U, T, N)."""
        return cls(values[:, :, None], taus, np.ones(values.shape[:2]))

    def of(self, users: Array) -> Self:
        """For some of them."""
        return type(self)(self.values[users], self.taus[users], self.counts[users])

    def turned(self, phases: Array) -> Self:
        """Each frame times its `phases` (U, T, F), at every port."""
        by_port = self.values.reshape(*phases.shape[:2], -1, phases.shape[2])
        return replace(self, values=(by_port * phases[:, :, None]).reshape(self.values.shape))

    def strongest(self, activity: Array) -> Self:
        """Each user's clearest frame."""
        snrs = activity * np.sum(np.abs(self.values[:, :, 0]) ** 2 / self.taus, axis=2)
        best = np.arange(len(snrs))[:, None], snrs.argmax(axis=1, keepdims=True)
        return type(self)(self.values[best], self.taus[best], self.counts[best])

    def pooled(self, activity: Array) -> Self:
        """From `each`, with every frame weighted by the probability that the user sent in it."""
        values, taus = self.values[:, :, 0] * np.sqrt(activity)[..., None], self.taus
        least, most = taus.min(axis=1, keepdims=True), taus.max(axis=1, keepdims=True)
        if np.all(most <= SAME_NOISE * least):
            common = taus.mean(axis=1, keepdims=True)
            shares = np.divide(common, taus, np.zeros(taus.shape), where=np.isfinite(taus))
            groups = (values * np.sqrt(shares))[:, None]
            return type(self)(_shortened(groups), common, activity.sum(axis=1, keepdims=True))
        _, first, labels = np.unique(taus, axis=1, return_index=True, return_inverse=True)
        if 2 * first.size > labels.size:
            return type(self)(values[:, :, None], taus, activity)
        members = [labels == label for label in range(first.size)]
        parts = [_shortened(values[:, own]) for own in members]
        length = max(part.shape[1] for part in parts)
        parts = [np.pad(part, ((0, 0), (0, length - part.shape[1]), (0, 0))) for part in parts]
        return type(self)(np.stack(parts, 1), taus[:, first], activity @ np.transpose(members))


def _shortened(rows: Array) -> Array:
    """At most N rows, with the same covariance."""
    return np.asarray(np.linalg.qr(rows, mode="r")) if rows.shape[-2] > rows.shape[-1] else rows
