"""What each mechanism of `gridless` is worth: the loss when it alone is switched off."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import joblib
import numpy as np

import gsamp_lib as gs
from benchmarks.report import Table, Tables
from benchmarks.scenes import Families, faint_families, families, switched_families
from benchmarks.spoiled import spoiled_families
from benchmarks.store import Store
from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.ep import linear, loop, reduction
from gsamp_lib.estimators.gridless import (
    dense_starts,
    noise,
    port_starts,
    proposals,
    runs,
    shared_covariance,
    two_groups,
)
from gsamp_lib.estimators.gridless.proposals import PROPOSALS
from gsamp_lib.estimators.gridless.shared_covariance import _groupings
from gsamp_lib.estimators.gridless.signs import profiles_to_try
from gsamp_lib.estimators.notes import held_back
from gsamp_lib.estimators.priors.multipath import odds, profiles
from gsamp_lib.estimators.priors.multipath.denoiser import search
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.receiver import dc, hidden, ports
from gsamp_lib.estimators.receiver import search as parts
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.checks import Array

NOTICEABLE_DB = 0.1
DIVERGED_DB = 100  # a loss that only a run which blows up can give
WHOLE = "nothing"  # the row in which nothing is switched off


class Switch(NamedTuple):
    """What a mechanism does, and the value of a module's or a class's name that switches it off."""

    does: str
    owner: Any
    name: str
    value: Any


def without(name: str) -> tuple[Any, str, Any]:
    """A switch that takes a proposal off the list."""
    place = [proposal.__name__ for proposal in PROPOSALS].index(name)
    return proposals, "PROPOSALS", PROPOSALS[:place] + PROPOSALS[place + 1 :]


def no_profile(kind: str) -> tuple[Any, str, Any]:
    """A switch that never tries one kind of profile."""
    return (
        dense_starts,
        "profiles_to_try",
        lambda *given: [s for s in profiles_to_try(*given) if s != kind],
    )


def first_grouping(powers: Array, aspect: float) -> list[Array]:
    return _groupings(powers, aspect)[:1]


# By the question that heads their table, and then by the name under which each is stored.
SWITCHES: dict[str, dict[str, Switch]] = {
    "What is the linear step's care worth?": {
        "inflation": Switch(
            "Assume more interference while one direction stands out of the residual",
            linear,
            "strongest_direction",
            lambda *_: 1.0,
        ),
        "wave inflation": Switch(
            "Do the same while one plane wave stands out, when users have many samples",
            MultipathPrior,
            "strongest_match",
            lambda *_: 1.0,
        ),
        "stall": Switch(
            "Stop assuming more interference when progress stalls", linear, "STALLED", 0.0
        ),
        "null space": Switch(
            "Read the noise from what no active user's pilot can explain",
            linear,
            "FALLING",
            np.inf,
        ),
        "rescan": Switch("Examine every user again as the interference falls", loop, "RESCAN", 1e9),
    },
    "What are the prior and the search for paths worth?": {
        "weak users": Switch(
            "Doubt a user that is far weaker than those found", odds, "WEAK_SHARE", 0.0
        ),
        "power law": Switch("Doubt a weak path", odds, "POWER_LAW", 0.0),
        "power law yields": Switch(
            "Doubt it less once many users show how many paths to expect",
            odds,
            "POWER_LAW_YIELDED",
            0.0,
        ),
        "lookahead": Switch(
            "Try further paths after one has failed to help", search, "LOOKAHEAD", 0
        ),
        "dropping": Switch("Try dropping a path that was found earlier", search, "DROPPABLE", -1.0),
        "restarts": Switch("Restart the search on irregular ports", search, "RESTARTS", 0),
        "more paths": Switch("Allow more paths when the first few run out", *without("more_paths")),
        "all paths": Switch("Allow more than 32 when those run out", *without("all_paths")),
        "outgrown": Switch(
            "End a run whose paths have run out, before other users take the rest",
            loop,
            "STALLED",
            0.0,
        ),
        "other users": Switch(
            "Start again from the users that the subspace of Y shows", *without("other_users")
        ),
    },
    "What are the other models worth?": {
        "more noise": Switch("Ask whether diffuse power is really noise", *without("more_noise")),
        "port errors": Switch("Learn the ports' errors", *without("port_errors")),
        "large errors": Switch(
            "Start from a guess at large port errors",
            port_starts,
            "_large_errors",
            lambda *_: None,
        ),
        "ideal ports": Switch(
            "Drop port errors that only stood in for paths", *without("ideal_ports")
        ),
        "shared covariance": Switch(
            "Learn one free covariance for users whose channels are alike",
            *without("shared_covariance"),
        ),
        "joined groups": Switch(
            "Let that covariance's weaker directions share one variance",
            shared_covariance,
            "_groupings",
            first_grouping,
        ),
        "start from covariance": Switch(
            "Start a run with paths from the users that it finds", *without("start_from_covariance")
        ),
        "shared profile": Switch(
            "Learn one power profile of dense multipath for all users", *no_profile("shared")
        ),
        "own profile": Switch("Learn a power profile for each user", *no_profile("own")),
        "clusters": Switch("Put a cluster round each path", *no_profile("paths")),
        "several clusters": Switch(
            "Allow several clusters of delays", dense_starts, "MOST_CLUSTERS", 1
        ),
        "strong paths": Switch(
            "Keep the strong paths when a profile is first tried",
            dense_starts,
            "OUTSTANDING",
            np.inf,
        ),
        "timing": Switch(
            "Expect the receiver to put the channel near zero delay",
            profiles,
            "TIMING_CELLS",
            1e9,
        ),
        "finer tolerance": Switch(
            "Iterate for longer when there is a profile", runs, "DENSE_TOL", 1.0
        ),
        "long band": Switch(
            "Read a long band's profile from its periodogram", *without("delay_profiles")
        ),
    },
}
FOR_SWITCHING = {
    "weights": Switch(
        "Give each entry of a user's row its own precision",
        MultipathPrior,
        "takes_weights",
        lambda _, users, in_modes: np.zeros(users.size, bool),
    ),
    "paths first": Switch(
        "Hold back white dense multipath at first, where a port has few samples",
        runs,
        "SHORT_PILOTS",
        0,
    ),
    "white multipath": Switch("Then allow it", proposals, "white_multipath", lambda *_: None),
    "repeats": Switch(
        "Make one symbol of those that repeat a pilot", reduction, "fold_repeats", lambda seen: seen
    ),
    "unreached modes": Switch(
        "Read the noise from the modes that no wave reaches", noise, "UNREACHED", -1.0
    ),
}
FOR_DETECTION = {
    "two groups": Switch(
        "Learn how many users are barely above the noise",
        two_groups,
        "two_groups",
        lambda *_: None,
    ),
    "noise alone": Switch(
        "Declare nobody unless the users together beat noise alone",
        runs,
        "lead_over_noise",
        lambda *_: np.inf,
    ),
    "crowd": Switch(
        "Find a crowd of diffuse users with the covariance detector", *without("diffuse_crowd")
    ),
}
FOR_RECEIVERS = {
    "made up": Switch(
        "Drop the users that only add up to a source", parts, "without_made_up", lambda fit, _: fit
    ),
    "from nobody": Switch(
        "Start from nobody, where a run has found too many", parts, "_from_nobody", lambda _: None
    ),
    "hidden": Switch(
        "Add the users that a fault has hidden", parts, "_with_hidden_users", lambda _: None
    ),
    "scan": Switch("Seek them at any offset", hidden, "LARGEST_SCAN", 0),
    "colour last": Switch(
        "Prefer any other part to the noise's colour", parts, "COLOUR_SHARE", 1.0
    ),
    "holes": Switch(
        "Fill a few holes, so that the ports can be whitened", ports, "MOSTLY_HEARD", 1.0
    ),
    "chains": Switch("Find which chain heard each sample", dc, "assignments", lambda *_: []),
}
# The kinds of scene on which a mechanism acts, as a pattern for their names. The mechanisms that
# are not listed act nearly everywhere, and are switched off on every kind.
_RICH, _CLOSE = "Clusters|Ten paths", "wavelengths apart|Jakes"
ACTS_ON = {
    "wave inflation": f"{_RICH}|subcarriers|8 random symbols",
    "stall": f"{_RICH}|Correlated pilots|Jakes share 1,|Port errors",
    "restarts": "[Rr]andom ports|scattered",
    "more paths": f"{_RICH}|subcarriers|short pilots",
    "all paths": "One snapshot of 45",
    "other users": "short pilots|8 symbols",
    "outgrown": f"{_RICH}|short pilots",
    "more noise": "^One |orthogonal|same angles|110 active",
    "port errors": f"{_RICH}|Port errors",
    "large errors": f"{_RICH}|Port errors",
    "ideal ports": _RICH,
    "shared covariance": "Alike",
    "joined groups": "Alike|Powers",
    "start from covariance": f"{_CLOSE}|Powers|within 10",
    "shared profile": _CLOSE,
    "own profile": f"{_RICH}|One user",
    "clusters": "A city",
    "several clusters": "two clusters",
    "strong paths": f"{_RICH}|{_CLOSE}",
    "timing": f"{_RICH}|One user",
    "finer tolerance": f"{_RICH}|{_CLOSE}|A city|One user",
    "long band": "4 × 600",
    "weights": "Round-robin|always heard|Rayleigh",
    "repeats": "repeated|S-BAR",
    "unreached modes": "S-BAR",
}
BY_NAME = (
    FOR_DETECTION
    | FOR_RECEIVERS
    | FOR_SWITCHING
    | {k: switch for group in SWITCHES.values() for k, switch in group.items()}
)


def acts_on(mechanism: str, kinds: Iterable[str]) -> list[str]:
    """Those of the `kinds` of scene on which a mechanism is switched off."""
    return [kind for kind in kinds if re.search(ACTS_ON.get(mechanism, ""), kind)]


@one_thread()
@held_back()
def measure(mechanism: str, kinds: Callable[[], Families]) -> dict[str, tuple[float, int]]:
    """Each family's squared error and wrong users. Kernels keep constants: use a new process."""
    if switch := BY_NAME.get(mechanism):
        setattr(switch.owner, switch.name, switch.value)
    every, totals = kinds(), {}
    for kind in acts_on(mechanism, every):
        (draw, count), error, wrong = every[kind], 0.0, 0
        for case in map(draw, range(count)):
            result = gs.estimate(case.Y, case.A, case.array, **case.options)
            error += float(case.squared_error(result.channels)["squared_error"])
            wrong += np.setxor1d(case.active, result.active).size
        totals[kind] = float(f"{error:.6g}"), wrong
    return totals


