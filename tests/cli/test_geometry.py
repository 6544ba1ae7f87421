import h5py
import numpy as np
import pytest
import scipy.io

import gsamp_lib as gs
from gsamp_lib.io import load_result

GRID = gs.PlanarArray.uniform((4, 3), (1.5, 1.0)).positions
TONES = 1e6 * np.arange(5)


def nmse_db(path, truth):
    return 20 * np.log10(np.linalg.norm(load_result(path).channels - truth) / np.linalg.norm(truth))


@pytest.fixture
def wideband(small, gsamp):
    scene = small.replace(positions=GRID, frequencies_hz=TONES, max_delay_s=5e-7).draw()
    arrays = {"Y": scene.Y, "A": scene.A, "positions": GRID, "frequencies_hz": TONES}
    scipy.io.savemat("wide.mat", arrays)
    with h5py.File("wide73.mat", "w", userblock_size=512) as file:
        file.update({name: values.T for name, values in arrays.items()})
    np.savetxt("ports.csv", GRID, delimiter=",", header="x,y", comments="")
    return scene


@pytest.mark.parametrize(
    "line",
    [
        "wide.mat --positions wide.mat --frequencies-hz wide.mat",
        "wide73.mat --positions wide73.mat --frequencies-hz 0,1e6,2e6,3e6,4e6",
        "wide.mat --positions ports.csv --subcarrier-spacing-hz 1e6",
        "wide.mat --subcarrier-spacing-hz 1e6 --positions " + ";".join(f"{x},{y}" for x, y in GRID),
    ],
    ids=["variables", "version 7.3", "text", "listed"],
)
def test_a_surface_with_subcarriers(gsamp, wideband, line):
    status, out, _ = gsamp(f"{line} --max-delay-s 5e-7 -o r.mat --plot")
    assert status == 0 and "angle / angle from y / delay" in out
    expected = gs.estimate(wideband.Y, wideband.A, wideband.array, **wideband.options)
    np.testing.assert_allclose(load_result("r.mat").channels, expected.channels, atol=1e-9)
    assert nmse_db("r.mat", wideband.X) < -30


def test_a_snapshot_with_subcarriers(gsamp):
    wave = np.outer(
        np.exp(-1j * np.pi * np.arange(8) * np.cos(1)), np.exp(-2j * np.pi * TONES * 2e-7)
    )
    np.save("h.npy", wave)
    _, out, _ = gsamp("h.npy --snapshot --spacing 0.5 --subcarrier-spacing-hz 1e6 --noise-var 1e-4")
    assert "57.3 deg / 200.0 ns" in out


def test_the_near_field(gsamp):
    ports = np.arange(32) / 2
    # Phases fall along the array as exp(-j 2π p cos θ), so the source lies at -cos θ.
    ranges = np.hypot(ports - ports.mean() + 90 * np.cos(1), 90 * np.sin(1))
    np.save("h.npy", np.exp(-2j * np.pi * ranges))
    _, out, _ = gsamp("h.npy --snapshot --spacing 0.5 --min-distance 50 --noise-var 1e-6 --plot")
    assert "57.3 deg / 90.0 wavelengths" in out


