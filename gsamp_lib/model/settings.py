"""The settings of a simulation: their defaults, and their checks."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from gsamp_lib.model import checks
from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.impairments import LEVELS_DB
from gsamp_lib.model.own import Source
from gsamp_lib.model.path_set import PathSet
from gsamp_lib.model.pilots import PILOT_KINDS
from gsamp_lib.model.planar import array_at
from gsamp_lib.model.sampling import Sampling, subcarriers
from gsamp_lib.model.schedule import checked_schedule

DIFFUSE_KERNELS = ("white", "jakes")
_NEED_PATHS = ("carrier_hz", "delay_spread_s", "angle_spread_deg", "position_error", "on_grid")
_SAME_APERTURE = 1e-4  # relative; an aperture copied from a five-digit display still agrees


class _DefaultInt(int):
    """A default that can be told from the same number given by the caller."""


class _DefaultFloat(float):
    """Likewise."""


_TABLE_II_PORTS, _TABLE_II_APERTURE = _DefaultInt(16), _DefaultFloat(31.5)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The fields of `Scenario`, which documents them and draws scenes from them."""

    n_users: int = 1000
    n_active: int = 50
    pilot_length: int = 100
    n_ports: int = _TABLE_II_PORTS
    aperture: float = _TABLE_II_APERTURE
    snr_db: float = 10.0
    n_paths: int = 3
    rician_factor: float = 3.0
    angle_range_deg: tuple[float, float] = (30.0, 150.0)
    distance_range_m: tuple[float, float] = (20.0, 100.0)
    path_loss_exponent: float = 2.0
    on_grid: bool = False
    pilots: Any = "gaussian"
    positions: Any = None
    random_ports_from: int | None = None
    channels: Any = None
    diffuse_fraction: float = 0.0
    position_error: float = 0.0
    silent_los: bool = False
    diffuse_kernel: str = "white"
    gain_error_db: float = 0.0
    phase_error_deg: float = 0.0
    carrier_hz: float | None = None
    frequencies_hz: Any = None
    max_delay_s: float | None = None
    delay_spread_s: float | None = None
    angle_spread_deg: float | None = None
    n_chains: int | None = None
    dwell: int = 1
    schedule: Any = "random"
    repeat_pilots: bool = False
    covariance: Any = None
    parameters: Any = ()
    carrier_offset: float = 0.0
    phase_noise: float = 0.0
    dc_offset_db: float | None = None
    interferer_db: float | None = None
    ambient_noise_db: float | None = None
    noisy_port_db: float | None = None
    burst_db: float | None = None
    n_frames: int = 1
    n_senders: int | None = None
    earlier_pilot_length: int | None = None
    moved_fraction: float = 0.0
    timing_spread_s: float = 0.0

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {
            name: checks.integer(name, getattr(self, name))
            for name in ("n_users", "pilot_length", "n_ports", "n_paths", "dwell", "n_frames")
        }
        for name in ("aperture", "rician_factor", "path_loss_exponent", "position_error"):
            clean[name] = checks.number(name, getattr(self, name), 0)
        for name in ("gain_error_db", "phase_error_deg", "carrier_offset", "phase_noise"):
            clean[name] = checks.number(name, getattr(self, name), 0)
        for name in LEVELS_DB:
            if getattr(self, name) is not None:
                clean[name] = checks.number(name, getattr(self, name), -300, 300)
        for name in ("carrier_hz", "max_delay_s", "delay_spread_s", "angle_spread_deg"):
            if getattr(self, name) is not None:
                clean[name] = checks.number(name, getattr(self, name), 0, strict=True)
        if (self.frequencies_hz is None) != (self.max_delay_s is None):
            raise ValueError("frequencies_hz and max_delay_s: expected both or neither, got one")
        if self.frequencies_hz is not None:
            clean["frequencies_hz"] = subcarriers(self.frequencies_hz)
        checks.choice("diffuse_kernel", self.diffuse_kernel, DIFFUSE_KERNELS)
        if self.delay_spread_s is not None and self.frequencies_hz is None:
            raise ValueError(
                f"delay_spread_s: expected None without frequencies_hz, got {self.delay_spread_s!r}"
            )
        if self.angle_spread_deg is not None and self.diffuse_kernel == "jakes":
            raise ValueError(
                "angle_spread_deg: expected None with diffuse_kernel='jakes', whose waves come "
                f"from all round, got {self.angle_spread_deg!r}"
            )
        clean["n_active"] = checks.integer("n_active", self.n_active, 1, clean["n_users"])
        clean["snr_db"] = checks.number("snr_db", self.snr_db, -300, 300)
        clean["diffuse_fraction"] = checks.number("diffuse_fraction", self.diffuse_fraction, 0, 1)
        clean["angle_range_deg"] = checks.interval(
            "angle_range_deg", self.angle_range_deg, 0, 180, checks.broadside_hint("90")
        )
        clean["distance_range_m"] = checks.interval("distance_range_m", self.distance_range_m, 1e-9)
        clean |= self._own_sources()
        for name in ("on_grid", "silent_los", "repeat_pilots"):
            clean[name] = checks.flag(name, getattr(self, name))
        if self.silent_los and clean["rician_factor"] == 0:
            checks.integer("n_paths with silent_los", clean["n_paths"], 2)
        if self.positions is None:
            LinearArray.uniform(self.n_ports, self.aperture)
        else:
            array = Sampling.checked(array_at(self.positions), self.carrier_hz is not None).array
            for name, actual in (("n_ports", array.n_ports), ("aperture", array.aperture)):
                given = not isinstance(getattr(self, name), _DefaultInt | _DefaultFloat)
                if given and not math.isclose(clean[name], actual, rel_tol=_SAME_APERTURE):
                    warnings.warn(
                        f"{name}={clean[name]:g} is ignored: the positions give {actual:g}",
                        stacklevel=3,
                    )
                clean[name] = actual
            listed = array.positions.tolist()
            clean["positions"] = tuple(tuple(p) if np.ndim(p) else p for p in listed)
        if self.random_ports_from is not None:
            clean["random_ports_from"] = checks.integer(
                "random_ports_from", self.random_ports_from, clean["n_ports"]
            )
            if self.positions is not None:
                raise ValueError("positions: expected None with random_ports_from, got both")
        if isinstance(self.channels, PathSet):
            checks.integer("n_active", self.n_active, 1, len(np.flatnonzero(self.channels.power)))
        clean |= self._frames(clean)
        clean |= checked_schedule(self.n_chains, self.schedule, clean)
        for name, value in clean.items():
            object.__setattr__(self, name, value)

    def _frames(self, clean: Mapping[str, Any]) -> dict[str, Any]:
        """The settings of the earlier frames."""
        own: dict[str, Any] = {
            "moved_fraction": checks.number("moved_fraction", self.moved_fraction, 0, 1),
            "timing_spread_s": checks.number("timing_spread_s", self.timing_spread_s, 0),
        }
        most = clean["n_users"]
        if isinstance(self.channels, PathSet):
            most = min(most, np.count_nonzero(self.channels.power))
        if self.n_senders is not None:
            own["n_senders"] = checks.integer("n_senders", self.n_senders, clean["n_active"], most)
        if (length := self.earlier_pilot_length) is not None:
            own["earlier_pilot_length"] = checks.integer("earlier_pilot_length", length)
        if clean["n_frames"] > 1 and clean.keys() & {"channels", "covariance"}:
            raise ValueError("n_frames: expected 1 with channels of your own, which name no paths")
        return own

    def _own_sources(self) -> dict[str, Any]:
        """The researcher's functions and matrices, and the values of their parameters."""
        sources = _sources(vars(self))
        if "pilots" not in sources:
            checks.choice("pilots", self.pilots, PILOT_KINDS)
        if self.covariance is not None and self.channels is not None:
            raise ValueError("covariance: expected None with channels, got both")
        for name in _NEED_PATHS if sources.keys() - {"pilots"} else ():
            if getattr(self, name):
                raise ValueError(
                    f"{name}: expected none with channels of your own, which name no paths"
                )
        taken, parameters = [field.name for field in fields(self)], dict(self.parameters)
        valid = [name for own in sources.values() for name in own.parameters if name not in taken]
        for name in parameters:
            checks.choice("parameter", name, valid)
        return sources | {"parameters": tuple(sorted(parameters.items()))}

    @property
    def own_channels(self) -> Source | None:
        """The researcher's `channels` or `covariance`, if there are any."""
        return next((s for s in (self.channels, self.covariance) if isinstance(s, Source)), None)

    def setting_names(self, changes: Mapping[str, Any]) -> list[str]:
        """The settings, and the parameters that the functions have after these `changes`."""
        own = _sources(vars(self) | dict(changes)).values()
        return [field.name for field in fields(self)] + [n for s in own for n in s.parameters]

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, or some parameters of its functions."""
        names, own = self.setting_names(changes), [field.name for field in fields(self)]
        for name in changes:
            checks.choice("setting", name, names)
        kept = {name: value for name, value in self.parameters if name in names}
        given = {name: changes.pop(name) for name in list(changes) if name not in own}
        changes["parameters"] = dict(changes.get("parameters", kept)) | given
        if changes.get("positions", self.positions) is not None:
            for name in changes.keys() & {"n_ports", "aperture"}:
                raise ValueError(f"{name}: expected no change while positions are given, got one")
            changes |= {"n_ports": _TABLE_II_PORTS, "aperture": _TABLE_II_APERTURE}  # not given
        return replace(self, **changes)


def _sources(settings: Mapping[str, Any]) -> dict[str, Source]:
    """Those of three settings that are a function or a matrix, or name a file with one."""
    return {
        name: Source.of(name, value)
        for name in ("channels", "covariance", "pilots")
        if (value := settings[name]) is not None and not isinstance(value, PathSet)
        if not (name == "pilots" and isinstance(value, str) and not {":", "."} & set(value))
    }
