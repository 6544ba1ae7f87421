"""Learning a receiver's parts greedily, from the users that a run has found."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.problem import Messages, Problem
from gsamp_lib.estimators.receiver.dc import DCOffset
from gsamp_lib.estimators.receiver.fit import FULL, LEAST_NOISE, Fit
from gsamp_lib.estimators.receiver.hidden import hidden
from gsamp_lib.estimators.receiver.made_up import without_made_up
from gsamp_lib.estimators.receiver.part import Part, Receiver
from gsamp_lib.estimators.receiver.phases import Offsets, PhaseNoise
from gsamp_lib.estimators.receiver.ports import PortNoise
from gsamp_lib.estimators.receiver.symbols import Bursts

PARTS: tuple[type[Part], ...] = DCOffset, Offsets, PhaseNoise, Bursts, PortNoise  # as applied
STEPS, SETTLED_NATS = 20, 2.0  # at most, and the change in evidence that ends them
RERUN_NATS = 5.0  # by which parts must have improved, to be worth another run
FEWEST_SYMBOLS = 3
FEW_USERS = 16  # so few are quick to scan for a large offset, even with no sign of one
CROWDED = 0.4  # users a symbol, below which even false ones leave enough symbols to show a part
COLOUR_SHARE = 0.5  # of its gain counts for the noise's colour, which can mimic any other part


def searches(
    heard: Problem, receiver: Receiver, found: Messages, noise_var: float
) -> Iterator[Fit]:
    """Fits with a better receiver than that under which the users were `found`."""
    for fit in map(learned, _starts(heard, receiver, found, noise_var)):
        if fit.receiver.parts.keys() != receiver.parts.keys() or (
            receiver.parts and abs(fit.lead_over(receiver)) > RERUN_NATS
        ):
            yield fit


def _starts(heard: Problem, receiver: Receiver, found: Messages, noise_var: float) -> Iterator[Fit]:
    if len(heard.Y) < FEWEST_SYMBOLS:
        return
    length = heard.observation.length
    load = found.users.size / length
    broad = Fit.of(heard, receiver, found, noise_var, informed=False)
    if load < FULL:
        yield broad
    # Users may have been made up to absorb a fault: faint ones, or so many that they fill Y.
    fewer = broad.pruned(broad.user_cost) if load < FULL else without_made_up(broad, found.rows)
    suspect = load >= FULL or (load > CROWDED and fewer is not broad and not receiver.parts)
    if suspect and fewer.users.size < length:
        yield fewer
    if load >= FULL and (few := _from_nobody(broad)):
        yield few
    if load >= FULL or heard.seen is not None:
        yield Fit.of(heard, receiver, found, noise_var, informed=True)


def _from_nobody(fit: Fit) -> Fit | None:
    """Parts that show with the users added one by one. The colour would take any crowd."""
    few = learned(replace(fit, users=fit.users[:0], ratios=fit.ratios[:0]), PARTS[:-1])
    return few if few.receiver.parts else None


def learned(fit: Fit, kinds: tuple[type[Part], ...] = PARTS) -> Fit:
    """Each step learns the parts again, and adds hidden users or else the part that gains most."""
    for _ in range(STEPS):
        first, fit = fit, _all_relearned(fit)
        if fit.noise_var <= LEAST_NOISE:
            break
        if (more := _with_hidden_users(fit)) and more.evidence > fit.evidence + SETTLED_NATS:
            fit = more  # first, or they would be taken for interferers
            continue
        others = [own for k in kinds if k not in fit.receiver.parts and (own := _with(fit, k))]
        if others:
            fit = _best(fit.reweighted(), others)
        if not (others or first.receiver.parts):
            break
        fit = fit.pruned().reweighted()
        if abs(fit.evidence - first.evidence) < SETTLED_NATS:
            break
    return fit


def _best(fit: Fit, others: list[Fit]) -> Fit:
    def gain(other: Fit) -> float:
        coloured = PortNoise in other.receiver.parts.keys() - fit.receiver.parts.keys()
        return (other.evidence - fit.evidence) * (COLOUR_SHARE if coloured else 1)

    return max(fit, *others, key=gain)


def _with(fit: Fit, kind: type[Part]) -> Fit | None:
    """With that part, as this fit shows it."""
    if (part := kind.learned(fit)) is None:
        return None
    return replace(fit, receiver=_replaced(fit.receiver, kind, part)).reweighted()


def _all_relearned(fit: Fit) -> Fit:
    """Each part in turn, or dropped. A Gauss-Newton step may overshoot, and is then not taken."""
    for kind in fit.receiver.parts:
        other = replace(fit, receiver=_replaced(fit.receiver, kind, kind.learned(fit)))
        if kind not in (Offsets, PhaseNoise) or other.evidence > fit.evidence:
            fit = other
    return fit


def _replaced(receiver: Receiver, kind: type[Part], part: Part | None) -> Receiver:
    parts = {**receiver.parts, kind: part}
    return Receiver({k: own for k in PARTS if (own := parts.get(k))})


def _with_hidden_users(fit: Fit) -> Fit | None:
    offsets, receiver = fit.receiver.get(Offsets), fit.receiver
    if anyway := fit.nobody_stands_out:  # its own users may be the ones at a large offset
        fit = replace(fit, users=fit.users[:0], ratios=fit.ratios[:0], means=None)
    anyway |= fit.heard.A.shape[1] <= FEW_USERS
    users, turns = hidden(fit, anyway)
    if not users.size or (fit.means is None and fit.users.size + users.size >= fit.seen.length > 2):
        return None
    if turns.any():
        offsets = offsets or Offsets.none(fit.heard)
        offsets = offsets.moved(users, offsets.turns[users] + turns, fit.heard.observed.length)
        receiver = _replaced(receiver, Offsets, offsets)
    ratios = np.append(fit.ratios, np.full(users.size, fit.seen.length))
    means = None if fit.means is None else np.pad(fit.means, ((0, users.size), (0, 0)))
    other = Fit(fit.heard, receiver, np.append(fit.users, users), ratios, means)
    other = other.reweighted().pruned(fit.user_cost, among=users)
    return other if other.users.size > fit.users.size else None
