"""Which symbols, ports and subcarriers were observed. The methods see only those."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_OTHER_AXES = (1, 2), (0, 2), (0, 1)
_ZERO = 1e-14  # of the largest sample: what an FFT leaves in an empty bin
# Dense multipath and port errors are learned on a full block of samples alone. It is worth this
# share of those observed, or 0.5 dB; and 1.8 dB if the holes also differ from symbol to symbol.
_MOST_SET_ASIDE, _MOST_OF_SYMBOLS = 0.1, 1 / 3


@dataclass(frozen=True)
class Observed:
    """The caller's sampling, and the indices in it of what the problem holds."""

    whole: Sampling
    symbols: Array
    ports: Array
    tones: Array
    n_set_aside: int = 0  # samples that were observed, on a port or subcarrier with holes
    samples: Array | None = None  # if holes remain, the others among the ports × subcarriers

    @classmethod
    def among(cls, whole: Sampling, shape: tuple[int, ...], seen: Array | None) -> "Observed":
        """From what is `seen` of a Y of this `shape`, (G, N_o, F); None stands for all."""
        if seen is None:
            symbols, ports, tones = map(np.arange, shape)
            return cls(whole, symbols, ports, tones)
        if not seen.any():
            raise ValueError("Y: expected some observed samples, got none: all are masked")
        lines, samples = [np.flatnonzero(seen.any(axis=rest)) for rest in _OTHER_AXES], None
        some = seen[np.ix_(*lines)]
        alike = np.all(some == some[0])
        if block := _full_block(some, _MOST_SET_ASIDE if alike else _MOST_OF_SYMBOLS):
            lines = [line[kept] for line, kept in zip(lines, block, strict=True)]
        elif alike:
            samples = np.flatnonzero(some[0])
        else:
            raise ValueError(
                "Y: expected the same samples to be observed in every symbol, or nearly; got a "
                "mask or pilots whose holes differ from symbol to symbol. Estimate each group of "
                "symbols with one pattern by itself"
            )
        symbols, ports, tones = lines
        if whole.frequencies_hz is not None and tones.size < 2:
            raise ValueError(
                "Y: expected two or more observed subcarriers, got one; give that one alone, "
                "without frequencies_hz"
            )
        return cls(
            whole, symbols, ports, tones, int(seen.sum() - seen[np.ix_(*lines)].sum()), samples
        )

    @property
    def complete(self) -> bool:
        """Whether no port or subcarrier is missing."""
        return bool(self.ports.size * self.tones.size == np.prod(self.whole.shape))

    def on_grid(self, rows: Array) -> Array:
        """`rows` with a column for every port and subcarrier, and zeros in any holes."""
        if self.samples is None:
            return rows
        grid = np.zeros((len(rows), self.ports.size * self.tones.size), rows.dtype)
        grid[:, self.samples] = rows
        return grid

    @property
    def seen(self) -> Array:
        """Which of its ports × subcarriers are no holes."""
        size = self.ports.size * self.tones.size if self.samples is None else self.samples.size
        return self.on_grid(np.ones((1, size), bool)).reshape(self.ports.size, -1)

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
        errors = given.gains[self.ports], given.displacements[self.ports]
        return Calibration(*errors, given.phase_spread, given.position_spread)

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


def _full_block(seen: Array, most: float) -> list[Array] | None:
    """Drop the line with the most holes until none has any, unless that loses a share `most`."""
    lines, holes = list(map(np.arange, seen.shape)), ~seen
    least = (1 - most) * seen.sum()
    while holes.any():
        shares = [holes.mean(axis=rest) for rest in _OTHER_AXES]
        axis = max((2, 1, 0), key=lambda axis: shares[axis].max())
        worst = shares[axis].argmax()
        lines[axis], holes = np.delete(lines[axis], worst), np.delete(holes, worst, axis)
        if holes.size < least:
            return None
    return lines
