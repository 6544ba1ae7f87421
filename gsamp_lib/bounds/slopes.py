"""How the channels move with each unknown, in any geometry."""

import numpy as np

from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_CONSTANT = 1e-13  # a coordinate that varies by less than this share of its size is rounding error


class Slopes:
    """The Jacobians of the paths with these `frequencies` (K_a, L, D) and `gains` (K_a, L).

    Phases are taken at the samples' centre, and slopes are scaled to order one. No bound depends on
    either, and hertz can then stand beside wavelengths. So a path's unknowns are the two parts of
    its gain, and for each coordinate its frequency times ``2π * lengths * sizes``.
    """

    def __init__(
        self, sampling: Sampling, frequencies: Array, gains: Array, calibration: Calibration
    ) -> None:
        self.sampling, self.frequencies = sampling, frequencies
        self.ports = sampling.places(sampling.array.positions + calibration.moves(sampling.array))
        samples = sampling.coordinates(self.ports).reshape(-1, frequencies.shape[-1])
        self.centre, spans = samples.mean(axis=0), np.ptp(samples, axis=0)
        self.lengths = np.where(spans > _CONSTANT * np.abs(self.centre), spans, 1.0)
        self.offsets = samples - self.centre

        self.level = float(np.sqrt(np.mean(np.abs(calibration.gains) ** 2)))
        self.port_gains = calibration.gains / self.level
        self.gains = self.level * gains * np.exp(frequencies @ (-2j * np.pi * self.centre))
        self.sizes = np.abs(self.gains)
        self.ideal = self._waves(self.offsets)
        self.received = self.ideal * self.port_gains.repeat(len(samples) // len(self.ports))

    def by_paths(self) -> Array:
        """(74) by user, shape (K_a, (2 + D) L, samples), for the channels as received."""
        return self._jacobian(self.received, self.offsets)

    def by_paths_at(self, coordinates: Array) -> Array:
        """The same for ideal ports, at samples with these coordinates (P, D)."""
        offsets = coordinates - self.centre
        return self._jacobian(self._waves(offsets) / self.level, offsets)

    def by_ports(self, unknown: tuple[str, ...]) -> Array:
        """Each port's samples by that port's own unknowns, shape (kinds, K_a, N_o, F)."""
        paths = self.gains[..., None] * self.ideal
        paths = paths.reshape(*self.gains.shape, len(self.ports), -1)
        kinds = []
        if "gains" in unknown:
            kinds += [paths.sum(axis=1), 1j * paths.sum(axis=1)]
        if "positions" in unknown:
            at = self.sampling.port_coordinates
            for step in np.eye(self.ports.shape[1]) / 2:
                rates = at(self.ports + step) - at(self.ports - step)  # exact for a quadratic
                turns = self.frequencies[..., : rates.shape[1]] @ rates.T * self.port_gains
                kinds.append(-2j * np.pi * np.einsum("kln,klnf->knf", turns, paths))
        return np.array(kinds)

    def _waves(self, offsets: Array) -> Array:
        """`Sampling.waves`, rounded as `LinearArray.steering` is: merging paths magnify that."""
        return np.exp(1j * (-2 * np.pi * self.frequencies @ offsets.T)) / np.sqrt(len(self.ports))

    def _jacobian(self, waves: Array, offsets: Array) -> Array:
        phases = np.where(self.gains != 0, np.exp(1j * np.angle(self.gains)), 0)
        slopes = [axis * phases[..., None] * waves for axis in (-1j * offsets / self.lengths).T]
        return np.concatenate([waves, 1j * waves, *slopes], axis=1)  # (74)
