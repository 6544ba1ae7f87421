"""A result's `multipath`, as flat arrays that every format holds, and back."""

from typing import Any

import numpy as np

from gsamp_lib.estimators.interpolation import Scattering
from gsamp_lib.estimators.multipath import Multipath

_FIGURES = ("dense_share", "mean_delay_s", "delay_spread_s")  # one an active user; NaN for None
MULTIPATH_DIMENSIONS = (
    dict.fromkeys(_FIGURES, ("active_user",))
    | dict.fromkeys(("dense_delay_user", "dense_delays_s", "dense_delay_powers"), ("dense_delay",))
    | dict.fromkeys(("dense_direction_user", "dense_direction_powers"), ("dense_direction",))
    | {"dense_cosines": ("dense_direction", "axis")}
)


def flatten_multipath(multipath: dict[int, Multipath], base: int) -> dict[str, Any]:
    """Users count from `base`. Their profiles follow one another, as their paths do."""
    fields = {n: np.array([getattr(m, n) for m in multipath.values()], float) for n in _FIGURES}
    parts: dict[str, list[Any]] = {}
    for user, own in multipath.items():
        found: dict[str, Any] = {}
        if own.delays_s is not None:
            found["dense_delay_user"] = np.full(own.delays_s.size, user + base)
            found |= {"dense_delays_s": own.delays_s, "dense_delay_powers": own.delay_powers}
        if own.scattering is not None:
            found["dense_direction_user"] = np.full(own.scattering.powers.size, user + base)
            found["dense_direction_powers"] = own.scattering.powers
            found["dense_cosines"] = own.scattering.cosines
        for name, values in found.items():
            parts.setdefault(name, []).append(values)
    return fields | {name: np.concatenate(values) for name, values in parts.items()}


def restore_multipath(
    fields: dict[str, Any], active: list[int], base: int
) -> dict[int, Multipath] | None:
    """None for a file that has none."""
    if _FIGURES[0] not in fields:
        return None

    def owned(user: int, owners: str, *names: str) -> list[Any]:
        own = fields.get(owners, np.zeros(0)) == user + base
        return [fields[name][own] if own.any() else None for name in names]

    multipath = {}
    for i, user in enumerate(active):
        share, *delays = (float(fields[name][i]) for name in _FIGURES)
        mean, spread = (None if np.isnan(value) else value for value in delays)
        cosines, powers = owned(
            user, "dense_direction_user", "dense_cosines", "dense_direction_powers"
        )
        scattering = None if cosines is None else Scattering(cosines, powers)
        profile = owned(user, "dense_delay_user", "dense_delays_s", "dense_delay_powers")
        multipath[user] = Multipath(share, mean, spread, scattering, *profile)
    return multipath
