import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.model.unused import UnusedSettingWarning

SMALL = gs.Scenario(n_users=30, n_active=4, pilot_length=12, n_ports=8)


def test_more_frames_leave_the_later_ones_as_they_were():
    one, few, many = (SMALL.replace(n_frames=count).draw(3) for count in (1, 3, 9))
    assert np.array_equal(one.Y, many.Y) and one.frames == (one,) and len(many.frames) == 9
    assert np.array_equal(few.earlier[0].Y, many.earlier[-2].Y)


def test_the_paths_stay_and_the_gains_are_gaussian_with_the_same_powers():
    scene = SMALL.replace(n_frames=2001).draw(0)
    assert all(np.array_equal(f.angles, scene.angles) and f.A is scene.A for f in scene.earlier)
    ratios = np.abs([f.gains / scene.gains for f in scene.earlier]) ** 2
    assert np.allclose(ratios.mean(axis=0), 1, atol=0.1)
    assert ratios.std() == pytest.approx(1, abs=0.05)
    noise = np.mean(np.abs([f.Y - f.A @ f.X for f in scene.earlier]) ** 2)
    assert noise == pytest.approx(scene.noise_var, rel=0.02)


def test_senders_movers_and_other_pilots():
    scene = SMALL.replace(n_frames=50, n_senders=10, earlier_pilot_length=24).draw(0)
    assert np.unique([f.active for f in scene.frames]).size == 10
    assert scene.earlier[0].Y.shape == (24, 8)
    assert scene.earlier[0].noise_var == pytest.approx(scene.noise_var / 2)
    scene = SMALL.replace(n_frames=2, moved_fraction=0.25).draw(0)
    assert np.sum(np.any(scene.earlier[0].angles != scene.angles, axis=1)) == 1


def test_bad_settings():
    with pytest.raises(ValueError, match="n_senders"):
        SMALL.replace(n_senders=3)
    with pytest.raises(ValueError, match="name no paths"):
        SMALL.replace(n_frames=2, covariance=np.eye(8))
    with pytest.warns(UnusedSettingWarning, match="n_frames is 1"):
        SMALL.replace(moved_fraction=0.5).draw(0)
