import numpy as np
import pytest

import gsamp_lib as gs


def test_somp_equals_the_textbook_loop(small):
    scene = small.replace(snr_db=-8).draw()
    chosen, residual = [], scene.Y
    for _ in range(12):
        chosen.append(np.argmax(np.linalg.norm(scene.A.conj().T @ residual, axis=1)))
        rows = np.linalg.lstsq(scene.A[:, chosen], scene.Y)[0]
        residual = scene.Y - scene.A[:, chosen] @ rows
    result = gs.estimate(scene.Y, scene.A, scene.array, "somp-ls", n_active=12)
    assert result.active.tolist() == sorted(chosen)
    np.testing.assert_allclose(result.channels[chosen], rows, atol=1e-12)


@pytest.mark.parametrize("method", ["angle-codebook", "amp-angular", "gs-em-amp"])
def test_grid_methods_recover_grid_paths(method):
    array = gs.LinearArray.uniform(32, 15.5)
    angles, gains = np.deg2rad([50, 85, 120]), np.array([0.02, 0.01j, -0.005])
    pilots = gs.Scenario(n_users=40, n_active=1, pilot_length=20).draw().A
    Y = np.outer(pilots[:, 3], array.channels(angles, gains))
    paths = gs.estimate(Y, pilots, array, method, noise_var=1e-8).paths[3]
    np.testing.assert_allclose(paths.angles, angles)
    np.testing.assert_allclose(paths.gains, gains, atol=2e-4)
