"""Whether a declared user's pilot can be told from every other."""

from functools import lru_cache

import numpy as np

from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

_SHARED = 0.98  # the squared correlation above which two pilots count as one
_SKETCH = 10  # pilots are first compared in this many random directions, which is far quicker
_SHORTLISTED = 0.75  # the squared correlation there that earns a full comparison
_BLOCK = 256  # declared users compared at once, to bound the memory
_LISTED = 5


def shared_pilot_note(A: Array, active: Array) -> str | None:
    """Name the declared users whose pilot is nearly a multiple of another's, and those others."""
    if not active.size or A.shape[1] < 2:
        return None
    short = A
    if len(A) > _SKETCH:  # real directions halve the work
        short = (_directions(len(A)) @ np.ascontiguousarray(A).view(float)).view(complex)
    sketch = _unit(short.T.copy()).astype(np.complex64)
    groups: list[Array] = []
    named = np.zeros(A.shape[1], bool)
    for start in range(0, active.size, _BLOCK):
        users = active[start : start + _BLOCK]
        near = abs(sketch[users].conj() @ sketch.T) > _SHORTLISTED**0.5
        near[np.arange(users.size), users] = False
        for place in np.flatnonzero(near.any(axis=1)):
            if named[users[place]] or len(groups) > _LISTED:
                continue
            group = np.append(users[place], np.flatnonzero(near[place]))
            pilots = _unit(A.T[group])
            group = np.sort(group[abs(pilots @ pilots[0].conj()) ** 2 > _SHARED])
            if group.size > 1:
                groups.append(group)
                named[group] = True
    if not groups:
        return None
    listed = "; ".join(map(_names, groups[:_LISTED])) + "; and more" * (len(groups) > _LISTED)
    return (
        f"Users share a pilot, or nearly (counting from 0): {listed}. The data cannot say which of "
        "them sent, and a channel reported for one may be another's or their sum. Check A for "
        "repeated columns."
    )


def _names(users: Array) -> str:
    if users.size > _LISTED:
        return f"{', '.join(map(str, users[:_LISTED]))} and {users.size - _LISTED} others"
    return f"{', '.join(map(str, users[:-1]))} and {users[-1]}"


def _unit(rows: Array) -> Array:
    return rows * (np.maximum(energy(rows), 1e-300) ** -0.5)[:, None]


@lru_cache(maxsize=4)
def _directions(length: int) -> Array:
    return np.random.default_rng(0).standard_normal((_SKETCH, length))
