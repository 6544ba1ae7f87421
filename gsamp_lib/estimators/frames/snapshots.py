"""Frames without pilots. Each is already one user's noisy row, so no loop is needed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gsamp_lib.estimators.dispatch import Given, is_ambiguous
from gsamp_lib.estimators.ep.prior import spike_and_slab
from gsamp_lib.estimators.frames.blind import Blind
from gsamp_lib.estimators.frames.common import MOST_PATHS, Common, sending_rates
from gsamp_lib.estimators.frames.result import Frames
from gsamp_lib.estimators.gridless.fitted import Options
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.notes.ports import hertz_note, squint_note
from gsamp_lib.estimators.prediction.channels import ports_alias
from gsamp_lib.estimators.priors.multipath.shared.learning import Learned
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.estimators.priors.multipath.shared.search import Limits
from gsamp_lib.estimators.priors.multipath.shared.timing import phases
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.result import Paths, Result
from gsamp_lib.estimators.samples.completion import ALIASED_PORTS
from gsamp_lib.estimators.samples.observed import Observed
from gsamp_lib.model import Calibration, Corrections
from gsamp_lib.model.checks import Array

BY_FRAME = "channels", "error_var", "activity", "score"
LEAST_NOISE = 1e-11  # of the power of Y; with less, the Fisher information is lost in rounding
SURPLUS = 3  # coherent paths beyond the rank, which with half as many as ports look made up
SAME_NOISE = 4.0  # standard errors within which a port is reported to have the usual noise

MADE_UP = (
    "Some of these {} paths may not be real: so many could fit anything on these ports. The ports "
    "may need a calibration, the sources may have moved, or the noise may not be white. The "
    "strongest paths are the most trustworthy; max_paths keeps fewer."
)


def without_pilots(heard: Problem, n_frames: int, options: Options, given: Given) -> Frames:
    """`heard` has a symbol for each frame, and the pilot 1."""
    common, each = _on_every_sample(heard, n_frames, options, given.calibration)
    corrects = heard.corrects and heard.array.n_ports > 2
    limits = Limits(common.max_paths, alone=True, port_noise=corrects)
    fit = Blind.of(common.geometry, each, limits, heard.noise_var is not None)
    fit = (fit.corrected() if corrects else fit).without_silence()
    activity, factors = fit.activity()
    activity = activity if heard.n_active is None else np.full(factors.shape, 1.0 * heard.n_active)

    learned, tones = fit.learned, common.problem.sampling.frequencies_hz
    signal = replace(learned, paths=replace(learned.paths, dense=learned.paths.dense - fit.noise))
    memory = common.memory(signal, np.zeros(1, int), 1, sending_rates(activity))
    memory = replace(memory, heard=heard.observed.heard, calibration=common.calibration)
    paths, to_callers = common.paths(memory, 0)
    order = np.argsort(-learned.paths.powers[0], kind="stable")[: to_callers.size]
    gains = _gains(learned)[:, order] * to_callers  # with their phase at a frequency of 0:
    gains *= np.exp(2j * np.pi * learned.shifts[0, :, None] * np.mean(tones or 0))

    template, sent = _template(heard, common, options, given, fit), np.any(activity > 0.5, axis=1)
    dense = Multipath(float(memory.dense[0] / (memory.dense[0] + memory.powers.sum() + 1e-300)))
    arrays = *_channels(common, fit, activity.T), activity.T, factors.T
    return Frames(
        channels=arrays[0],
        error_var=arrays[1],
        activity=arrays[2],
        paths={0: paths} if sent else {},
        prior=memory.of(sent),
        notes=template.notes,
        results=_Results(template, arrays, paths, gains, learned.shifts[0], dense),
    )


def _on_every_sample(
    heard: Problem, n_frames: int, options: Options, calibration: Any
) -> tuple[Common, Rows]:
    """With the caller's frames, ports and subcarriers, so that the paths predict the unheard."""
    observed, whole = heard.observed, heard.observed.whole
    everything = Observed.among(whole, (n_frames, *whole.shape, 1)[:3], None)
    problem = replace(heard, observed=everything, sampling=whole, array=whole.array)
    problem = replace(problem, calibration=calibration, x_scale=heard.y_scale or 1.0)
    values, seen = (
        np.zeros((n_frames, int(np.prod(whole.shape))), kind) for kind in (complex, bool)
    )
    at = np.ix_(observed.symbols, observed.heard.ravel())
    values[at], seen[at] = heard.Y, heard.observation.mask
    if isinstance(calibration, Calibration):
        delays = calibration.delay_response(whole.frequencies_hz)
        values = (values.reshape(n_frames, *delays.shape) / delays).reshape(values.shape)
    noise_var = max(heard.noise_var or 0, LEAST_NOISE)
    taus = np.where(seen[:, :1] if seen.all() else seen, noise_var, np.inf)
    return Common.of(problem, options), Rows.each(values[None], taus[None])


def _gains(learned: Learned) -> Array:
    """(T, L) of the waves."""
    return learned.frames.gains[0, :, 0] @ learned.paths.root[0].T


