"""What an estimate is worth in fluid antenna multiple access (FAMA): outage, and rate."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib.estimators import Result, sbar
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.experiments.scores.paper import Scores, channel_scores
from gsamp_lib.experiments.scores.switching import sector_kernel
from gsamp_lib.model import LinearArray, Scene, checks
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class FamaScores:
    """Scores for ``sweep(score=fama, bounds=fama.references)``, when all users send data at once.

    For each active user, the port with the best *estimated* ratio of its signal to interference
    and noise (SINR) is chosen. The scores are those of the *true* SINR there. Data symbols are as
    strong as the pilots' were. With subcarriers, powers are averaged over them.

    ``fama_outage`` is the share of the users whose SINR is below the threshold. ``sum_rate`` is the
    sum of log2(1 + SINR), in bit/s/Hz. ``net_rate`` is that times the share of a block that is left
    for data, once the pilots have been sent and the switch has settled after each move.

    Parameters
    ----------
    threshold_db : float
    block_length : int
        The symbols for which the channels stay the same.
    settling : float
        The symbols that a move of the switch takes. There is one before each dwell, and one before
        the data.
    angle_range_deg : pair of float, optional
        The sector of the scenes' paths. It gives S-BAR their true kernel, on a line of ports.
    """

    threshold_db: float = 0.0
    block_length: int = 500
    settling: float = 0.0
    angle_range_deg: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        checks.number("threshold_db", self.threshold_db, -300, 300)
        checks.integer("block_length", self.block_length)
        checks.number("settling", self.settling, 0)

    def __call__(self, scene: Scene, result: Result) -> Scores:
        """With `channel_scores`."""
        return channel_scores(scene, result) | self._scores(
            scene, result.channels, self._spent(scene)
        )

    def references(self, scene: Scene) -> dict[str, Scores]:
        """Least squares and S-BAR, told the users; perfect knowledge for free; and a fixed port."""
        pilots, truth, spent = scene.A[:, scene.active], scene.X[scene.active], self._spent(scene)
        heard = ~np.ma.getmaskarray(scene.Y).reshape(len(pilots), -1)
        samples = Observation(np.ma.filled(scene.Y, 0).reshape(heard.shape), pilots, heard)
        found = {"oracle-ls": samples.least_squares()[0].reshape(truth.shape)}
        if truth.ndim == 2:
            sector = isinstance(scene.array, LinearArray) and self.angle_range_deg
            kernel = sector_kernel(scene.array, tuple(sector)) if sector else None
            told = scene.noise_var, np.mean(np.abs(truth) ** 2, axis=1), kernel
            found["s-bar-sector" if sector else "s-bar"] = sbar(scene.Y, pilots, scene.array, *told)
        references = {}
        for name, rows in found.items():
            channels = np.zeros_like(scene.X)
            channels[scene.active] = rows
            references[name] = self._scores(scene, channels, spent)
        free = {"perfect": scene.X, "fixed-port": 0 * scene.X}
        return references | {name: self._scores(scene, X, 0) for name, X in free.items()}

    def _spent(self, scene: Scene) -> float:
        """The symbols that go to sounding."""
        unheard = np.ma.getmaskarray(scene.Y).reshape(len(scene.Y), -1)
        dwells = 1 + np.sum(np.any(unheard[1:] != unheard[:-1], axis=1))
        return len(scene.Y) + self.settling * (dwells + 1) * bool(unheard.any())

    def _scores(self, scene: Scene, channels: Array, spent: float) -> Scores:
        ports = _sinrs(scene, channels).argmax(axis=1)
        sinrs = _sinrs(scene, scene.X)[np.arange(ports.size), ports]
        rate = float(np.sum(np.log2(1 + sinrs)))
        return {
            "fama_outage": float(np.mean(sinrs < 10 ** (self.threshold_db / 10))),
            "sum_rate": rate,
            "net_rate": rate * max(1 - spent / self.block_length, 0),
        }


def _sinrs(scene: Scene, channels: Array) -> Array:
    """(K_a, N_o) of each active user at each port, if the channels were these."""
    powers = np.mean(np.abs(channels.reshape(*channels.shape[:2], -1)) ** 2, axis=2)
    others = powers.sum(axis=0) - powers[scene.active]
    return powers[scene.active] / (others.clip(0) + scene.noise_var / np.mean(np.abs(scene.A) ** 2))