def test_a_calibration_serves_a_later_lone_user(gsamp):
    errors = {"n_ports": 32, "aperture": 15.5, "gain_error_db": 1, "phase_error_deg": 10}
    crowd = gs.Scenario(n_users=200, n_active=30, pilot_length=60, **errors).draw()
    lone = gs.Scenario(n_users=1, n_active=1, n_ports=32, aperture=15.5).draw(1)
    X = lone.X * crowd.calibration.gains
    np.savez("crowd.npz", Y=crowd.Y, A=crowd.A)
    np.savez("lone.npz", Y=lone.Y + lone.A @ (X - lone.X), A=lone.A)
    assert "port errors" in gsamp("crowd.npz --spacing 0.5 -o first.mat")[1]
    assert gsamp("lone.npz --spacing 0.5 --calibration first.mat -o with.nc")[0] == 0
    assert "port errors" not in gsamp("crowd.npz --spacing 0.5 --no-calibration -o none.npz")[1]
    assert (
        "holds no port errors" in gsamp("lone.npz --spacing 0.5 --calibration none.npz -o r.nc")[1]
    )
    assert nmse_db("with.nc", X) < nmse_db("r.nc", X) - 3
    assert "port errors" in gsamp("crowd.npz --spacing 0.5 --method gs-em-amp --self-calibrate")[1]
    assert "other positions" in gsamp("lone.npz --spacing 0.6 --calibration first.mat")[2]
    assert "is an input" in gsamp("lone.npz --spacing 0.5 --calibration r.nc -o r.nc --force")[2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("wide.mat --positions ports.csv", "--subcarrier-spacing-hz"),
        ("wide.mat --positions ports.csv --frequencies-hz 0,1e6", "(G, N_o, F)"),
        (
            "wide.mat --positions ports.csv --frequencies-hz wide.mat --method gs-em-amp",
            "one angle",
        ),
        ("octave_v7.mat --spacing 0.5 --subcarrier-spacing-hz 1e6", "third axis"),
        ("octave_v7.mat --spacing 0.5 --min-distance 2", "metres"),
        ("octave_v7.mat --spacing 0.5 --calibration truth.mat", "one complex gain for each of 16"),
        ("octave_v7.mat --spacing 0.5 --calibration missing.mat", "missing.mat"),
        ("octave_v7.mat --spacing 0.5 --calibration ports.csv", "got shape (12, 2)"),
    ],
)
def test_a_mistake_gets_one_line(gsamp, wideband, line, words):
    status, out, error = gsamp(line)
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert words in error


@pytest.mark.parametrize(
    "flags",
    [
        "zeros.mat",
        "nan.npz --mask nan",
        "rubbish.mat --mask rubbish.mat",
        "rubbish.mat --mask bins.csv",
    ],
)
def test_an_ofdm_capture_from_files(gsamp, flags):
    bins = np.arange(-32, 32)
    unused, sent = (abs(bins) > 26) | (bins == 0), np.exp(1j * np.pi * bins**2 / 64)[None, None]
    wall = np.insert(GRID, 1, 0.0, axis=1)
    gains = np.exp(1j * np.arange(12) ** 2)
    H = np.outer(
        gains * np.exp(-2j * np.pi * wall @ [0.48, 0.64, 0.6]),
        np.exp(2j * np.pi * 312.5e3 * bins * 1e-7),
    )
    Y = sent * H + 0.01 * np.random.default_rng(0).standard_normal((12, 128)).view(complex)
    scipy.io.savemat("zeros.mat", {"Y": Y * ~unused, "A": sent})
    scipy.io.savemat(
        "rubbish.mat", {"Y": Y + 9 * unused, "A": sent, "mask": np.tile(unused, (12, 1))}
    )
    np.savez("nan.npz", Y=np.where(unused, np.nan, Y), A=sent)
    np.savetxt("bins.csv", unused, "%d")
    np.savetxt("wall.csv", wall, delimiter=",")
    np.save("gains.npy", gains)
    status, out, err = gsamp(
        f"{flags} --positions wall.csv --subcarrier-spacing-hz 312.5e3 --min-delay-s -2e-7 "
        "--calibration gains.npy -o r.nc"
    )
    assert (status, err) == (0, "") and "note" not in out
    assert "(1, 0, 0) and (0, 0, 1)" in out and "-100.0 ns" in out
    assert "azimuth 53.1 deg, elevation 36.9 deg" in out
    assert nmse_db("r.nc", H) < -50 and load_result("r.nc").min_delay_s == -2e-7


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5", ".csv"])
def test_measured_gains_in_any_format(gsamp, suffix):
    gains = np.exp(1j * np.arange(16) ** 2)
    scipy.io.savemat("g.mat", {"gains": gains, "temperature": 21})
    np.savez("g.npz", measured=gains)
    np.savetxt("g.csv", gains)
    with h5py.File("g.h5", "w") as file:
        file["lab/gains"] = gains
    assert gsamp(f"octave_v7.mat --spacing 0.5 --calibration g{suffix} -o r.npz")[0] == 0
    np.testing.assert_allclose(load_result("r.npz").calibration.gains, gains)
