"""The scenarios that the theory covers, and a sample of their users."""

from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.directions import effective_rank
from gsamp_lib.model import PathSet, Scenario, Scene
from gsamp_lib.model.checks import Array
from gsamp_lib.model.impairments import LEVELS_DB
from gsamp_lib.model.schedule import heard_ports

INDEPENDENT_PILOTS = ("gaussian", "qpsk", "real")
ROWS, FEWER_ROWS = 1000, 300  # active ones in a `Sample`; fewer where each takes longer
WHITE_ENOUGH = 0.5  # of the directions, that plain channels fill between them
EVEN_ENOUGH = 0.7  # of the mean; if every port is heard this often, they are taken as equal
SCHEDULES = 20  # that are drawn for the rows of a `Sample`
_SIMULATE = "run a sweep for this scenario"
_REASONS = {
    "repeat_pilots": "repeated symbols are not independent",
    "random_ports_from": "the theory is for one array; give its positions",
    "position_error": "the theory is for ideal ports",
    "gain_error_db": "the theory is for ideal ports",
    "phase_error_deg": "the theory is for ideal ports",
} | dict.fromkeys(("carrier_offset", "phase_noise", *LEVELS_DB), "the theory has no such receiver")


def check_covered(scenario: Any, **further: str) -> None:
    """Refuse a scenario for which there is no theory. `further` maps settings to more reasons."""
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario: expected a Scenario, got {type(scenario).__name__}")
    if scenario.pilots not in INDEPENDENT_PILOTS:
        given = repr(scenario.pilots) if isinstance(scenario.pilots, str) else "your own"
        raise ValueError(
            f"pilots: expected independent symbols ({', '.join(INDEPENDENT_PILOTS)}), got {given}, "
            f"which the theory does not cover; {_SIMULATE}"
        )
    for name, reason in (_REASONS | further).items():
        given = getattr(scenario, name)
        if (given is not None if name in LEVELS_DB else given) or (
            name == "n_chains" and not isinstance(scenario.schedule, str)
        ):
            setting = name.removeprefix("own_")
            raise ValueError(f"{setting}: expected the default, since {reason}; {_SIMULATE}")


def sample_users(scenario: Scenario, count: int, seed: int) -> Scene:
    """A scene of `count` users who are all active, or as many as a `PathSet` has."""
    if isinstance(scenario.channels, PathSet):
        count = min(count, int(np.count_nonzero(scenario.channels.power)))
    elif (own := scenario.own_channels) and own.name == "channels" and not callable(own.given):
        count = min(count, len(own.given))
    heard: dict[str, Any] = {"n_chains": None, "schedule": "random", "dwell": 1}
    return scenario.replace(n_users=count, n_active=count, pilot_length=1, **heard).draw(seed)


def chains_of(scenario: Scenario) -> int:
    """The ports that hear each symbol."""
    given = scenario.schedule
    return (scenario.n_chains or scenario.n_ports) if isinstance(given, str) else len(given[0])


def port_weights(scenario: Scenario) -> Array | None:
    """(schedules, N_o) how often each port is heard, over the mean; None if about equally."""
    n_ports, chains = scenario.n_ports, chains_of(scenario)
    visits = scenario.pilot_length * chains / (n_ports * scenario.dwell)
    if chains == n_ports or (isinstance(scenario.schedule, str) and visits > 1 / (1 - EVEN_ENOUGH)):
        return None
    if not isinstance(scenario.schedule, str):  # it repeats
        period = len(scenario.schedule) * scenario.dwell
        scenario = (
            scenario.replace(pilot_length=period)
            if scenario.pilot_length > 3 * period
            else scenario
        )
    rng = np.random.default_rng(0)
    ports = (heard_ports(scenario, rng).ravel() for _ in range(SCHEDULES))
    counts = np.array([np.bincount(own, minlength=n_ports) for own in ports])
    return None if counts.min() > EVEN_ENOUGH * counts.mean() else counts / counts.mean()


class Sample(NamedTuple):
    """The users on whom a denoiser is measured. As many idle ones stand for all the others."""

    scene: Scene
    rows: Array  # (count, N) of mean energy 1
    power: float  # the mean energy that they had
    plain: bool  # they fill most directions, and any dense multipath is white
    chains: int
    weights: Array | None  # (2 count, N) each entry's precision, over the mean; None if even

    @classmethod
    def of(cls, scenario: Scenario, seed: int, many: bool) -> "Sample":
        """With `many` rows if they are plain, since gridless's compiled denoiser is then quick."""
        scene = sample_users(scenario, ROWS, seed)
        rows = scene.X.reshape(len(scene.X), -1)
        units = rows[rows.any(axis=1)] / np.sqrt(energy(rows[rows.any(axis=1)]))[:, None]
        plain = effective_rank(units) >= WHITE_ENOUGH * min(rows.shape[1], len(rows) / 4)
        spread = scenario.angle_spread_deg or scenario.delay_spread_s
        coloured = scenario.diffuse_fraction and (spread or scenario.diffuse_kernel != "white")
        plain = plain and not (coloured or scenario.own_channels)
        rows = np.resize(
            rows, (max(len(rows), FEWER_ROWS) if plain and many else FEWER_ROWS, rows.shape[1])
        )
        power, weights = float(energy(rows).mean()), port_weights(scenario)
        if weights is not None:
            weights = weights.repeat(rows.shape[1] // scenario.n_ports, axis=1)
            weights = np.resize(weights, (2 * len(rows), rows.shape[1]))
        return cls(scene, rows / np.sqrt(power), power, bool(plain), chains_of(scenario), weights)
