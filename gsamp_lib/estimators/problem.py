"""The checked and rescaled problem that every method solves, and the answer that it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.interpolation import Scattering
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.result import Paths
from gsamp_lib.estimators.samples.capture import capture
from gsamp_lib.estimators.samples.colour import Colour
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.estimators.samples.observed import Observed
from gsamp_lib.model import Calibration, checks
from gsamp_lib.model.calibration import checked_calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.corrections import Corrections
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling, nearest_distance

NOISE_FLOOR = 1e-15  # of the power of Y; below it, rounding error is the noise

Callback = Callable[[int, Array], None]
PathsOf = Callable[[Array], list[Paths]]  # the paths of each of some users


@dataclass(frozen=True)
class Problem:
    """Y = A X + Z, rescaled so that Y has unit mean power and the pilots unit mean energy.

    No method sees the caller's units, which is what makes each one indifferent to scale. With
    subcarriers, a column of Y is one subcarrier of one port. It holds only the symbols, ports and
    subcarriers that were observed at all. Unless `observation.shared`, go through `observation`.
    """

    Y: Array
    A: Array  # (G, K), or (G, K, F)
    array: Any  # the paper's grid methods are given a LinearArray only
    noise_var: float | None
    n_active: int | None
    y_scale: float  # the caller's Y over this one; 0 when Y is all zero
    x_scale: float  # the caller's X over this one
    callback: Callback | None
    sampling: Sampling
    observed: Observed
    min_distance: float | None = None
    delay_window: tuple[float, float] | None = None  # the earliest delay and the latest
    calibration: Calibration | bool | None = None
    tone_response: Array | None = None  # a known factor on X, from the pilots' size
    seen: Array | None = None  # the samples of Y that were observed, if the others were not
    window_given: bool = True  # the caller chose an end of `delay_window`
    colour: Colour | None = None  # of the noise. `observation` is whitened, and Y is not
    corrects: bool = True  # what the receiver did to Y may be learned
    port_delays: tuple[Array, float] | None = None  # taken out of Y; and where they turn no phase

    @classmethod
    def checked(
        cls,
        Y: Any,
        A: Any,
        array: Any,
        noise_var: Any,
        n_active: Any,
        callback: Callback | None,
        *,
        calibration: Any = None,
        min_distance: Any = None,
        frequencies_hz: Any = None,
        min_delay_s: Any = None,
        max_delay_s: Any = None,
        corrections: Any = True,
        also: Array | None = None,
    ) -> "Problem":
        """Validate the arguments of `estimate`, and copy them. `Observed.among` explains `also`."""
        whole = Sampling.checked(array, min_distance is not None, frequencies_hz).unrounded()
        limits = _nearest(min_distance, array), _window(min_delay_s, max_delay_s, whole)
        Y, A, seen, observed, tone_response, shown = capture(Y, A, whole, also)
        noise_var = shown if noise_var is None else noise_var
        if n_active is not None:
            n_active = checks.integer("n_active", n_active, 0, A.shape[1])
        if callback is not None and not callable(callback):
            raise ValueError(f"callback: expected a function, got {callback!r}")
        share = 1.0 if seen is None else float(seen.mean())
        y_scale, a_scale = _rms(Y) / share**0.5, _rms(A) * np.sqrt(len(A) * share)
        if noise_var is not None:
            noise_var = checks.number("noise_var", noise_var, 0)
        if y_scale:
            Y.view(float)[...] /= y_scale
            if noise_var is not None:
                noise_var = min(max(noise_var / y_scale / y_scale, NOISE_FLOOR), 1 / NOISE_FLOOR)
        A.view(float)[...] /= a_scale
        sampling = observed.sampling()
        return cls(
            *(Y, A, sampling.array, noise_var, n_active, y_scale, y_scale / a_scale, callback),
            *(sampling, observed, *limits),
            calibration=observed.calibration(checked_calibration(calibration, array)),
            tone_response=tone_response,
            seen=seen,
            window_given=min_delay_s is not None or max_delay_s is not None,
            corrects=checks.flag("corrections", corrections),
        )

    @cached_property
    def observation(self) -> Observation:
        """Y, with each column's pilots."""
        matrices = self.A if self.A.ndim == 2 else np.ascontiguousarray(self.A.transpose(2, 0, 1))
        plain = Observation(self.Y, matrices, self.seen)
        return plain if self.colour is None else plain.whitened(self.colour)

    @cached_property
    def delay_response(self) -> Array:
        """What the `port_delays` did to each column."""
        if self.port_delays is None:
            return np.ones(1)
        (delays, carrier), tones = self.port_delays, np.array(self.sampling.frequencies_hz)
        return np.exp(-2j * np.pi * np.outer(delays, tones - carrier)).ravel()

    def in_callers_units(self, channels: Array) -> Array:
        """Rows of X on the caller's scale, with an axis for subcarriers. It works in place."""
        if self.port_delays is not None:
            channels[channels.any(axis=1)] *= self.delay_response
        channels = channels.reshape(-1, *self.sampling.shape)
        response = 1.0 if self.tone_response is None else self.tone_response
        # Rows of zeros that were never written take up no memory.
        channels[channels.reshape(len(channels), -1).any(axis=1)] *= self.x_scale / response
        return channels

    def report(self, iteration: int, channels: Array) -> None:
        """Hand an iterate to the caller's callback, in the caller's units."""
        if self.callback is not None:
            self.callback(iteration, self.observed.padded(self.in_callers_units(channels.copy())))


