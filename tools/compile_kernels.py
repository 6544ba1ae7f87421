"""Run every method once, so that Numba's kernels are compiled and cached before anyone waits."""

import gsamp_lib as gs

if __name__ == "__main__":
    scene = gs.Scenario(n_users=40, n_active=3, pilot_length=16).draw()
    for method in gs.METHODS:
        gs.estimate(scene.Y, scene.A, scene.array, method)
