"""A sample of every benchmark's scenes, for comparing one version of `gridless` with another."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks import choice, dense, geometries, hardware, simple_uses, snapshot, switching
from benchmarks.case import Case, line
from gsamp_lib.experiments.sweeps.trial import trial_seed

Families = dict[str, tuple[Callable[[int], Case], int]]


def drawn(scenario: gs.Scenario, seed: int, told: bool | None = None) -> Case:
    """Unless `told` says otherwise, the noise variance is told in every other scene."""
    scene = scenario.draw(seed)
    case = Case(scene.Y, scene.A, scene.X, scene.array, scene.noise_var, scene.options)
    told = seed % 2 == 0 if told is None else told
    return replace(case, options=case.options | {"noise_var": case.noise_var}) if told else case


def families() -> Families:
    """How to draw each kind of scene, and how many are drawn: fewer of those that take long."""
    table = gs.Scenario()
    found: Families = {}

    def add(name: str, count: int, base: gs.Scenario = table, **settings: Any) -> None:
        found[name] = partial(drawn, base.replace(**settings)), count

    for snr in (-15, -10, 0, 30):
        add(f"Table II, {snr} dB", 12, snr_db=snr)
    add("64 ports, -10 dB", 8, n_ports=64, snr_db=-10)
    for load in (110, 250):
        add(f"{load} active users", 4, n_ports=32, n_active=load)
    add("110 active users, 40 dB", 10, n_ports=32, n_active=110, snr_db=40)
    add("Correlated pilots", 10, pilots="correlated")
    add("Correlated pilots, 40 dB", 10, pilots="correlated", n_ports=32, snr_db=40)
    add("DFT pilots", 8, pilots="dft")
    add("Powers 40 dB apart", 8, distance_range_m=(1, 100), snr_db=30)
    for spacing, count in [(0.1, 6), (0.05, 20), (0.01, 6)]:
        add(f"Ports {spacing} wavelengths apart", count, aperture=15 * spacing)
    close_ports = table.replace(n_ports=64, aperture=6.3, snr_db=40)
    found["64 close ports, 40 dB"] = partial(drawn, close_ports, told=True), 20
    add("All paths within 10°", 8, angle_range_deg=(80, 90))
    add("Random ports", 8, random_ports_from=256)
    for snr in (-10, 10):
        add(f"Rayleigh fading, {snr} dB", 6, diffuse_fraction=1, snr_db=snr)
        add(
            f"A city, {snr} dB",
            6,
            channels=gs.PathSet.munich().within_db(30),
            n_ports=32,
            snr_db=snr,
        )
        for n_ports, share in [(16, 1), (32, 0.03), (32, 0.001)]:
            jakes: dict[str, Any] = {
                "diffuse_fraction": share,
                "diffuse_kernel": "jakes",
                "snr_db": snr,
            }
            add(
                f"Jakes share {share}, {snr} dB",
                6,
                n_ports=n_ports,
                aperture=1 + n_ports / 16,
                **jakes,
            )
    for name in list(hardware.CASES)[:4] + list(hardware.CASES)[5::5]:
        add(f"Port errors: {name}", 4, hardware.LINE, **hardware.CASES[name][0])
    for name, (scenario, _) in list(geometries.GEOMETRIES.items())[1::2]:
        add(name, 2, scenario, snr_db=0)
    add("16 ports × 16 subcarriers", 2, geometries.GEOMETRIES["16 ports × 16 subcarriers"][0])
    for name, (A, n_active, _) in simple_uses.PILOTS.items():
        for snr in (0, 20):
            count = 100 if len(A) == 1 else 8 if n_active > 2 else 40
            few = partial(simple_uses.few_pilots_scene, pilots=name, n_ports=16, snr_db=snr)
            found[f"{name}, {snr} dB"] = few, count
    for n_paths, close, snr in [(3, False, 5), (3, False, 20), (2, True, 20)]:
        name = f"One snapshot of {n_paths} equal{' close' * close} paths, {snr} dB"
        found[name] = (
            partial(snapshot.draw, n_ports=16, n_paths=n_paths, close=close, snr_db=snr),
            100,
        )
    for n_ports, own, snr in [
        (16, 0.3, -10),
        (64, 0.3, 0),
        (64, 0.3, 10),
        (16, 0.1, 0),
        (16, 0.1, 10),
    ]:
        name = f"Alike users: {n_ports} ports, own part {own}, {snr} dB"
        found[name] = partial(simple_uses.alike_scene, n_ports=n_ports, own=own, snr_db=snr), 4
    for name in list(dense.CASES)[2:5]:
        add(f"Clusters: {name}", 1, dense.CLUSTERS, **dense.CASES[name])
    for name, snr, count in [("3 × 56", -10, 30), ("16 × 48, two clusters", 20, 2)]:
        found[f"One user: {name}, {snr} dB"] = (
            partial(dense.lone_scene, size=name, snr_db=snr),
            count,
        )
    found["One user: 4 × 600, 0 dB"] = partial(dense.lone_scene, size="4 × 600", snr_db=0), 1
    crowded = line(16, **geometries.band(16, 1.92e6), n_users=40, n_active=10, pilot_length=20)
    long_rows = line(32, frequencies_hz=1e5 * np.arange(128), max_delay_s=3e-7)
    add("32 ports × 128 subcarriers", 2, long_rows, n_users=200, n_active=12, pilot_length=40)
    for n_paths in (8, 30):
        found[f"{n_paths} paths on short pilots"] = (
            partial(choice.short_pilots, n_paths=n_paths),
            12,
        )
    add(
        "Four users on 8 symbols and 64 ports",
        100,
        n_users=200,
        n_active=4,
        pilot_length=8,
        n_ports=64,
    )
    narrow = partial(drawn, table.replace(aperture=0.75), told=True)
    found["Ports 0.05 wavelengths apart, a sweep's seeds"] = lambda i: narrow(trial_seed(0, i)), 6
    add("Ten paths on subcarriers", 2, crowded, n_paths=10, snr_db=20)
    one = line(160, n_users=1, n_active=1, pilot_length=1, n_paths=45, rician_factor=0, snr_db=30)
    found["One snapshot of 45 paths"] = partial(drawn, one, told=False), 1
    return found


def switched_families() -> Families:
    """The same for antennas that switch."""
    small = gs.Scenario(n_users=100, n_active=8, pilot_length=96, n_ports=128, snr_db=20)
    scenarios = {
        "One chain": switching.ANTENNA.replace(**switching.ONE_CHAIN, snr_db=22),
        "Round-robin": small.replace(n_chains=4, dwell=3, schedule="round-robin"),
        "One port always heard": small.replace(schedule=[[0, port] for port in range(1, 97)]),
        "A repeated pilot": small.replace(n_chains=4, dwell=16, repeat_pilots=True),
        "Rayleigh fading": small.replace(n_ports=32, n_active=4, n_chains=4, diffuse_fraction=1),
    }
    scenarios["Faint Rayleigh fading"] = scenarios["Rayleigh fading"].replace(snr_db=3)
    found: Families = {name: (partial(drawn, one), 20) for name, one in scenarios.items()}
    clustered = partial(switching.clustered_scene, slots=6, known_noise=False)
    return found | {"S-BAR's scene, 6 slots": (clustered, 40)}


def faint_families() -> Families:
    """The same for users who are hard to detect."""
    few = line(16, n_users=100, n_active=10, pilot_length=40, distance_range_m=(50, 50))
    crowd = gs.Scenario(n_users=300, pilot_length=30, n_ports=32, diffuse_fraction=1)
    scenarios = {
        "Table II, -15 dB": gs.Scenario(snr_db=-15),
        "Ten equal users, -17 dB": few.replace(snr_db=-17),
        "50 Rayleigh users on 30 symbols": crowd,
    }
    found: Families = {name: (partial(drawn, one), 20) for name, one in scenarios.items()}
    noise = partial(choice.noise, size="20 × 100, 4 ports 0.5 apart", known_noise=False)
    return found | {"Noise alone": (noise, 1000)}