class Messages(NamedTuple):
    """The users found, and what the prior adds to the data about their rows: (G11)."""

    users: Array  # (n,)
    rows: Array  # (n, N) their posterior mean
    mean: Array  # (n, N)
    var: Array  # (n,)


@dataclass
class Solution:
    """A method's answer, in the units of its `Problem`."""

    channels: Array
    activity: Array
    noise_var: float
    converged: bool = True
    changes: list[float] = field(default_factory=list)
    noise_vars: list[float] = field(default_factory=list)
    rank: Array | None = None  # orders users of equal activity; their energy by default
    error_var: Array = field(default_factory=lambda: np.zeros((1, 1)))  # broadcasts to `channels`
    taus: list[float] = field(default_factory=list)  # the noise in a noisy row, as a power of Y
    paths_of: PathsOf | None = None
    angle_range: tuple[float, float] = (0.0, np.pi)
    delay_window: tuple[float, float] | None = None  # if it is not the problem's
    notes: tuple[str, ...] = ()  # doubts that only the method itself can have
    calibration: Calibration | None = None
    scattering: Scattering | None = None
    # The caller's channels and their errors, flat, if the method predicts what was not heard.
    whole: tuple[Array, Array] | None = None
    problem: Problem | None = None  # the one that this solves, if the method has changed it
    corrections: Corrections | None = None
    known_errors: tuple[Array, Array] | None = None  # of some users, whose paths were not sought
    # Some users, and what the corrections add to their errors: one column, or one for each entry.
    added_errors: list[tuple[Array, Array]] = field(default_factory=list)
    # In place of `paths_of`: both are ready for the caller, sorted and in the caller's units.
    describe: Callable[[Array], list[tuple[Paths, Multipath]]] | None = None

    def active(self, n_active: int | None) -> Array:
        """The `n_active` likeliest users, or those more likely active than not."""
        if n_active is None:
            return np.flatnonzero(self.activity > 0.5)
        rank = energy(self.channels) if self.rank is None else self.rank
        return np.sort(np.lexsort((-rank, -self.activity.round(12)))[:n_active])

    def score(self) -> Array:
        """The activity, with ties broken as `active` breaks them, in the twelfth decimal."""
        rank = energy(self.channels) if self.rank is None else self.rank
        places = np.argsort(np.argsort(rank, kind="stable"))
        return self.activity.round(12) + 1e-12 * places / rank.size


class Stage(NamedTuple):
    """How far a method that weighs evidence has come: its first run, or its whole choice."""

    messages: Messages
    noise_var: float
    criterion: Callable[[], float]  # ln p(Y), plus the log prior of the model


class Draft(NamedTuple):
    """A first run, which is enough to learn the receiver from, and the way on from it."""

    first: Stage
    finish: Callable[[], tuple[Stage, Callable[[], Solution]]]


def energy(rows: Array) -> Array:
    """The squared norm of each row of a complex matrix."""
    parts = np.ascontiguousarray(rows).view(rows.real.dtype)
    return np.einsum("kn,kn->k", parts, parts)


def column_energy(matrix: Array) -> Array:
    """The squared norm of each column of a complex matrix."""
    parts = np.ascontiguousarray(matrix).view(float)
    return np.einsum("gk,gk->k", parts, parts).reshape(-1, 2).sum(axis=1)


def _rms(matrix: Array) -> float:
    parts = matrix.view(float).ravel()
    peak = max(parts.max(), -parts.min())
    if peak == 0:
        return 0.0
    if 1e-100 < peak < 1e100:
        return float(np.sqrt(parts @ parts / matrix.size))
    return float(peak * _rms(matrix / peak))  # the squares would leave the range of a double


def _nearest(min_distance: Any, array: AnyArray) -> float | None:
    if min_distance is None:
        return None
    distance = checks.number("min_distance", min_distance, 0, strict=True)
    if distance < nearest_distance(array):
        raise ValueError(
            f"min_distance: expected at least {nearest_distance(array):.4g} wavelengths, within "
            f"which a wave's phase is not quadratic across these ports, got {distance:g}; "
            "if that is in metres, divide it by the wavelength"
        )
    return distance


def _window(earliest: Any, latest: Any, sampling: Sampling) -> tuple[float, float] | None:
    if sampling.frequencies_hz is None:
        if latest is not None or earliest is not None:
            name = "min_delay_s" if latest is None else "max_delay_s"
            raise ValueError(f"frequencies_hz: expected the subcarriers with {name}, got None")
        return None
    earliest = 0.0 if earliest is None else checks.number("min_delay_s", earliest)
    if latest is not None:
        return earliest, checks.number("max_delay_s", latest, earliest, strict=True)
    if not np.isfinite(sampling.alias_periods[-1]):
        raise ValueError("max_delay_s: expected a value for uneven subcarriers, got None")
    return earliest, earliest + sampling.alias_periods[-1]