def ablate(
    store: Store, groups: dict[str, dict[str, Switch]], kinds: Callable[[], Families]
) -> Tables:
    for switch in BY_NAME.values():
        getattr(switch.owner, switch.name)  # a switch that has lost its wire fails here
    counts = {family: count for family, (_, count) in kinds().items()}
    jobs = {name: partial(measure, name, kinds) for name in (WHOLE, *chain(*groups.values()))}
    settings = counts, {name: ACTS_ON[name] for name in jobs if name in ACTS_ON}
    measured = store.measure(jobs, settings, processes=joblib.cpu_count())

    def row(name: str) -> tuple[Any, ...]:
        tried = list(measured[name])
        errors, wrong = np.transpose([measured[WHOLE][kind] for kind in tried])
        errors_without, wrong_without = np.transpose(list(measured[name].values()))
        losses = db(errors_without / errors)
        worst = tried[losses.argmax()] if losses.max() > NOTICEABLE_DB / 10 else ""
        changed = np.sum(losses > NOTICEABLE_DB), np.sum(losses < -NOTICEABLE_DB)
        more_wrong = f"{wrong_without.sum() - wrong.sum():+z.0f}"
        loss = losses.max() if losses.max() < DIVERGED_DB else "diverges"
        return BY_NAME[name].does, loss, worst, len(tried), *changed, more_wrong

    text = (
        f"There are {sum(counts.values()):,} scenes of {len(counts)} kinds. Each row switches one "
        "mechanism off, on the kinds where it acts, which *tried* counts. It gives the largest "
        "loss on any of them, and names that kind. *Worse* and *better* count the kinds whose "
        f"error moves by more than {NOTICEABLE_DB:g} dB. The last column is the change in the "
        "users that are missed or falsely declared, from "
        f"{sum(wrong for _, wrong in measured[WHOLE].values())} with every mechanism on."
    )
    header = ["Mechanism", "Largest loss (dB)", "On", "Tried", "Worse", "Better", "Wrong users"]
    for title, group in groups.items():
        yield Table(title, text, header, [row(name) for name in group])
        text = "The scenes and the columns are the same."


def mechanisms(store: Store) -> Tables:
    return ablate(store, SWITCHES, families)


def switching(store: Store) -> Tables:
    return ablate(
        store, {"What does an antenna that switches need?": FOR_SWITCHING}, switched_families
    )


def detection(store: Store) -> Tables:
    return ablate(store, {"What do faint and crowded users need?": FOR_DETECTION}, faint_families)


def receivers(store: Store) -> Tables:
    return ablate(
        store, {"What does it take to find a receiver's faults?": FOR_RECEIVERS}, spoiled_families
    )


PARTS = (mechanisms, switching, detection, receivers)
