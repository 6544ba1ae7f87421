"""The settings of a scenario that have no effect, given its others.

They are warned of when a scene is drawn, and not before, since a sweep may yet change the others.
"""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from gsamp_lib.model.planar import array_at
from gsamp_lib.model.settings import Settings

_DEFAULTS = Settings()
_warning: ContextVar[bool] = ContextVar("warning", default=True)


class UnusedSettingWarning(UserWarning):
    """A setting was given that changes nothing."""


def changed(settings: Settings) -> dict[str, Any]:
    """The settings that are not at their defaults, and the parameters of their functions."""
    values = {name: getattr(settings, name) for name in vars(_DEFAULTS) if name != "parameters"}
    given = {name: value for name, value in values.items() if value != getattr(_DEFAULTS, name)}
    return given | dict(settings.parameters)


def unused(settings: Settings) -> dict[str, str]:
    """Each setting that has been changed to no effect, and why."""
    reasons: dict[str, str] = {}
    if not settings.diffuse_fraction:
        names = ["diffuse_kernel", "delay_spread_s", "angle_spread_deg"]
        reasons |= dict.fromkeys(names, "diffuse_fraction is 0")
    if settings.frequencies_hz is None:
        reasons["timing_spread_s"] = "there are no subcarriers"
    if settings.n_frames == 1:
        names = ["n_senders", "earlier_pilot_length", "moved_fraction", "timing_spread_s"]
        reasons |= dict.fromkeys(names, "n_frames is 1")
    if settings.rician_factor:
        reasons["silent_los"] = "rician_factor is not 0"
    if settings.channels is not None or settings.covariance is not None:
        names = ["n_paths", "rician_factor", "silent_los", "path_loss_exponent"]
        # The paths of a PathSet still draw their distances, and their turns on a surface.
        planar = settings.positions is not None and array_at(settings.positions).positions.ndim > 1
        names += ["distance_range_m"] * (settings.carrier_hz is None)
        names += ["angle_range_deg"] * (settings.own_channels is not None or not planar)
        reasons |= dict.fromkeys(names, "the channels are given")
    return {name: reasons[name] for name in changed(settings) if name in reasons}


def warn_unused(values: Mapping[str, Any], reasons: Mapping[str, str], stacklevel: int) -> None:
    """Warn of each setting in `reasons`. `stacklevel` counts from the caller."""
    for name, reason in reasons.items() if _warning.get() else ():
        message = f"{name}={values[name]!r:.40} has no effect, since {reason}"
        warnings.warn(message, UnusedSettingWarning, stacklevel + 1)


@contextmanager
def already_warned() -> Iterator[None]:
    """For the scenes of a sweep, which has judged its settings over all of its points."""
    token = _warning.set(False)
    try:
        yield
    finally:
        _warning.reset(token)