def _channels(common: Common, fit: Blind, activity: Array) -> tuple[Array, Array]:
    """The caller's, and their errors, which include those of the frequencies and the timing."""
    learned, now, geometry = fit.learned, fit.learned.frames, common.geometry
    means, errors = (v[0].reshape(len(activity), -1) for v in now.moments(now.dense - fit.noise))
    spreads = learned.errors[0] ** 2 @ geometry.slopes**2 * np.abs(now.waves[0]) ** 2
    errors = errors + np.abs(_gains(learned)) ** 2 @ spreads
    if learned.spreads[0]:  # one more real unknown in each frame
        errors += 0.5 / now.total(now.weights).T.clip(1)
    if fit.dc_offset is not None:  # it has taken the signal's own mean with it
        errors += np.mean(np.abs(means) ** 2, axis=0) / len(means)
    means, errors = spike_and_slab(activity[:, 0], means, errors)
    sampling, scale = common.problem.sampling, common.problem.x_scale
    means = scale * means.reshape(len(means), -1, geometry.n_tones)
    if geometry.n_tones > 1:
        means *= phases(geometry, -learned.shifts[0])[:, None]
    if common.calibration:
        means *= common.calibration.delay_response(sampling.frequencies_hz)
    shape = len(means), 1, *sampling.shape
    return means.reshape(shape), scale**2 * errors.reshape(shape)


def _template(heard: Problem, common: Common, options: Options, given: Given, fit: Blind) -> Result:
    """What the results of all the snapshots have in common."""
    problem, window, (count, rank) = (
        common.problem,
        heard.delay_window,
        fit.learned.paths.root.shape[1:],
    )
    aliased, size = is_ambiguous(heard.sampling, options.angle_range, window), heard.Y.shape[1]
    made_up = count >= min(size - 1, MOST_PATHS) > 2 or (
        count - rank >= SURPLUS and 2 * count > size
    )
    notes = (
        *given.aliased,
        hertz_note(heard),
        squint_note(heard.sampling),
        ALIASED_PORTS * (aliased and ports_alias(heard.sampling, problem.sampling.places())),
        MADE_UP.format(count) * made_up,
    )
    noise_var, corrections = _receiver(heard, common, fit)
    return Result(
        channels=np.zeros(0),
        activity=np.zeros(0),
        active=np.zeros(0),
        paths={},
        converged=True,
        n_iter=1,
        noise_var=noise_var if given.noise_var is None else float(np.ravel(given.noise_var)[0]),
        method=given.method,
        array=problem.array,
        ambiguous=aliased or bool(given.aliased),
        notes=tuple(filter(None, notes)),
        calibration=common.calibration,
        corrections=corrections,
        min_distance=problem.min_distance,
        frequencies_hz=None if window is None else np.array(given.frequencies_hz, float),
        min_delay_s=window and window[0],
        max_delay_s=window and window[1],
    )


def _receiver(heard: Problem, common: Common, fit: Blind) -> tuple[float, Corrections | None]:
    """The white noise and the rest, for the caller. A symbol of `Corrections` is a frame here."""
    levels, n_tones = (heard.noise_var or 0) + fit.noise[0], common.geometry.n_tones
    levels, usual, found = levels[::n_tones], np.median(levels), dict[str, Array]()
    if levels.size > 1:
        plain = np.abs(levels - usual) < usual * SAME_NOISE / np.sqrt(len(heard.Y) * n_tones)
        levels = np.where(plain, usual, levels)
        found["noise_covariance"] = np.diag(levels * heard.y_scale**2).astype(complex)
    if fit.dc_offset is not None:
        found["dc_offset"] = fit.dc_offset * heard.y_scale
    if fit.bursts is not None:
        found["symbol_noise"] = 1 + fit.bursts / max(usual, LEAST_NOISE)
    return float(levels.min() * heard.y_scale**2), Corrections(**found) if found else None


@dataclass(frozen=True)
class _Results(Sequence[Result]):
    """Each is made when it is asked for, since there may be millions."""

    template: Result
    arrays: tuple[Array, ...]  # those of `BY_FRAME`
    paths: Paths
    gains: Array  # (T, L)
    shifts: Array  # (T,)
    multipath: Multipath

    def __len__(self) -> int:
        return len(self.gains)

    def __getitem__(self, frame: Any) -> Any:
        if isinstance(frame, slice):
            return [self[one] for one in range(len(self))[frame]]
        paths = replace(self.paths, gains=self.gains[frame])
        if paths.delays_s is not None:
            paths = replace(paths, delays_s=paths.delays_s + self.shifts[frame])
        own = {name: values[frame] for name, values in zip(BY_FRAME, self.arrays, strict=True)}
        active = np.flatnonzero(own["activity"] > 0.5)
        return replace(
            self.template,
            **own,
            active=active,
            paths=dict.fromkeys(active.tolist(), paths.strongest_first()),
            multipath=dict.fromkeys(active.tolist(), self.multipath),
        )
