"""A sample of every benchmark's scenes, for comparing one version of `gridless` with another."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks import dense, geometries, hardware, simple_uses, snapshot
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Case:
    """One problem, its answer, and what the estimator is told."""

    Y: Array
    A: Array
    X: Array
    array: Any
    noise_var: float
    options: dict[str, Any] = field(default_factory=dict)


def drawn(scenario: gs.Scenario, seed: int, always_untold: bool = False) -> Case:
    """The noise variance is told in every other scene."""
    scene = scenario.draw(seed)
    told = {} if seed % 2 or always_untold else {"noise_var": scene.noise_var}
    return Case(scene.Y, scene.A, scene.X, scene.array, scene.noise_var, scene.options | told)


def few_pilots(name: str, n_ports: int, snr_db: float, seed: int) -> Case:
    return Case(*simple_uses.few_pilots_scene(np.random.default_rng(seed), name, n_ports, snr_db))


def alike(n_ports: int, own: float, snr_db: float, seed: int) -> Case:
    return Case(*simple_uses.alike_scene(np.random.default_rng(seed), n_ports, own, snr_db))


def equal_paths(n_paths: int, close: bool, snr_db: float, seed: int) -> Case:
    noise_var = 10 ** (-snr_db / 10)
    *_, channel, h = snapshot.draw(np.random.default_rng(seed), 16, n_paths, close, noise_var)
    return Case(h[None], np.ones((1, 1)), channel[None], simple_uses.half_wavelength(16), noise_var)


def lone(name: str, snr_db: float, seed: int) -> Case:
    Y, X, tones = dense.lone_scene(np.random.default_rng(seed), name, snr_db)
    noise_var, options = 10 ** (-snr_db / 10), {"frequencies_hz": tones}
    return Case(Y[None], np.ones((1, 1)), X[None], dense.LONE[name][0], noise_var, options)


def families() -> dict[str, tuple[Callable[[int], Case], int]]:
    """How to draw each kind of scene, and how many are drawn: fewer of those that take long."""
    table = gs.Scenario()
    found: dict[str, tuple[Callable[[int], Case], int]] = {}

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
    add("64 close ports, 40 dB", 6, n_ports=64, aperture=6.3, snr_db=40)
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
            found[f"{name}, {snr} dB"] = partial(few_pilots, name, 16, snr), count
    for n_paths, close, snr in [(3, False, 5), (3, False, 20), (2, True, 20)]:
        name = f"One snapshot of {n_paths} equal{' close' * close} paths, {snr} dB"
        found[name] = partial(equal_paths, n_paths, close, snr), 100
    for n_ports, own, snr in [
        (16, 0.3, -10),
        (64, 0.3, 0),
        (64, 0.3, 10),
        (16, 0.1, 0),
        (16, 0.1, 10),
    ]:
        name = f"Alike users: {n_ports} ports, own part {own}, {snr} dB"
        found[name] = partial(alike, n_ports, own, snr), 4
    for name in list(dense.CASES)[2:5]:
        add(f"Clusters: {name}", 1, dense.CLUSTERS, **dense.CASES[name])
    for name, snr, count in [("3 × 56", -10, 30), ("16 × 48, two clusters", 20, 2)]:
        found[f"One user: {name}, {snr} dB"] = partial(lone, name, snr), count
    found["One user: 4 × 600, 0 dB"] = partial(lone, "4 × 600", 0), 1
    crowded = geometries.line(
        16, **geometries.band(16, 1.92e6), n_users=40, n_active=10, pilot_length=20
    )
    long_rows = geometries.line(32, frequencies_hz=1e5 * np.arange(128), max_delay_s=3e-7)
    add("32 ports × 128 subcarriers", 2, long_rows, n_users=200, n_active=12, pilot_length=40)
    add("Ten paths on subcarriers", 2, crowded, n_paths=10, snr_db=20)
    one = geometries.line(
        160, n_users=1, n_active=1, pilot_length=1, n_paths=45, rician_factor=0, snr_db=30
    )
    found["One snapshot of 45 paths"] = partial(drawn, one, always_untold=True), 1
    return found
