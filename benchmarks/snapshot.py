"""One snapshot: `gridless` against root-MUSIC and ESPRIT, which are told the number of paths."""

import warnings

import numpy as np
from scipy.optimize import linear_sum_assignment

import gsamp_lib as gs
from benchmarks.report import section, write
from gsamp_lib.model.checks import Array

TRIALS = 500
SNRS_DB = (0, 5, 10, 20, 30)
SPAN = 0.9  # cosines are drawn within this, clear of the wrap at endfire
APART, CLOSE = 2.0, 0.5  # in beamwidths, each 2 / N_o in cosine
LOST = 0.5  # beamwidths of error beyond which a path counts as lost
MEDIAN_OF_NORMAL = 0.6745  # the median of |x| for a standard normal x
METHODS = ("gridless", "gridless, told the noise", "root-MUSIC", "ESPRIT")


def signal_space(h: Array, n_paths: int, length: int) -> Array:
    """The leading eigenvectors of the forward-backward smoothed covariance."""
    windows = np.lib.stride_tricks.sliding_window_view(h, length).T
    both = np.hstack([windows, windows[::-1].conj()])
    return np.linalg.eigh(both @ both.conj().T)[1][:, -n_paths:]


def root_music(h: Array, n_paths: int) -> Array:
    """Cosines, from the roots nearest the unit circle. Sub-arrays hold 0.4 of the ports."""
    length = round(0.4 * h.size) + 1
    signal = signal_space(h, n_paths, length)
    noise = np.eye(length) - signal @ signal.conj().T
    roots = np.roots([noise.trace(k) for k in range(length - 1, -length, -1)])
    inside = roots[np.argsort(abs(roots))[: length - 1]]
    return -np.angle(inside[-n_paths:]) / np.pi


def esprit(h: Array, n_paths: int) -> Array:
    """Cosines, from the shift between sub-arrays, which hold two thirds of the ports."""
    signal = signal_space(h, n_paths, round(2 * h.size / 3))
    shift = np.linalg.lstsq(signal[:-1], signal[1:], rcond=None)[0]
    return -np.angle(np.linalg.eigvals(shift)) / np.pi


def waves(cosines: Array, n_ports: int) -> Array:
    return np.exp(-1j * np.pi * np.outer(np.arange(n_ports), cosines))


def draw_cosines(rng: np.random.Generator, n_ports: int, n_paths: int, close: bool) -> Array:
    width = 2 / n_ports
    if close:
        return rng.uniform(-SPAN, SPAN - CLOSE * width) + np.array([0, CLOSE * width])
    while True:
        cosines = np.sort(rng.uniform(-SPAN, SPAN, n_paths))
        if np.diff(cosines).min() >= APART * width:
            return cosines


def draw(
    rng: np.random.Generator, n_ports: int, n_paths: int, close: bool, noise_var: float
) -> tuple[Array, Array, Array, Array]:
    """The cosines, the gains, the channel and its noisy snapshot."""
    cosines = draw_cosines(rng, n_ports, n_paths, close)
    gains = np.exp(2j * np.pi * rng.random(n_paths)) / np.sqrt(n_paths)
    channel = waves(cosines, n_ports) @ gains
    return (
        cosines,
        gains,
        channel,
        channel + rng.normal(size=(n_ports, 2)) @ [1, 1j] * np.sqrt(noise_var / 2),
    )


def cosine_crb(cosines: Array, gains: Array, n_ports: int, noise_var: float) -> Array:
    """The least standard deviation of each cosine, with the gains unknown."""
    basis = waves(cosines, n_ports)
    slopes = -1j * np.pi * np.arange(n_ports)[:, None] * basis * gains
    slopes -= basis @ np.linalg.lstsq(basis, slopes, rcond=None)[0]
    return np.sqrt(np.diag(np.linalg.inv(2 / noise_var * (slopes.conj().T @ slopes).real)))


def answers(h: Array, n_paths: int, noise_var: float) -> list[tuple[Array, Array]]:
    """The cosines and the channel from each of `METHODS`."""
    array = gs.LinearArray.uniform(h.size, (h.size - 1) / 2)
    found = []
    for told in (None, noise_var):
        result = gs.estimate(h, None, array, noise_var=told, n_active=1)
        paths = (result.paths or {}).get(0)
        angles = paths.angles[:n_paths] if paths else np.zeros(0)  # the strongest
        found.append((np.cos(angles), result.channels[0]))
    for rival in (root_music, esprit):
        cosines = rival(h, n_paths)
        basis = waves(cosines, h.size)
        found.append((cosines, basis @ np.linalg.lstsq(basis, h, rcond=None)[0]))
    return found


def point(n_ports: int, n_paths: int, close: bool, snr_db: float, trials: int) -> Array:
    """By method: dB above the channel's bound, dB above the angles' bound, per cent lost."""
    rng = np.random.default_rng([n_ports, n_paths, close])
    noise_var = 10 ** (-snr_db / 10)
    squared = np.zeros(len(METHODS))
    errors = np.full((len(METHODS), trials, n_paths), np.inf)
    bounds = np.zeros((trials, n_paths))
    for trial in range(trials):
        cosines, gains, channel, h = draw(rng, n_ports, n_paths, close, noise_var)
        bounds[trial] = cosine_crb(cosines, gains, n_ports, noise_var)
        for method, (found, fitted) in enumerate(answers(h, n_paths, noise_var)):
            squared[method] += np.sum(abs(fitted - channel) ** 2)
            gaps = abs((cosines[:, None] - found + 1) % 2 - 1)
            true, matched = linear_sum_assignment(gaps)
            errors[method, trial, true] = gaps[true, matched]
    bound = 1.5 * n_paths * noise_var  # three real unknowns a path, half the variance each
    spread = np.median(errors / bounds, axis=(1, 2)) / MEDIAN_OF_NORMAL
    lost = np.mean(errors > LOST * 2 / n_ports, axis=(1, 2))
    return np.array([10 * np.log10(squared / trials / bound), 20 * np.log10(spread), 100 * lost])


def cells(figures: Array) -> list[str]:
    """Each method's three figures, in bold where gridless is behind the better rival."""
    figures = figures.round(1)
    behind = figures > figures[:, 2:].min(axis=1, keepdims=True)
    behind[:, 2:] = False
    return [
        " / ".join(f"**{x:z.1f}**" if bad else f"{x:z.1f}" for x, bad in zip(xs, bads, strict=True))
        for xs, bads in zip(figures.T, behind.T, strict=True)
    ]


def table(close: bool, trials: int = TRIALS) -> str:
    rows = [
        (n_ports, n_paths, snr, *cells(point(n_ports, n_paths, close, snr, trials)))
        for n_ports in (16, 64)
        for n_paths in ((2,) if close else (2, 3))
        for snr in SNRS_DB
    ]
    gap = f"{CLOSE:g}" if close else f"at least {APART:g}"
    return section(
        f"**Equal paths {gap} beamwidths apart**, on half-wavelength ports ({trials} trials). "
        "A cell gives the channel error in dB above Bound II / the median angle "
        f"error in dB above its CRB / the per cent of paths missed or over {LOST:g} beamwidths "
        "off. The rivals are told the number of paths. Bold is behind the better rival.",
        ["Ports", "Paths", "SNR per port (dB)", *METHODS],
        rows,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.FitWarning)
    write("snapshot", [table(close=False), table(close=True)])
