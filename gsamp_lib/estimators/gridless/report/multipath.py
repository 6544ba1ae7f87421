"""Each user's dense multipath, and the statistics of its delays, for the caller."""

from collections.abc import Mapping

import numpy as np

from gsamp_lib.estimators.gridless.outcome import DelayProfile, Outcome
from gsamp_lib.estimators.interpolation import Scattering
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, wrapped
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.samples.delay_aliases import EARLY
from gsamp_lib.model.checks import Array

EARLY_SHARE = 0.01  # of a delay profile, at either end, that lies outside its extent
OVERRUN = 1 / 4  # of a resolution cell: how far noise may put a path before a range that was given


def mean_scattering(outcome: Outcome) -> Scattering | None:
    """The directions of dense multipath, averaged over the users who have some."""
    beliefs = outcome.beliefs
    users = np.flatnonzero((beliefs.activity > 0.5) & (beliefs.level > 1))
    known = [own for user in users.tolist() if (own := _directions(outcome.model, user))]
    return Scattering(known[0].cosines, np.mean([k.powers for k in known], 0)) if known else None


def user_multipath(
    model: MultipathPrior,
    users: Array,
    found: PathBeliefs,
    long_band: Mapping[int, DelayProfile],
    given: bool,
) -> tuple[list[Multipath], Array]:
    """The multipath of `users`, whose beliefs are `found`, and where each one's frequencies start.

    Delays are known only up to a period, and a user's are kept together. So its paths may come
    before the start of the range: only just if that range was `given`, or with its dense multipath.
    """
    profiles: list[DelayProfile | None] = []
    geometry, starts = model.geometry, np.tile(model.geometry.low, (users.size, 1))
    dense, paths = (found.level - 1) * found.cavity_var, np.abs(found.gains) ** 2
    some = np.flatnonzero(dense)
    dense[some] *= [modes.variances.sum() for modes in model.modes(users[some])]
    own = [long_band.get(user) for user in users.tolist()]
    dense += [profile[1].sum() if profile else 0.0 for profile in own]
    shares = (dense / (dense + paths.sum(axis=1) + 1e-300)).tolist()
    wideband = geometry.delay_scan.size > 1
    if not wideband and model.dense is None:
        return [Multipath(share) for share in shares], starts
    for i, user in enumerate(users):
        if (energies := own[i]) and energies[0].size:
            profiles.append((energies[0], energies[1] / dense[i]))
        else:
            profiles.append(_delays(model, user) if dense[i] else None)
        if wideband and geometry.periodic[-1]:
            others = None if (one := profiles[-1]) is None else (one[0], dense[i] * one[1])
            starts[i, -1] = _cut(geometry, found.frequencies[i, :, -1], paths[i], others, given)
    delays = wrapped(geometry, found.frequencies, found.gains, starts[:, None])[0][..., -1]
    described = []
    for i, (user, profile) in enumerate(zip(users, profiles, strict=True)):
        places, powers = delays[i], paths[i]
        if profile:
            places, powers = np.append(places, profile[0]), np.append(powers, dense[i] * profile[1])
        described.append(
            Multipath(
                shares[i],
                *(_moments(places, powers) if wideband else (None, None)),
                _directions(model, user) if dense[i] else None,
                *(profile or (None, None)),
            )
        )
    return described, starts


def _cut(
    geometry: Geometry, delays: Array, powers: Array, dense: DelayProfile | None, given: bool
) -> float:
    """Where to cut the circle of delays, near the start of the range, for the least spread."""
    low, period = geometry.low[-1], geometry.high[-1] - geometry.low[-1]
    cell, (places, energies) = 2 * np.pi / np.ptp(geometry.slopes[-1]), dense or ([], [])
    first = low - (OVERRUN * cell if given else EARLY * period)
    if dense:
        early = dense[0][np.argmax(np.cumsum(dense[1]) > EARLY_SHARE * dense[1].sum())]
        first = min(first, early - cell)
    within = first + (delays - first) % period
    edges = np.concatenate([[first], np.sort(within[(within < low) & (powers > 0)]), [low]])

    def cost(start: float) -> float:
        every = np.append(start + (delays - start) % period, places)
        mean, spread = _moments(every, np.append(powers, energies))
        middle = low + (0.5 - EARLY) * period  # it only breaks ties
        return (spread or 0.0) + 1e-6 * abs((mean or 0.0) - middle)

    return float(min((edges[:-1] + edges[1:]) / 2, key=cost))


def _moments(delays: Array, powers: Array) -> tuple[float | None, float | None]:
    if not powers.any():
        return None, None
    mean = np.average(delays, weights=powers)
    return float(mean), float(np.sqrt(np.average((delays - mean) ** 2, weights=powers)))


def _directions(model: MultipathPrior, user: int) -> Scattering | None:
    if not (model.dense and (profile := model.dense.of(user)) and model.dense.factors[0].cell.size):
        return None
    factor = model.dense.factors[0]
    return Scattering(factor.points * factor.cell, profile.powers[0][:-1])


def _delays(model: MultipathPrior, user: int) -> tuple[Array, Array] | None:
    """The delays of the dense multipath, in order, and the share of its power at each."""
    if not (model.dense and (profile := model.dense.of(user)) and model.dense.factors[1].cell.size):
        return None
    factor, powers = model.dense.factors[1], profile.powers[1][:-1]
    delays, period = factor.points[:, 0] * factor.cell, model.periods[-1]
    if np.isfinite(factor.period[0]):  # cut the circle where there is least, after the cluster
        order = np.roll(np.arange(delays.size), -1 - int(powers.argmin()))
        delays, powers = np.unwrap(delays[order], period=period), powers[order]
        late = delays[np.argmax(np.cumsum(powers) > (1 - EARLY_SHARE) * powers.sum())]
        delays = delays - period * np.floor((late - model.geometry.low[-1]) / period)
    return delays, powers
