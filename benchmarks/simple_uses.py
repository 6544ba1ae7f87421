"""`gridless` away from Table II: few pilots, channels that are alike, and its standard errors."""

import warnings

import numpy as np

import gsamp_lib as gs
from benchmarks.report import against, section, write
from gsamp_lib.bounds import oracle_least_squares
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model import make_pilots, noise_variance
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

Drawn = tuple[Array, Array, Array, gs.LinearArray, float]  # Y, A, X, the ports and the noise
ROWS = 320  # active users behind each cell, over as many scenes as that takes
_SQUARE = np.fft.fft(np.eye(16))
# The pilots, how many users are active, and whether they share their angles.
PILOTS = {
    "One symbol": (np.ones((1, 1)), 1, False),
    "16 orthogonal pilots, 2 active": (_SQUARE, 2, False),
    "16 orthogonal pilots, all active": (_SQUARE, 16, False),
    "$A = I$, 16 users at the same angles": (np.eye(16), 16, True),
    "8 random symbols, 2 of 16 active": (make_pilots(np.random.default_rng(0), 8, 16), 2, False),
}


def half_wavelength(n_ports: int) -> gs.LinearArray:
    return gs.LinearArray(np.arange(n_ports) / 2)


def few_pilots_scene(rng: np.random.Generator, name: str, n_ports: int, snr_db: float) -> Drawn:
    (A, n_active, same), array = PILOTS[name], half_wavelength(n_ports)
    angles = rng.uniform(30, 150, (1 if same else n_active, 2)) * np.ones((n_active, 1))
    gains = np.exp(2j * np.pi * rng.random(angles.shape)) * [1, 0.7]
    X = np.zeros((A.shape[1], n_ports), complex)
    X[rng.permutation(len(X))[:n_active]] = array.channels(np.deg2rad(angles), gains)
    noise_var = np.mean(np.abs(A @ X) ** 2) / 10 ** (snr_db / 10)
    return A @ X + np.sqrt(noise_var) * complex_normal(rng, len(A), n_ports), A, X, array, noise_var


def cost_of_not_telling(name: str, n_ports: int, snr_db: float) -> float:
    (A, n_active, _), rng, errors = PILOTS[name], np.random.default_rng(0), np.zeros(2)
    for _ in range(min(ROWS // n_active, ROWS // 8 if len(A) > 1 else ROWS)):
        Y, A, X, array, noise_var = few_pilots_scene(rng, name, n_ports, snr_db)
        for i, told in enumerate((noise_var, None)):
            found = gs.estimate(Y, A, array, noise_var=told).channels
            errors[i] += np.linalg.norm(found - X) ** 2 / noise_var
    return db(errors[1] / errors[0])


def false_alarms(A: Array) -> int:
    noises = complex_normal(np.random.default_rng(0), 200, len(A), 16)
    return sum(gs.estimate(Y, A, half_wavelength(16)).active.size > 0 for Y in noises)


def unknown_noise() -> str:
    cells = [(16, 0), (16, 10), (16, 30), (64, 0), (64, 30)]
    rows = [
        (
            name,
            *(
                against(cost_of_not_telling(name, *cell), 1 if len(A) == 1 else 0.5)
                for cell in cells
            ),
            false_alarms(A),
        )
        for name, (A, *_) in PILOTS.items()
    ]
    return section(
        "**The cost of not telling the noise**, in dB, for two paths a user at an SNR per sample. "
        "The limit is 0.5, or 1 with one symbol. The last column counts the trials, of 200 on 16 "
        "ports, in which noise alone gives a user.",
        ["Pilots", *(f"{n} ports, {snr} dB" for n, snr in cells), "False alarms"],
        rows,
    )


def alike_scene(rng: np.random.Generator, n_ports: int, own: float, snr_db: float) -> Drawn:
    A, X = make_pilots(rng, 100, 1000), np.zeros((1000, n_ports), complex)
    X[:50] = complex_normal(rng, 50, 1) * complex_normal(rng, n_ports)
    X[:50] += own * complex_normal(rng, 50, n_ports)
    noise_var = noise_variance(snr_db, np.linalg.norm(X) ** 2 / 50, 100, n_ports)
    Y = A @ X + np.sqrt(noise_var) * complex_normal(rng, 100, n_ports)
    return Y, A, X, half_wavelength(n_ports), noise_var


def alike(n_ports: int, own: float, snr_db: float, trials: int = 6) -> float:
    rng, errors = np.random.default_rng(0), np.zeros(2)
    for _ in range(trials):
        Y, A, X, array, _ = alike_scene(rng, n_ports, own, snr_db)
        oracle = oracle_least_squares(Y, A[:, :50], array) - X[:50]
        errors += [np.linalg.norm(e) ** 2 for e in (gs.estimate(Y, A, array).channels - X, oracle)]
    return db(errors[0] / errors[1])


def alike_channels() -> str:
    rows = [
        (n_ports, own, *(against(alike(n_ports, own, snr), 0.5, 1) for snr in (-10, 0, 10)))
        for n_ports, own in [(16, 0.3), (64, 0.3), (16, 0.1)]
    ]
    return section(
        "**Users with nearly one diffuse channel**: dB above least squares on the true support, "
        "with the noise not told (6 trials). Each has a part of its own, of the amplitude given.",
        ["$N_o$", "Own part", "−10 dB", "0 dB", "10 dB"],
        rows,
    )


def coverage(n_ports: int, snr_db: float, trials: int = 20) -> float:
    scenario = gs.Scenario(n_ports=n_ports, aperture=(n_ports - 1) / 2, snr_db=snr_db)
    covered = 0
    for scene in map(scenario.draw, range(trials)):
        found = gs.estimate(scene.Y, scene.A, scene.array).paths or {}
        for user, angles in zip(scene.active, scene.angles, strict=True):
            if (paths := found.get(user)) and paths.angle_std is not None and paths.angles.size:
                gaps = np.abs(angles[:, None] - paths.angles)
                covered += np.sum(gaps.min(axis=1) < 1.96 * paths.angle_std[gaps.argmin(axis=1)])
    return 100 * covered / (trials * scenario.n_active * scenario.n_paths)


def standard_errors() -> str:
    return section(
        "**Standard errors**: the percentage of all true angles within the 95 % interval of the "
        "nearest estimate, on half-wavelength ports (20 trials). A path too weak to be found "
        "counts against it. The aim is 90.",
        ["$N_o$", "−10 dB", "0 dB", "10 dB", "30 dB"],
        [(n, *(coverage(n, snr) for snr in (-10, 0, 10, 30))) for n in (16, 64)],
        digits=1,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.FitWarning)
    write("simple_uses", [unknown_noise(), alike_channels(), standard_errors()])
