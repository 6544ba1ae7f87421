"""Profiles of dense multipath, a Gaussian part of a row whose covariance has two factors.

One factor is over the ports and one over the subcarriers, as in RIMAX. Each is the covariance of
waves with a power profile over directions or delays. A profile has three parts:

- one cluster or a few: along each frequency, a plateau with an exponential flank on either side;
- isotropic scattering, which is Jakes' model (directions only);
- a white part, independent from sample to sample.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, softmax

from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.scan import grid
from gsamp_lib.model.checks import Array

PLATEAU_PRIOR, FLANK_PRIOR = (-0.7, 1.5), (-1.2, 1.5)  # of a cluster's widths, in cells
SHARE_PRIOR = (-4.0, 4.0)  # of the odds of an isotropic or a white part
TIMING_CELLS = 0.5  # how near to zero delay a receiver's timing puts the channel, if it does
ECHO_CELLS, ECHO_FLOOR = 2.0, 0.01  # the widths of a cluster round a path, and those odds for it
PROFILE_DENSITY, PROFILE_POINTS = (4, 3), 24  # points a cell, on one axis and two; and at least
MOST_CORRELATED = 512  # ports or subcarriers; learning takes eigendecompositions of that size
CLOSE_PORTS, FILLED = 0.9, 0.25  # the share of the modes that waves reach, and of those in use

PER_AXIS = 4  # parameters: the centre, and the logs of the plateau's width and of the two flanks
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Factor:
    """The profiles that one factor can have.

    Lengths are in resolution cells. A profile's parameters are `PER_AXIS` for each frequency of
    each cluster, the log odds of each further cluster against the first, and those of each floor.
    """

    axes: Array  # (d,) which of a path's frequencies it covers; none if it is white
    points: Array  # (S, d) the frequencies at which the profile is sampled, in cells
    cell: Array  # (d,) the size of a cell
    step: Array  # (d,) between points
    period: Array  # (d,) inf where a frequency has none
    waves: Array  # (n, S) each point's wave, with entries of mean power 1
    floors: Array  # (0 to 2, S + 1) the parts that have no shape to learn; the last entry is white
    preference: Array  # (S,) the log prior of a centre at each point, over a flat one
    n_clusters: int = 1

    @cached_property
    def prior(self) -> tuple[Array, Array]:
        """The mean and the deviation of each parameter. A centre's prior is flat, of that width."""
        axes = [
            [(0.0, span / np.sqrt(2 * np.pi)), PLATEAU_PRIOR, FLANK_PRIOR, FLANK_PRIOR]
            for span in np.ptp(self.points, axis=0)
        ]
        pairs = [pair for axis in axes * self.n_clusters for pair in axis]
        pairs += [SHARE_PRIOR] * (self.n_clusters - 1 + len(self.floors))
        mean, deviation = np.reshape(pairs, (-1, 2)).T
        return mean, deviation

    @property
    def n_parameters(self) -> int:
        """Of a profile."""
        return int(self.prior[0].size)

    @property
    def centres(self) -> slice:
        """Where the centres stand among the parameters."""
        return slice(0, PER_AXIS * self.axes.size * self.n_clusters, PER_AXIS)

    def offsets(self, parameters: Array) -> Array:
        """Of each point from the first cluster's centre, the shorter way round: (..., S, d)."""
        offsets = self.points - parameters[..., None, self.centres][..., : self.axes.size]
        return offsets - np.round(offsets / self.period) * np.nan_to_num(self.period, posinf=0)

    def cluster(self, parameters: Array) -> Array:
        """The first cluster's share of its power at each point: (..., S)."""
        offsets = self.offsets(parameters)
        powers = np.ones(offsets.shape[:-1])
        for d, (step, period) in enumerate(zip(self.step, self.period, strict=True)):
            sizes = np.exp(parameters[..., PER_AXIS * d + 1 : PER_AXIS * (d + 1), None])
            powers *= _between(offsets[..., d] - step / 2, step, period, *np.moveaxis(sizes, -2, 0))
        powers += 1e-300
        return powers / powers.sum(axis=-1, keepdims=True)

    def profile(self, parameters: Array) -> Array:
        """The share of the power at each point, and last the white share: (..., S + 1)."""
        powers = np.zeros((*parameters.shape[:-1], len(self.points) + 1))
        size, first_floor = PER_AXIS * self.axes.size, self.n_parameters - len(self.floors)
        odds = parameters[..., size * self.n_clusters : first_floor]
        shares = softmax(np.insert(odds, 0, 0, axis=-1), axis=-1)
        for i in range(self.n_clusters if size else 0):
            powers[..., :-1] += shares[..., i, None] * self.cluster(parameters[..., size * i :])
        powers[..., -1] = not size
        for i, floor in enumerate(self.floors, first_floor):
            odds = parameters[..., i, None]
            powers = expit(-odds) * powers + expit(odds) * floor
        return powers

    def round_paths(self, frequencies: Array, weights: Array) -> Array:
        """For each user, the profile of a cluster round every path, with those weights."""
        parameters = np.full((*weights.shape, self.n_parameters), np.log(ECHO_CELLS))
        parameters[..., self.centres] = frequencies[..., self.axes] / self.cell
        parameters[..., PER_AXIS * self.axes.size :] = np.log(ECHO_FLOOR)
        powers = np.sum(weights[..., None] * self.profile(parameters), axis=1)
        powers[:, -1] += 1e-300  # all that a user without paths has
        return powers / powers.sum(axis=1, keepdims=True)

    @staticmethod
    def in_use(profile: Array) -> Array:
        """The points at which any of some profiles has power beyond rounding."""
        return np.flatnonzero(profile[:, :-1].max(axis=0) > _ROUNDING)

    def modes(self, profile: Array) -> tuple[Array, Array]:
        """The eigenvalues of the covariance, and the matrix that takes samples into its modes."""
        used = self.in_use(profile)
        waves = self.waves[:, used]
        values, vectors = np.linalg.eigh((waves * profile[:, None, used]) @ waves.conj().T)
        return np.maximum(values, 0) + profile[:, -1:], vectors.conj().mT


