"""What `estimate_frames` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.result import Paths, Result
from gsamp_lib.model.checks import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Frames:
    """The outcome of `estimate_frames`. ``frames[t]`` is the `Result` of one frame.

    Attributes
    ----------
    channels, error_var : (T, K, N_o) ndarray, or (T, K, N_o, F) with subcarriers
        As in `Result`, for each frame.
    activity : (T, K) ndarray
    paths : dict of int to Paths
        The shared paths of each user who sent in any frame, the strongest first. Their `gains` are
        root mean squares over the frames, and their delays are those at the mean timing. A frame's
        own gains and delays are in ``frames[t].paths``.
    prior : Memory
        For ``estimate(..., prior=frames.prior)``.
    notes : tuple of str
        Why not to trust the result. Each was also raised as a `FitWarning`.
    """

    channels: Array = field(repr=False)
    error_var: Array = field(repr=False)
    activity: Array = field(repr=False)
    paths: dict[int, Paths] = field(repr=False)
    prior: Memory
    notes: tuple[str, ...] = ()
    results: Sequence[Result] = field(repr=False)

    @classmethod
    def of(cls, results: Sequence[Result], **more: Any) -> "Frames":
        """With their arrays stacked. The results then hold views of those."""
        stacks: dict[str, Any] = {}
        for name in ("channels", "error_var", "activity"):
            stacks[name] = np.stack([getattr(result, name) for result in results])
            for result, view in zip(results, stacks[name], strict=True):
                object.__setattr__(result, name, view)
        return cls(results=results, **stacks, **more)

    @property
    def active(self) -> Array:
        """The users who sent in any frame, sorted."""
        return np.array(sorted(self.paths), int)

    def __len__(self) -> int:
        return len(self.channels)

    def __getitem__(self, frame: int) -> Result:
        return self.results[frame]

    def __iter__(self) -> Iterator[Result]:
        return (self[frame] for frame in range(len(self)))
