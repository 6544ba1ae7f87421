"""The references for the last of a scene's frames."""

import numpy as np

from gsamp_lib.bounds import cramer_rao_frames
from gsamp_lib.experiments.scores.paper import Scores, as_nmse, scene_bounds
from gsamp_lib.model import Scene


def frames_bounds(scene: Scene) -> dict[str, Scores]:
    """Bounds II and III, and between them the bound for paths that all the frames share.

    A user that has moved counts as another one, and every frame's timing is taken as known.
    """
    owners = [
        [(user, *angles) for user, angles in zip(frame.active, frame.angles, strict=True)]
        for frame in scene.frames
    ]
    places = {key: k for k, key in enumerate(dict.fromkeys(key for own in owners for key in own))}
    gains = np.zeros((len(owners), len(places), scene.angles.shape[1]), complex)
    paths = {name: np.zeros(gains.shape[1:]) for name in scene.sampling.names}
    for t, frame in enumerate(scene.frames):
        rows = [places[key] for key in owners[t]]
        gains[t, rows] = frame.gains
        for name, values in paths.items():
            values[rows] = getattr(frame, name)
    users, masked = [key[0] for key in places], np.ma.is_masked(scene.Y)
    shared = cramer_rao_frames(
        [frame.A[:, users] for frame in scene.frames],
        scene.array,
        gains=gains,
        noise_var=[frame.noise_var for frame in scene.frames],
        observed=[~np.ma.getmaskarray(frame.Y) if masked else None for frame in scene.frames],
        **scene.path_options | paths,
    )
    return {
        "bound-2": as_nmse(scene, scene_bounds(scene).joint),
        "bound-frames": as_nmse(scene, shared.shared[-1]),
        "bound-3": as_nmse(scene, shared.known_angles[-1]),
    }