Factors = tuple[Factor, Factor]  # over the ports, and over the subcarriers


def white_factor(size: int) -> Factor:
    """A factor with nothing to learn."""
    none, floors = np.zeros(0), np.zeros((0, 2))
    waves = np.zeros((size, 1), complex)
    return Factor(none.astype(int), np.zeros((1, 0)), none, none, none, waves, floors, np.zeros(1))


def make_factors(geometry: Geometry, n_axes: int, periods: Array, white: bool) -> Factors:
    """Unless `white`, their product has no white part, which could not be told from noise."""
    n_tones, axes = geometry.n_tones, np.arange(n_axes)
    ends = geometry.low[axes], geometry.high[axes], geometry.periodic[axes]
    response = geometry.response * np.sqrt(geometry.slopes.shape[1])
    ports = _factor(axes, geometry.port_slopes[axes], response, *ends, white or n_tones > 1)
    if n_tones == 1:
        return ports, white_factor(1)
    # Echoes trail the paths, and a receiver's filters spread them both ways, so the delays of dense
    # multipath may overrun the range of the paths'.
    width = np.minimum(3 * (geometry.high - geometry.low), periods)[-1:]
    low = (geometry.low + geometry.high)[-1:] / 2 - width / 2
    slopes, periodic = geometry.slopes[-1:, :n_tones], width == periods[-1]
    tones = _factor(
        np.array([-1]), slopes, geometry.tone_response, low, low + width, periodic, white
    )
    # As likely as not, the receiver has set its timing so that the channel arrives near zero delay.
    aligned = np.exp(-np.abs(tones.offsets(np.zeros(1))[:, 0]) / TIMING_CELLS)
    return ports, replace(tones, preference=np.log((1 + aligned / aligned.mean()) / 2))


def _factor(
    axes: Array,
    slopes: Array,
    response: Array,
    low: Array,
    high: Array,
    periodic: Array,
    white: bool,
) -> Factor:
    cells = np.maximum((high - low) * np.ptp(slopes, axis=1) / (2 * np.pi), 1)
    sizes = np.maximum(PROFILE_DENSITY[len(slopes) - 1] * cells, PROFILE_POINTS).round().astype(int)
    ends = zip(low, high, sizes, periodic, strict=True)
    ticks = [np.linspace(a, b, size, endpoint=not wraps) for a, b, size, wraps in ends]
    points, cell = grid(ticks), (high - low) / cells
    step, floors = np.array([axis[1] - axis[0] for axis in ticks]), []
    if axes[0] == 0:  # directions
        points = points[np.linalg.norm(points, axis=1) < 1 + step.min() / 2]
    # On ports that are not close, isotropic scattering is all but white.
    if axes[0] == 0 and (white or np.prod(cells + 1) < CLOSE_PORTS * response.size):
        # Equal power in every angle piles up towards endfire; half a step softens the pole.
        sines = np.sqrt(np.maximum(1 - np.sum(points**2, axis=1), 0) + step[0] / 2)
        floors.append(np.append(1 / sines, 0) / np.sum(1 / sines))
    if white:
        floors.append(np.append(np.zeros(len(points)), 1))
    waves = response[:, None] * np.exp(1j * points @ slopes).T
    period, shape = np.where(periodic, cells, np.inf), (len(floors), len(points) + 1)
    return Factor(
        axes,
        points / cell,
        cell,
        step / cell,
        period,
        waves,
        np.reshape(floors, shape),
        np.zeros(len(points)),
    )


def _between(
    start: Array, step: float, period: float, plateau: Array, early: Array, late: Array
) -> Array:
    """The area of a plateau with exponential flanks, from `start` to a `step` beyond."""

    def up_to(x: Array) -> Array:
        before, after = np.minimum(x + plateau / 2, 0), np.maximum(x - plateau / 2, 0)
        return early * np.exp(before / early) + (x - before - after) - late * np.exp(-after / late)

    turns = (-period, 0.0, period) if np.isfinite(period) else (0.0,)
    return np.maximum(sum(up_to(start + turn + step) - up_to(start + turn) for turn in turns), 0)
