"""Whether the channel runs smoothly across the band: no bad bins, no step and no wrong order."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import label
from scipy.special import gammainccinv

from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.estimators.samples.smoothness import Smooth, learn, principal_rows
from gsamp_lib.model.checks import Array

FALSE_ALARM = 2e-4  # the chance that a bin of a clean band looks bad
_FEWEST = 12  # subcarriers
_BLOCK, _MARGIN = 64, 8  # subcarriers that are modelled together, and shared with the next block
_WIDEST_GAP = 32  # spacings; a wider one separates two bands
_NATS = 25.0  # by which a repair must raise the evidence; clean scenes stay below it
_ANGLE_NATS = 8.0  # the Occam factor of a step's place and angle
_LEAST_STEP = np.deg2rad(15)
_LOUD, _QUIET = 6.0, 0.4  # of the median power: bins that are checked without their own help
_UNLIKELY = 2.5  # times what chance allows, as the profile is itself uncertain
_LEAST_ERROR = 0.2  # of the median power, for a bin to do harm
_FEWEST_GUARDS = 2  # at each end
_PASSES = 3
_GUARD = 3  # empty bins on either side of the middle: more than any DC gap


class BandFaults(NamedTuple):
    """The likeliest reason that the channel is not smooth."""

    in_fft_order: bool = False
    step: tuple[int, int, float] | None = None  # the caller's subcarriers beside it, and its angle
    bad: Array | None = None  # the caller's subcarriers that do not follow from the others
    quiet: Array = np.zeros(0, int)  # and those that may be guard and DC bins, but may be fades


@dataclass(frozen=True)
class _Band:
    rows: Array  # (F, some), by rising frequency
    tones: Array
    response: Array
    names: Array  # the caller's index of each
    window: tuple[float, float]

    def part(self, some: Array) -> "_Band":
        return _Band(
            self.rows[some], self.tones[some], self.response[some], self.names[some], self.window
        )

    def model(self, used: Array | None = None) -> Smooth:
        return learn(self.rows, self.tones, self.response, self.window, used)

    def turned(self, place: int, angle: float) -> "_Band":
        later = np.arange(self.tones.size)[:, None] > place
        return replace(self, rows=self.rows * np.exp(-1j * angle * later))

    @property
    def is_one_band(self) -> bool:
        gaps = np.diff(self.tones)
        return bool(gaps.min() > 0 and gaps.max() <= _WIDEST_GAP * np.median(gaps))

    def models(self) -> list[tuple[Array, Smooth]]:
        """Of each block of subcarriers."""
        gaps, blocks = np.diff(self.tones), []
        cuts = 1 + np.flatnonzero(gaps > _WIDEST_GAP * np.median(gaps))
        for run in np.split(np.arange(self.tones.size), cuts):
            last = max(run.size - _BLOCK, 0)
            blocks += [run[at : at + _BLOCK] for at in (*range(0, last, _BLOCK - _MARGIN), last)]
        return [(block, self.part(block).model()) for block in blocks if block.size >= _FEWEST]


def band_faults(problem: Problem, rows: Array, window: tuple[float, float] | None) -> BandFaults:
    """From `rows` (..., F) that are sums of the problem's channels, in noise."""
    if window is None or problem.observed.tones.size < _FEWEST or not rows.size:
        return BandFaults()
    tones = np.array(problem.sampling.frequencies_hz)
    rows, reach = rows.reshape(-1, tones.size), 1 / np.median(np.diff(np.sort(tones)))
    width = min(problem.sampling.alias_periods[-1], np.clip(np.ptp(window), reach, 4 * reach))
    response = np.ones(tones.size) if problem.tone_response is None else problem.tone_response
    window = (sum(window) - width) / 2, (sum(window) + width) / 2
    band = _Band(principal_rows(rows), tones, response, problem.observed.tones, window)
    band = band.part(np.argsort(tones))
    models = band.models()
    bad = _bad_bins(band, models)
    powers = energy(band.rows) / band.response**2
    low, high = ends if min(ends := _quiet_ends(powers)) >= _FEWEST_GUARDS else (0, 0)
    good = band.part(np.setdiff1d(np.arange(low, tones.size - high), bad))  # guards would join well
    if _in_fft_order(good, np.array(problem.observed.whole.frequencies_hz), problem.observed.tones):
        return BandFaults(in_fft_order=True)
    place, angle = _step(band, models)
    if angle and bad.size:  # the bins beside a step look bad too
        turned = band.turned(place, angle)
        angle *= not np.any(np.abs(_bad_bins(turned, turned.models()) - place) < _MARGIN)
    if angle:
        return BandFaults(step=(band.names[place], band.names[place + 1], angle))
    middle = band.names == problem.observed.whole.shape[-1] // 2
    quiet = middle & (powers < _QUIET * np.median(powers)) & bool(low)
    quiet[:low] = quiet[powers.size - high :] = True
    return BandFaults(bad=np.sort(band.names[bad]) if bad.size else None, quiet=band.names[quiet])


