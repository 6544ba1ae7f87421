"""Scenes of receivers that are not ideal, each with the same scene on an ideal one."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

import gsamp_lib as gs
from benchmarks.case import Case, line
from benchmarks.scenes import Families

SMALL = line(16, n_users=200, n_active=12, pilot_length=50)
SWITCHED = line(16, n_users=100, n_active=5, pilot_length=128, snr_db=15)
BINS = np.arange(-32, 32)
WIFI = line(
    4, n_users=20, n_active=3, pilot_length=16, frequencies_hz=312.5e3 * BINS, max_delay_s=4e-7
)
NEAR = SMALL.replace(aperture=31.5, carrier_hz=speed_of_light, distance_range_m=(500, 2000))

Edit = Callable[[gs.Scene], gs.Scene]


def _as_it_is(scene: gs.Scene) -> gs.Scene:
    return scene


@dataclass(frozen=True)
class Spoiled:
    """A fault is some settings of the scenario, or else an edit to its scenes."""

    scenario: gs.Scenario
    settings: dict[str, Any] = field(default_factory=dict)
    edit: Edit = _as_it_is
    cure: Edit = _as_it_is  # what a caller who knew of the edit would do
    is_timed: bool = True

    def draw(self, seed: int) -> gs.Scene:
        return self.edit(self.scenario.replace(**self.settings).draw(seed))

    def clean(self, seed: int) -> gs.Scene:
        return self.cure(self.scenario.draw(seed))


def _guards(scene: gs.Scene, noise: float) -> gs.Scene:
    used, signal = (np.abs(BINS) <= 26) & (BINS != 0), np.tensordot(scene.A, scene.X, 1)
    return replace(scene, Y=np.where(used, scene.Y, noise * (scene.Y - signal)), X=scene.X * used)


def _late(scene: gs.Scene, delay_s: float) -> gs.Scene:
    X = scene.X * np.exp(-2j * np.pi * np.outer([0, 0, delay_s, delay_s], 312.5e3 * BINS))
    return replace(scene, Y=scene.Y + np.tensordot(scene.A, X - scene.X, 1), X=X)


def _untold(scene: gs.Scene) -> gs.Scene:
    return replace(scene, options={})


def _levels(name: str, base: gs.Scenario, setting: str, *levels: float) -> dict[str, Spoiled]:
    """From the faintest that does harm to a strong one, which is timed."""
    return {
        name.format(level).replace(" -", " −"): Spoiled(
            base, {setting: level}, is_timed=level == levels[-1]
        )
        for level in levels
    }


IN_TURN = SWITCHED.replace(n_chains=1, dwell=8, schedule="round-robin")
CASES = {
    **_levels("An interferer at {} dB", SMALL, "interferer_db", -10, 0, 20),
    **_levels(
        "Ambient noise at {} dB, ports λ/8 apart",
        SMALL.replace(aperture=15 / 8, snr_db=20),
        "ambient_noise_db",
        -5,
        0,
        20,
    ),
    **_levels("A noisy port at {} dB", SMALL, "noisy_port_db", 5, 20),
    **_levels("A burst at {} dB", SMALL, "burst_db", 8, 20),
    **_levels("A DC offset at {} dB", SMALL, "dc_offset_db", -10, 20),
    **_levels(
        "A DC offset at {} dB, four chains in round-robin",
        SWITCHED.replace(n_chains=4, schedule="round-robin"),
        "dc_offset_db",
        -10,
        20,
    ),
    **_levels(
        "A DC offset at {} dB, four chains at random",
        SWITCHED.replace(n_chains=4),
        "dc_offset_db",
        0,
        20,
    ),
    **_levels("Offsets of {}", SMALL, "carrier_offset", 0.05, 0.3),
    **_levels("Offsets of {}, ports heard in turn", IN_TURN, "carrier_offset", 0.1, 0.3),
    **_levels("Phase noise of {} rad a symbol", SMALL, "phase_noise", 0.02, 0.1),
    "Guard bins of noise": Spoiled(WIFI, {}, partial(_guards, noise=1), partial(_guards, noise=0)),
    "Sources from 500 wavelengths, untold": Spoiled(NEAR, edit=_untold),
    "Two chains 5 ns late": Spoiled(WIFI, edit=partial(_late, delay_s=5e-9), is_timed=False),
    "Two chains 50 ns late": Spoiled(WIFI, edit=partial(_late, delay_s=5e-8)),
    "Offsets of 0.3, with a DC offset and a burst at 20 dB": Spoiled(
        SMALL, {"carrier_offset": 0.3, "dc_offset_db": 20, "burst_db": 20}
    ),
}


def spoiled_scene(seed: int, case: str) -> gs.Scene:
    return CASES[case].draw(seed)


def _holes(scene: gs.Scene) -> gs.Scene:
    return replace(
        scene, Y=np.ma.array(scene.Y, mask=np.random.default_rng(0).random(scene.Y.shape) < 0.2)
    )


def _case(spoiled: Spoiled, seed: int) -> Case:
    scene = spoiled.draw(seed)
    return Case(scene.Y, scene.A, scene.X, scene.array, scene.noise_var, scene.options)


def spoiled_families() -> Families:
    """For the ablation: the scenes on which a part is hardest to find."""
    short = WIFI.replace(snr_db=20, frequencies_hz=312.5e3 * BINS[16:48])
    three = {"carrier_offset": 0.3, "dc_offset_db": 20, "burst_db": 20}
    cases = {
        "An interferer at −5 dB": (Spoiled(SMALL, {"interferer_db": -5}), 40),
        "An interferer at 20 dB": (Spoiled(SMALL, {"interferer_db": 20}), 20),
        "The same, with a fifth of the samples masked": (
            Spoiled(SMALL, {"interferer_db": 20}, _holes),
            10,
        ),
        "Offsets of 2 cycles": (Spoiled(SMALL, {"carrier_offset": 2}), 20),
        "Offsets on short OFDM pilots": (Spoiled(short, {"carrier_offset": 0.3}), 12),
        "A DC offset at 20 dB": (CASES["A DC offset at 20 dB"], 40),
        "Three faults": (Spoiled(SMALL, three), 40),
        "A DC offset behind four chains": (
            CASES["A DC offset at 20 dB, four chains at random"],
            10,
        ),
    }
    return {name: (partial(_case, spoiled), count) for name, (spoiled, count) in cases.items()}
