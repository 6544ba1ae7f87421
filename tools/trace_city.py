"""Trace a set of channels in one of Sionna RT's cities. The defaults are Munich site b's.

    pip install ".[sionna]"        # without a GPU it needs LLVM: 19 works, 15 does not
    python tools/trace_city.py munich_b.npz

Paths are line of sight, reflected, refracted and diffracted. A seed repeats them only because the
solver is made with ``deterministic=True``; the shipped munich_b.npz was traced without that.

The scenes are © OpenStreetMap contributors, ODbL.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import sionna.rt as rt

from gsamp_lib import PathSet
from gsamp_lib.model.checks import Array

FREQUENCY_HZ = 28e9
MAST_M, USER_M = 10.0, 1.5
DISTANCE_RANGE_M = (20.0, 150.0)
MAX_PATHS, MAX_DEPTH, RAYS, BATCH = 25, 4, 200_000, 25


def surface_height(scene: Any, points: Array) -> Array:
    """The height of the topmost surface over each (x, y); NaN off the map."""
    import mitsuba as mi

    origins = mi.Point3f(points[:, 0].copy(), points[:, 1].copy(), 1000.0)
    hits = scene.mi_scene.ray_intersect(mi.Ray3f(origins, mi.Vector3f(0, 0, -1)))
    return np.where(np.asarray(hits.is_valid()), np.asarray(hits.p.z), np.nan)


def trace(city: str, mast: Array, n_users: int, seed: int) -> PathSet:
    """Place users outdoors round a base station, and keep those that some path reaches."""
    scene = rt.load_scene(getattr(rt.scene, city))
    scene.frequency = FREQUENCY_HZ
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.rx_array = scene.tx_array
    ground = float(surface_height(scene, mast[None])[0])
    scene.add(rt.Transmitter("base", position=[*mast.tolist(), ground + MAST_M]))

    rng, solver = np.random.default_rng(seed), rt.PathSolver(deterministic=True)
    gains, angles = np.zeros((2, 0, MAX_PATHS))
    for _ in range(n_users):
        offsets = rng.uniform(*DISTANCE_RANGE_M, 1000) * np.exp(2j * np.pi * rng.random(1000))
        points = mast + np.column_stack([offsets.real, offsets.imag])
        heights = surface_height(scene, points)
        outdoors = np.column_stack([points, heights + USER_M])[np.abs(heights - ground) < 2]
        for name in list(scene.receivers):
            scene.remove(name)
        for i, position in enumerate(outdoors[:BATCH]):
            scene.add(rt.Receiver(f"user{i}", position=position.tolist()))
        paths = solver(
            scene,
            max_depth=MAX_DEPTH,
            samples_per_src=RAYS,
            refraction=True,
            diffraction=True,
            seed=seed,
        )
        batch = PathSet.from_sionna(paths, max_paths=MAX_PATHS)
        padding = ((0, 0), (0, MAX_PATHS - batch.gains.shape[1]))
        gains = np.vstack([gains, np.pad(batch.gains, padding)[batch.power > 0]])
        angles = np.vstack([angles, np.pad(batch.angles, padding)[batch.power > 0]])
        if len(gains) >= n_users:
            break
    return PathSet(gains[:n_users], angles[:n_users])


def main() -> None:
    parser = argparse.ArgumentParser(description="Trace channels in one of Sionna RT's cities.")
    parser.add_argument("output", type=Path, help="the .npz file to write")
    parser.add_argument("--city", default="munich", help="munich, etoile, florence, ...")
    parser.add_argument("--mast", type=float, nargs=2, default=[45.0, 90.0], metavar=("X", "Y"))
    parser.add_argument("--users", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    trace(args.city, np.array(args.mast), args.users, args.seed).save(args.output)


if __name__ == "__main__":
    main()
