"""What a receiver did to the samples: as it was drawn for a scene, or as it was learned."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib.model.checks import Array

_LISTED = 8  # indices that are written out
_LOUD = 1.2  # times the white noise, for a mode to be counted


@dataclass(frozen=True, eq=False, kw_only=True)
class Corrections:
    """What a receiver did to Y besides adding white noise. A field is None if it did no such thing.

    Attributes
    ----------
    offsets, offset_std : (K,) ndarray
        Each user's carrier offset and its standard error, in cycles a symbol: its pilot
        arrived times exp(j 2π offset t), with t counted from the middle of the pilot.
    phases : (G,) ndarray
        The receiver's phase noise, in radians, of mean zero.
    dc_offset : (chains,) or (chains, F) complex ndarray
        In the units of Y. Each port has its own chain, unless there is `dc_chains`.
    dc_chains : (G, N_o) int ndarray
        For an antenna that switches, the entry of `dc_offset` in each sample; -1 if it is unheard.
    symbol_noise : (G,) ndarray
        Each symbol's noise, as a multiple of the usual.
    noise_covariance : (N_o, N_o) complex ndarray
        E[z z^H] across the ports, with any interferers, in the units of Y squared.
    masked_subcarriers : ndarray
        Indices of those that hold noise or interference, and were predicted from the others.
    """

    offsets: Array | None = None
    offset_std: Array | None = None
    phases: Array | None = None
    dc_offset: Array | None = None
    dc_chains: Array | None = None
    symbol_noise: Array | None = None
    noise_covariance: Array | None = None
    masked_subcarriers: Array | None = None

    def describe(self, base: int = 0) -> list[str]:
        """A phrase for each correction, with indices counted from `base`."""
        found = []
        if self.offsets is not None:
            found.append(f"carrier offsets of up to {abs(self.offsets).max():.2g} cycles a symbol")
        if self.phases is not None:
            found.append(f"phase noise of {self.phases.std():.2g} rad rms")
        if self.dc_offset is not None:
            owner = "port" if self.dc_chains is None else "chain"
            found.append(f"a DC offset of up to {abs(self.dc_offset).max():.2g} in each {owner}")
        if self.symbol_noise is not None:
            where = _named("symbol", np.flatnonzero(self.symbol_noise > 1) + base)
            found.append(f"up to {_db(self.symbol_noise.max())} more noise in {where}")
        if (covariance := self.noise_covariance) is not None:
            levels = np.linalg.eigvalsh(covariance)
            excess, loud = _db(levels[-1] / levels[0]), _LOUD * levels[0]
            if np.count_nonzero(covariance) == levels.size:
                where = _named("port", np.flatnonzero(covariance.diagonal().real > loud) + base)
            else:
                count = np.sum(levels > loud)
                where = f"{count} of {levels.size} directions, from interference or ambient noise"
            found.append(f"up to {excess} more noise in {where}")
        if self.masked_subcarriers is not None:
            found.append(f"no channel in {_named('subcarrier', self.masked_subcarriers + base)}")
        return found


def _db(ratio: float) -> str:
    return f"{10 * np.log10(ratio):.0f} dB"


def _named(noun: str, indices: Array) -> str:
    runs = np.split(indices, 1 + np.flatnonzero(np.diff(indices) > 1))
    words = [f"{run[0]} to {run[-1]}" if run.size > 1 else f"{run[0]}" for run in runs]
    listed = ", ".join(words[:_LISTED]) + ", ..." * (len(words) > _LISTED)
    return f"{noun}{'s' * (indices.size > 1)} {listed}"
