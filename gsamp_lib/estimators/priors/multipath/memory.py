"""What earlier frames have shown of each user."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

BY_USER = ("users", "frequencies", "errors", "powers", "dense", "rates", "timing_std_s")


@dataclass(frozen=True, eq=False, kw_only=True)
class Memory:
    """Each user's paths, as a prior for `estimate` or `estimate_frames`: it is ``frames.prior``.

    A user is the same column of A as before. Its pilot may differ, and so may the ports and the
    subcarriers. Users that are new come after the old ones.

    Attributes
    ----------
    users : (U,) ndarray
        Those that are remembered, of `n_users`.
    frequencies, errors : (U, L, D) ndarray
        Each path's cosine, and any other of the frequencies of `sampling`; and their standard
        errors, which the prior allows for.
    powers, dense : (U, L) and (U,) ndarray
        The mean power in an entry of X, of each path and of dense multipath. A user with fewer
        than L paths has zeros.
    rates : (U,) ndarray
        How likely each is to send.
    timing_std_s : (U,) ndarray
        How much its timing varies from packet to packet.
    heard : bool ndarray in the shape of a channel
        The ports and subcarriers that any frame observed.
    calibration, min_distance
        As in `Result`. They are used again on the same ports, unless others are given.
    """

    n_users: int
    users: Array
    frequencies: Array = field(repr=False)
    errors: Array = field(repr=False)
    powers: Array = field(repr=False)
    dense: Array = field(repr=False)
    rates: Array = field(repr=False)
    timing_std_s: Array = field(repr=False)
    sampling: Sampling = field(repr=False)
    heard: Array = field(repr=False)
    calibration: Calibration | None = field(default=None, repr=False)
    min_distance: float | None = field(default=None, repr=False)

    def check(self, sampling: Sampling, n_users: int) -> None:
        """Refuse a problem that these paths cannot describe."""
        if n_users < self.n_users:
            raise ValueError(
                f"prior: expected the {self.n_users} users that it was learned with, as the first "
                f"columns of A; got {n_users}"
            )
        then, now = (
            ("a surface" if own.planar else "a line") + " with subcarriers" * (len(own.shape) > 1)
            for own in (self.sampling, sampling)
        )
        if then != now:
            raise ValueError(f"prior: expected {then}, as when it was learned; got {now}")

    def completed(self, array: Any, calibration: Any, min_distance: Any) -> dict[str, Any]:
        """Those keywords of `Problem.checked`, with what the same ports showed before."""
        then = self.sampling.array.positions
        if not np.array_equal(getattr(array, "positions", ()), then):
            return {"calibration": calibration, "min_distance": min_distance}
        return {
            "calibration": self.calibration if calibration is None else calibration,
            "min_distance": self.min_distance if min_distance is None else min_distance,
            "also": self.heard,
        }

    def of(self, places: Array) -> Self:
        """For some of its `users`."""
        return replace(self, **{name: getattr(self, name)[places] for name in BY_USER})

    def on(self, sampling: Sampling) -> Self:
        """With the frequencies of that geometry, in which the waves may bend or not."""
        picks = np.equal.outer(self.sampling.names, sampling.names).astype(float)
        frequencies, errors = self.frequencies @ picks, self.errors @ picks
        return replace(self, frequencies=frequencies, errors=errors, sampling=sampling)

    def after(self, older: Self) -> Self:
        """With the users that only `older` knows."""
        older = older.on(self.sampling).of(~np.isin(older.users, self.users))
        room, joined = max(self.powers.shape[1], older.powers.shape[1]), dict[str, Any]()
        for name in BY_USER:
            joined[name] = np.concatenate([_padded(getattr(m, name), room) for m in (self, older)])
        return replace(self, **joined).of(np.argsort(joined["users"]))


def _padded(values: Array, room: int) -> Array:
    widths = [(0, room - size if axis == 1 else 0) for axis, size in enumerate(values.shape)]
    return np.pad(values, widths)
