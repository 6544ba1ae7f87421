from types import SimpleNamespace

import numpy as np
import pytest

import gsamp_lib as gs


def test_scenes_draw_their_rows_from_the_set():
    paths = gs.PathSet([[2, 0], [0, 0]], [[np.pi / 2, 0], [1, 1]])
    scene = gs.Scenario(channels=paths, n_active=1, n_ports=4).draw()
    np.testing.assert_allclose(scene.X[scene.active[0]], np.ones(4), atol=1e-12)
    with pytest.raises(ValueError, match="n_active"):
        gs.Scenario(channels=paths, n_active=2)


def test_munich_has_its_published_statistics():
    power = abs(gs.PathSet.munich().gains) ** 2
    assert np.median(np.sum(power > power[:, :1] / 100, axis=1)) == 7
    assert np.mean(power[:, :3].sum(axis=1) / power.sum(axis=1)) == pytest.approx(0.85, abs=0.005)


def test_save_and_load(tmp_path):
    paths = gs.PathSet.munich("b").within_db(10)
    paths.save(tmp_path / "set.npz")
    loaded = gs.PathSet.load(tmp_path / "set.npz")
    np.testing.assert_array_equal(loaded.gains, paths.gains)
    np.testing.assert_allclose(loaded.angles, paths.angles, atol=1e-9)


def test_sionna_layout_and_sign():
    """A port moved a quarter wavelength towards the source leads by a quarter turn."""
    response = np.array([0.1, 1.0]).reshape(1, 1, 1, 1, 2, 1)
    level = np.full((1, 1, 2), np.pi / 2)
    traced = SimpleNamespace(cir=lambda **_: (response, None), theta_t=level, phi_t=level * [0, 1])
    paths = gs.PathSet.from_sionna(traced, max_paths=1)
    row = gs.LinearArray([0, 0.25]).channels(paths.angles, paths.gains)[0]
    np.testing.assert_allclose(row * np.sqrt(2), [1, 1j], atol=1e-12)


@pytest.mark.parametrize("array_at", ["transmitter", "receiver"])
def test_adapter_predicts_sionnas_own_array_response(array_at):
    rt = pytest.importorskip("sionna.rt")
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.add(rt.Transmitter("tx", position=[-30, 2, 10]))
    scene.add(rt.Receiver("rx", position=[20, -3, 1.5]))

    def trace(columns):
        one, many = (
            rt.PlanarArray(num_rows=1, num_cols=n, pattern="iso", polarization="V")
            for n in (1, columns)
        )
        scene.tx_array, scene.rx_array = (many, one) if array_at == "transmitter" else (one, many)
        return rt.PathSolver()(scene, max_depth=2, samples_per_src=20_000)

    paths = gs.PathSet.from_sionna(trace(1), array_at=array_at)
    expected = trace(4).cir(normalize_delays=False, out_type="numpy")[0].sum(axis=-2).ravel()
    row = gs.LinearArray([-0.75, -0.25, 0.25, 0.75]).channels(paths.angles, paths.gains)[0]
    np.testing.assert_allclose(2 * row, expected, atol=1e-2 * abs(expected).max())


@pytest.mark.parametrize("name", ["city", "city.dat", "city.NPZ", "28.5GHz", "a b.npy", ".npz"])
def test_any_name_loads_what_was_last_saved_under_it(tmp_path, name):
    (tmp_path / name).write_text("something older")
    for gain in (1, 2j):
        gs.PathSet([[gain]], [[1.0]]).save(tmp_path / name)
        assert gs.PathSet.load(tmp_path / name).gains.item() == gain
        assert gs.PathSet.load(str(tmp_path / name)).gains.item() == gain


def test_added_suffixes_and_renamed_files_load(tmp_path):
    gs.PathSet([[3]], [[1.0]]).save(tmp_path / "city")
    assert gs.PathSet.load(tmp_path / "city.npz").gains.item() == 3
    (tmp_path / "city.npz").rename(tmp_path / "town.dat")
    assert gs.PathSet.load(tmp_path / "town.dat").gains.item() == 3
    with pytest.raises(FileNotFoundError):
        gs.PathSet.load(tmp_path / "city")
    np.save(tmp_path / "other.npy", [1])
    with pytest.raises(ValueError, match=r"expected an \.npz"):
        gs.PathSet.load(tmp_path / "other.npy")
