"""Learning how diffuse energy is correlated between closely spaced ports.

It arrives from a few broad sectors, each with a power that all users share, and a white part takes
what no direction explains. Equal powers are Jakes' model.
"""

from dataclasses import dataclass, replace

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    FEWEST_FREE,
    FIRST_WHITE,
    MOST_CORRELATED,
    RICH,
    SECTORS,
    SPECTRUM_STEPS,
    SURE,
    WEAK_MODE,
    WEAK_MODES,
)
from gsamp_lib.estimators.gridless.model.geometry import Geometry, grid
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.interpolation import Scattering
from gsamp_lib.model.checks import Array

_LEAST_POWER = 1e-12  # a part that fell to zero could never return


@dataclass(frozen=True)
class Spectrum:
    """The estimate so far."""

    sectors: Array  # (B, scan) the share of each scan point's power in each sector
    powers: Array  # (B + 1,) of the sectors, and last of the white part
    n_axes: int

    @classmethod
    def worth_trying(cls, geometry: Geometry, n_axes: int, beliefs: Beliefs) -> "Spectrum | None":
        """Jakes' model, if the ports are close and the users fill much of what they can reach."""
        n_ports, sure = geometry.response.size, beliefs.activity > SURE
        if (
            geometry.n_tones > 1
            or n_ports > MOST_CORRELATED
            or geometry.periodic[:n_axes].all()
            or not sure.any()
        ):
            return None
        reach = np.prod(np.ptp(geometry.slopes[:n_axes], axis=1) / np.pi + 1) / n_ports
        if np.median(beliefs.var[sure] / beliefs.cavity_var[sure]) < RICH * min(reach, 1):
            return None
        cosines = geometry.points[:, :n_axes]
        low, high = geometry.low[:n_axes], geometry.high[:n_axes]
        centres = grid([np.linspace(0, SECTORS - 1, SECTORS)] * n_axes)
        offsets = (cosines - low) / (high - low) * (SECTORS - 1) - centres[:, None]
        sectors = np.exp(-2 * np.sum(offsets**2, axis=2))
        # Equal power in every angle piles up towards endfire; half a scan step softens the pole.
        edge = np.diff(np.unique(cosines[:, 0]))[0] / 2
        sectors /= sectors.sum(axis=0) * np.sqrt(
            np.maximum(1 - np.sum(cosines**2, axis=1), 0) + edge
        )
        spectrum = cls(
            sectors / sectors.sum(), np.append(np.ones(len(centres)), FIRST_WHITE), n_axes
        )
        variances = np.linalg.eigvalsh(spectrum._covariance(geometry))
        return spectrum if np.mean(variances < WEAK_MODE) >= WEAK_MODES else None

    @property
    def cost(self) -> float:
        """A nat for each power, as in Akaike's criterion."""
        return float(self.powers.size)

    def applied_to(self, geometry: Geometry) -> Geometry:
        """`geometry`, with this correlation."""
        variances, vectors = np.linalg.eigh(self._covariance(geometry))
        variances = np.maximum(variances, 0)
        return geometry._replace(
            modes=np.ascontiguousarray(vectors.conj().T),
            variances=variances * variances.sum() / np.sum(variances**2),
        )

    def updated(self, geometry: Geometry, found: Beliefs) -> "Spectrum":
        """After a few of MacKay's fixed-point updates, on what the diffuse users' paths leave."""
        found = found.of(np.flatnonzero(found.level > 1))
        if not found.level.size:
            return self
        left = (found.cavity_mean - found.specular(geometry)) / np.sqrt(found.cavity_var)[:, None]
        table, spectrum = (
            (geometry.adjoint[0] - 1j * geometry.adjoint[1]) * np.sqrt(left.shape[1]),
            self,
        )
        strengths = (found.level[:, None] - 1) * geometry.variances.mean()
        spent = geometry.occam * found.order[:, None]
        for _ in range(SPECTRUM_STEPS):
            variances, vectors = np.linalg.eigh(spectrum._covariance(geometry))
            cuts = 1 / (1 + strengths * np.maximum(variances, 0))
            # What the paths took from a row is missing from the modes that they reach.
            directed = strengths * np.maximum(variances - spectrum.powers[-1], 0)
            reached = directed / (1 + directed)
            kept = 1 - reached * spent / (
                np.maximum(reached.sum(axis=1, keepdims=True), spent) + FEWEST_FREE
            )
            scores = np.sqrt(strengths) * cuts * (left @ vectors.conj())
            traces, beams = np.sum(strengths * cuts * kept, axis=0), vectors.conj().T @ table
            seen = self.sectors @ np.sum(np.abs(scores @ beams.conj()) ** 2, axis=0)
            expected = self.sectors @ (traces @ np.abs(beams) ** 2)
            ratios = np.append(seen, np.sum(np.abs(scores) ** 2)) / np.append(
                expected, traces.sum()
            )
            spectrum = replace(self, powers=np.maximum(spectrum.powers * ratios, _LEAST_POWER))
        total = spectrum.powers[:-1] @ self.sectors.sum(axis=1) + spectrum.powers[-1]
        return replace(self, powers=spectrum.powers / total)

    def scattering(self, geometry: Geometry) -> Scattering:
        """For the caller."""
        powers = self.powers[:-1] @ self.sectors
        return Scattering(
            geometry.points[:, : self.n_axes], powers / (powers.sum() + self.powers[-1])
        )

    def _covariance(self, geometry: Geometry) -> Array:
        """Of a row, with about one on its diagonal."""
        table, n_ports = geometry.adjoint[0] - 1j * geometry.adjoint[1], geometry.response.size
        directed = (table * (self.powers[:-1] @ self.sectors)) @ table.conj().T
        return n_ports * directed + self.powers[-1] * np.eye(n_ports)