def _quiet_ends(powers: Array) -> tuple[int, int]:
    """How many subcarriers at either end are, together, far quieter than the others."""
    shortfalls = _QUIET - powers / np.median(powers)
    low, high = (int(np.append(0, np.cumsum(v)).argmax()) for v in (shortfalls, shortfalls[::-1]))
    return low, high


def _in_fft_order(band: _Band, stated: Array, observed: Array) -> bool:
    """Whether the band's two ends join more smoothly than its middle, even with a step there."""
    half = stated.size // 2
    rising, ranks = np.sort(stated), np.argsort(np.argsort(stated))  # the caller's order is no sign
    shift = -half if np.all(np.diff(stated) > 0) else half
    swapped, observed = np.roll(rising, shift)[ranks[band.names]], np.sort(ranks[observed])
    middle = int(np.sum(swapped > band.tones))
    side = min(middle, band.tones.size - middle, _BLOCK // 2)
    as_given = band.part(np.arange(middle - side, middle + side))
    joined = replace(band, tones=swapped).part(np.arange(-side, side))
    if 2 * side < _FEWEST or not joined.is_one_band:
        return False
    gain = _joining(joined) - (_joining(as_given) if as_given.is_one_band else _ANGLE_NATS)
    # Empty bins in the middle and none at the end are themselves a sign: those are the guards.
    if observed[-1] == stated.size - 1 and not np.any(np.abs(observed - half) < _GUARD):
        return gain > 0
    if gain < _NATS or not as_given.is_one_band:
        return False
    return gain > _repaired(as_given, as_given.model(), side - 1)[0] - _ANGLE_NATS


def _joining(band: _Band) -> float:
    """The evidence gained by modelling a band's two halves together."""
    halves = np.split(np.arange(band.tones.size), 2)
    return band.model().evidence - sum(band.part(half).model().evidence for half in halves)


def _bad_bins(band: _Band, models: list[tuple[Array, Smooth]]) -> Array:
    """Those that the others cannot predict, and the suspects next to them."""
    powers = energy(band.rows) / band.response**2
    typical = np.median(powers)
    suspects, bad = powers > _LOUD * typical, np.zeros(powers.size, bool)
    low, high = _quiet_ends(powers)
    suspects[:low] = suspects[powers.size - high :] = True
    for block, model in models:
        some, used = band.part(block), ~suspects[block]
        for attempt in range(_PASSES + 1):
            if used.sum() < _FEWEST // 2:
                break
            model = model if used.all() else some.model(used)
            errors, surprises = model.unpredicted()
            shares = np.median(surprises, axis=0)
            count = shares.sum() ** 2 / np.sum(shares**2)  # of rows, were they equally uncertain
            chance = gammainccinv(count, [FALSE_ALARM / powers.size, 0.5])
            limit = np.median(surprises.sum(axis=1)) * chance[0] / chance[1]
            odd = surprises.sum(axis=1) > max(limit / 2, surprises.sum(axis=1).max() / 4)
            odd &= errors.sum(axis=1) > _LEAST_ERROR * typical / 4
            if attempt == _PASSES or not odd.any():
                weights = model.covariance[np.ix_(~used, used)] @ model.precision
                left = energy(some.rows[~used] - weights @ model.rows)
                known = np.sum(weights * model.covariance[np.ix_(used, ~used)].T, axis=1)
                spread = (model.covariance.diagonal()[~used] - known).real
                wrong = (left > _UNLIKELY * limit * spread) & (left > _LEAST_ERROR * typical)
                bad[block[~used][wrong]] = True
                break
            used[np.flatnonzero(used)[odd]] = False
    runs = label(suspects | bad)[0]
    return np.flatnonzero(np.isin(runs, runs[bad]))


def _step(band: _Band, models: list[tuple[Array, Smooth]]) -> tuple[int, float]:
    """After which subcarrier the phase steps, and by what angle: 0 if it does not."""
    block, model = max(models, key=lambda pair: pair[1].steps()[0].max(), default=(None, None))
    if block is None or model is None or (gains := model.steps()[0]).max() < _ANGLE_NATS:
        return 0, 0.0
    gain, angle = _repaired(band.part(block), model, int(gains.argmax()))
    return block[gains.argmax()], angle * (gain > _NATS and abs(angle) > _LEAST_STEP)


def _repaired(band: _Band, model: Smooth, place: int) -> tuple[float, float]:
    """The evidence gained by undoing a step after `place`, and the step's angle."""
    angle, repaired = 0.0, model
    for _ in range(_PASSES):
        angle += repaired.steps()[1][place]
        repaired = band.turned(place, angle).model()
    return repaired.evidence - model.evidence, float(np.angle(np.exp(1j * angle)))
