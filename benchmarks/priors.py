"""A prior of the reader's own: what it gains, whether its error is predicted, and what it costs."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import half_wavelength, line
from benchmarks.clock import time_ratio
from benchmarks.report import Table, Tables, against, at_least, decibels
from benchmarks.store import BY_SNR, Store
from gsamp_lib.estimators.priors.multipath.prior import for_array
from gsamp_lib.experiments import mean_db
from gsamp_lib.experiments.scores import channel_scores
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array
from gsamp_lib.model.dense import laplacian_kernel, root

TRIALS, EXAMPLES, TIMED_SCENES = 40, 5000, 10
SNRS = (-5, 0, 10, 20)
ARRAY = half_wavelength(16)
CLUSTERS = laplacian_kernel(ARRAY.positions, np.radians(np.linspace(35, 145, 12)), np.radians(5))
SETUPS: dict[str, dict[str, Any]] = {
    "Independent pilots": {},
    "Correlated pilots": {"pilots": "correlated"},
    "Four chains": {"n_chains": 4},
}


def clustered(rng: np.random.Generator, count: int, array: Any) -> Array:
    roots = root(CLUSTERS)[rng.integers(len(CLUSTERS), size=count)]
    return (roots @ complex_normal(rng, count, array.n_ports, 1))[..., 0]


SCENARIO = line(16, n_users=100, n_active=10, pilot_length=64, channels=clustered)
MATCHED = gs.MixturePrior(CLUSTERS)


@lru_cache
def fitted() -> gs.MixturePrior:
    return gs.MixturePrior.fit(clustered(np.random.default_rng(0), EXAMPLES, ARRAY))


def with_fitted(Y: Array, A: Array, array: Any, noise_var: float) -> gs.Result:
    return gs.estimate(Y, A, array, noise_var=noise_var, prior=fitted())


def mixtures(store: Store) -> Tables:
    methods = {"gridless": "gridless", "matched": MATCHED, "fitted": with_fitted}
    options = {"trials": TRIALS, "score": channel_scores, "bounds": None} | BY_SNR
    axes = {"setup": SETUPS, "snr_db": SNRS}
    errors = mean_db(store.sweep(SCENARIO, methods, axes, **options), "nmse_all")
    leads = errors.sel(curve="gridless", drop=True) - errors
    yield Table(
        "What does a mixture gain over `gridless`?",
        "Ten of 100 users send 64 symbols on 16 ports, and each row is drawn from one of 12 "
        "Gaussian clusters with a spread of 5°. The *matched* mixture is the true one, and the "
        f"*fitted* one has learned from {EXAMPLES:,} other rows. Each cell is a lead in dB, with "
        "the noise told "
        f"({TRIALS} trials). The aim for the matched one is 1.2 dB. At a high SNR, `gridless` "
        "learns much of each cluster by itself.",
        ["Set-up and prior", *decibels(SNRS)],
        [
            (
                f"{setup}, {name}",
                *(
                    at_least(lead, 1.2 if name == "matched" else -np.inf, 1)
                    for lead in leads.sel(setup=setup, curve=name).values.tolist()
                ),
            )
            for setup in SETUPS
            for name in ("matched", "fitted")
        ],
    )

    def gaps(setup: str) -> list[str]:
        each = (SCENARIO.replace(snr_db=snr, **SETUPS[setup]) for snr in SNRS)
        predicted = np.array([gs.state_evolution(one, prior=MATCHED).nmse for one in each])
        apart = db(predicted) - errors.sel(setup=setup, curve="matched").values
        return [against(gap, 1, 1) for gap in np.abs(apart)]

    yield Table(
        "Does state evolution predict the matched mixture?",
        "Each cell is the distance in dB from the error in those trials. The limit is 1.",
        ["Set-up", *decibels(SNRS)],
        [(setup, *gaps(setup)) for setup in ("Independent pilots", "Four chains")],
    )


def exactness(store: Store) -> Tables:
    scene = line(16, n_users=40, n_active=40, distance_range_m=(50, 50)).draw()
    paths = scene.X / np.sqrt(np.mean(np.abs(scene.X) ** 2))
    clusters = clustered(np.random.default_rng(1), 10, ARRAY)
    priors = {
        "Gaussian, with the Jakes kernel": (gs.GaussianPrior.jakes(ARRAY), clusters),
        "The matched mixture": (MATCHED, clusters),
        "The multipath prior of `gridless`, on three paths": (for_array(ARRAY), paths),
    }
    yield Table(
        "Is each prior's posterior exact?",
        "These are the median gaps that `check_prior` finds, with that SNR in each entry of a row. "
        "A prior passes if every gap is below 0.02. The multipath prior is not exact, since it "
        "searches for the best fits and weighs them by Laplace's method.",
        ["Prior", "SNR (dB)", "Variance", "Mean", "Passed"],
        [
            (
                name,
                snr,
                np.median(one.variance_gaps),
                np.median(one.mean_gaps),
                "yes" if one.passed else "no",
            )
            for name, (prior, rows) in priors.items()
            for snr in (0, 20)
            for one in [gs.check_prior(prior, rows, 10 ** (-snr / 10))]
        ],
    )


class White:
    """Plain NumPy: independent entries, with one of a few powers."""

    powers = np.geomspace(1e-4, 1e-2, 8)[:, None] / 16  # Table II's range

    def posterior(self, row: Array, tau: Array, user: int) -> tuple[Array, Array, float]:
        kept = self.powers / (self.powers + tau)
        factors = np.sum(kept * abs(row) ** 2 / tau + np.log1p(-kept), axis=1)
        total = np.logaddexp.reduce(factors)
        chances = np.exp(factors - total)
        gain = chances @ kept
        var = gain * tau + chances @ (kept - gain) ** 2 * abs(row) ** 2
        return gain * row, var, total - np.log(factors.size)


def over_gridless(prior: Any) -> float:
    jobs = [
        partial(gs.estimate, s.Y, s.A, s.array)
        for s in map(gs.Scenario().draw, range(TIMED_SCENES))
    ]
    return time_ratio([(partial(job, prior=prior), job) for job in jobs], 2)


def times(store: Store) -> Tables:
    shipped = gs.MixturePrior(White.powers[..., None] * np.eye(16))
    priors = {
        "A prior of eight lines in plain NumPy": White(),
        "The same as a `MixturePrior`": shipped,
    }
    measured = store.measure({name: partial(over_gridless, one) for name, one in priors.items()})
    yield Table(
        "How long does a prior in Python take?",
        "Each row is a running time on Table II over that of `gridless`, for rows that are white "
        f"and have one of eight powers ({TIMED_SCENES} scenes). The limit is 15.",
        ["Prior", "Ratio"],
        [(name, against(ratio, 15, 1)) for name, ratio in measured.items()],
    )


PARTS = (mixtures, exactness, times)
