"""Scores and references for an antenna that switches, over all of the scene's own ports."""

from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from gsamp_lib.estimators import Result, sbar
from gsamp_lib.experiments.scores.paper import Scores, as_nmse, channel_scores, scene_bounds
from gsamp_lib.experiments.scores.ports import selection_scores
from gsamp_lib.model import LinearArray, Scene
from gsamp_lib.model.checks import Array

_NODES = 16  # of the quadrature over angle, for each wavelength: at least five to a turn of phase


def switching_scores(scene: Scene, result: Result) -> Scores:
    """`channel_scores`, and the rate and the outage at the port chosen from the estimate."""
    truth, found = scene.X[scene.active], result.channels[scene.active]
    return channel_scores(scene, result) | selection_scores(truth, found)


def switching_references(
    scene: Scene, angle_range_deg: tuple[float, float] | None = None
) -> dict[str, Scores]:
    """Bound II, the best port, a fixed one, and S-BAR told the users, powers and noise.

    With the sector of the scenario's paths, S-BAR is also run with their true kernel, on a line.
    """
    truth, pilots = scene.X[scene.active], scene.A[:, scene.active]
    powers = np.mean(np.abs(truth) ** 2, axis=1)
    kernels: dict[str, Array | None] = {"s-bar": None}
    if angle_range_deg is not None and isinstance(scene.array, LinearArray):
        kernels["s-bar-sector"] = sector_kernel(scene.array, angle_range_deg)
    references = {}
    for name, kernel in kernels.items():
        found = sbar(scene.Y, pilots, scene.array, scene.noise_var, powers, kernel)
        error = as_nmse(scene, float(np.linalg.norm(found - truth) ** 2))
        references[name] = error | selection_scores(truth, found)
    return references | {
        "bound-2": as_nmse(scene, scene_bounds(scene).joint),
        "best-port": selection_scores(truth, truth),
        "fixed-port": selection_scores(truth, 0 * truth),
    }


@lru_cache(maxsize=4)
def sector_kernel(array: LinearArray, angle_range_deg: tuple[float, float]) -> Array:
    """The correlation between the ports, of waves whose angles are uniform over a sector."""
    nodes, weights = roots_legendre(int(_NODES * (array.aperture + 1)))
    waves = array.steering(np.deg2rad(np.interp(nodes, (-1, 1), angle_range_deg)))
    return (waves.T * weights) @ waves.conj() * (array.n_ports / 2)
