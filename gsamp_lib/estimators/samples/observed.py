"""Which symbols, ports and subcarriers were observed at all. The methods see only those."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_OTHER_AXES = (1, 2), (0, 2), (0, 1)
_ZERO = 1e-14  # of the largest sample: what an FFT leaves in an empty bin


@dataclass(frozen=True)
class Observed:
    """The caller's sampling, and the indices in it of what the problem holds."""

    whole: Sampling
    symbols: Array
    ports: Array
    tones: Array
    length: int  # the caller's G

    @classmethod
    def among(
        cls, whole: Sampling, shape: tuple[int, ...], seen: Array | None, also: Array | None = None
    ) -> "Observed":
        """From what is `seen` of a Y of this `shape`, (G, N_o, F); None stands for all.

        The ports and subcarriers that other frames have `also` heard are kept as well.
        """
        if seen is None:
            symbols, ports, tones = map(np.arange, shape)
            return cls(whole, symbols, ports, tones, shape[0])
        if not seen.any():
            raise ValueError("Y: expected some observed samples, got none: all are masked")
        symbols, ports, tones = (np.flatnonzero(seen.any(axis=rest)) for rest in _OTHER_AXES)
        if also is not None and also.shape == whole.shape:
            others = also.reshape(shape[1:]).nonzero()
            ports, tones = np.union1d(ports, others[0]), np.union1d(tones, others[1])
        if whole.frequencies_hz is not None and tones.size < 2:
            raise ValueError(
                "Y: expected two or more observed subcarriers, got one; give that one alone, "
                "without frequencies_hz"
            )
        return cls(whole, symbols, ports, tones, shape[0])

    @property
    def times(self) -> Array:
        """The symbols, counted from the middle of the pilot."""
        return self.symbols - (self.length - 1) / 2

    @property
    def complete(self) -> bool:
        """Whether no port or subcarrier is missing."""
        return bool(self.ports.size * self.tones.size == np.prod(self.whole.shape))

    @property
    def heard(self) -> Array:
        """Which they are, in the shape of the caller's channel."""
        size = self.ports.size * self.tones.size
        return self.padded(np.ones((1, size))).reshape(self.whole.shape) != 0

    def sampling(self) -> Sampling:
        """Of the observed ports and subcarriers."""
        array, tones = self.whole.array, self.whole.frequencies_hz
        if self.ports.size < array.n_ports:
            array = type(array)(array.positions[self.ports], array.frame)
        if tones is not None and self.tones.size < len(tones):
            tones = tuple(tones[tone] for tone in self.tones)
        return self.whole if self.complete else Sampling(array, self.whole.near, tones)

    def calibration(self, given: Calibration | bool | None) -> Calibration | bool | None:
        """Of the observed ports."""
        if not isinstance(given, Calibration) or self.complete:
            return given
        return given.of_ports(self.ports)

    def padded(self, channels: Array) -> Array:
        """`channels` in the caller's shape, with zeros where nothing was observed."""
        if self.complete:
            return channels
        whole = np.zeros((len(channels), *(*self.whole.shape, 1)[:2]), complex)
        whole[:, self.ports[:, None], self.tones] = channels.reshape(
            len(whole), self.ports.size, -1
        )
        return whole.reshape(-1, *self.whole.shape)


def seen_samples(Y: Array, mask: Array | None) -> Array | None:
    """Those that are neither masked nor on a subcarrier of zeros. None stands for all."""
    seen = None if mask is None else ~mask
    if Y.shape[2] > 1:
        peaks = np.abs(Y).max(axis=(0, 1))
        used = peaks > _ZERO * peaks.max()
        if 1 < used.sum() < used.size:
            return np.broadcast_to(used, Y.shape) & (True if seen is None else seen)
    return seen
