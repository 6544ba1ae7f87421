import numpy as np
import pytest

import gsamp_lib as gs

METHODS = ["em-amp", "gs-em-amp"]


@pytest.mark.parametrize("squared", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_it_stops_on_the_change_in_the_callers_units(small, method, squared):
    scene, iterates, tol = small.draw(), [], 1e-6 if squared else 1e-3
    options = {"tol": tol, "squared_tol": squared, "callback": lambda _, X: iterates.append(X)}
    gs.estimate(
        scene.Y, scene.A, scene.array, method, scene.noise_var, absolute_tol=True, **options
    )
    changes = np.linalg.norm(np.diff(iterates, axis=0), axis=(1, 2)) ** (2 if squared else 1)
    assert changes[-1] <= tol < changes[:-1].min()


@pytest.mark.parametrize("method", METHODS)
def test_only_the_absolute_tolerance_feels_the_scale(small, method):
    scene = small.draw()

    def iterations(scale, **options):
        told = scene.noise_var * scale**2
        return gs.estimate(scale * scene.Y, scene.A, scene.array, method, told, **options).n_iter

    assert iterations(10) == iterations(1)
    assert iterations(10, absolute_tol=True) > iterations(1, absolute_tol=True)


def test_the_option_must_be_a_flag(small):
    scene = small.draw()
    with pytest.raises(ValueError, match="absolute_tol"):
        gs.estimate(scene.Y, scene.A, scene.array, "em-amp", absolute_tol=1e-5)
