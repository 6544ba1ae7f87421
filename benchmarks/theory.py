"""The large-system bounds and state evolution, beside what they predict."""

from functools import partial
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.clock import seconds
from benchmarks.report import Table, Tables, against, at_least, decibels, mean
from benchmarks.store import BY_SNR, UNTOLD, Store
from benchmarks.switching import bound_two
from gsamp_lib.experiments import mean_db
from gsamp_lib.experiments.scores import Scores, channel_scores
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.experiments.scores.thresholds import TARGET, threshold_scores
from gsamp_lib.theory.evolution import _built_in
from gsamp_lib.theory.large_system import counting_bound

TRIALS, THRESHOLD_TRIALS = 20, 10
BOUND_TRIALS = 100  # near its limit the exact bound varies by several decibels from scene to scene
SCORED: dict[str, Any] = {"trials": TRIALS, "score": channel_scores, "bounds": None}
TABLE_II = gs.Scenario()
CROWDED: dict[str, dict[str, Any]] = {
    "Table II": {},
    "250 active users": {"n_active": 250},
    "150 users on 50 symbols": {"n_active": 150, "pilot_length": 50},
    "90 users, ports 0.1 wavelengths apart": {"n_active": 90, "aperture": 1.5},
    "90 users within 10°": {"n_active": 90, "angle_range_deg": (80, 90), "aperture": 7.5},
}
SCANNED = {20: (13, 16, 19, 22, 26), 50: (24, 28, 32, 36, 42), 150: (60, 68, 76, 84, 92)}
BUSY: dict[str, Any] = {"n_active": 150, "pilot_length": 100}
SIZES: dict[str, dict[str, Any]] = {
    "150 of 1,000 users": BUSY,
    "Twice as large": {"n_users": 2000, "n_active": 300, "pilot_length": 190},
    "Four times as large": {"n_users": 4000, "n_active": 600, "pilot_length": 320},
    "150 of 1,000, all equally strong": BUSY | {"distance_range_m": (50, 50), "pilot_length": 140},
    "150 of 1,000, on 8 ports": BUSY | {"n_ports": 8, "pilot_length": 180},
    "150 of 1,000, on 32 ports": BUSY | {"n_ports": 32, "pilot_length": 70},
}
SAFE_TRIALS, FLUID_SNRS = 100, (0, 10, 25)
FEW = gs.Scenario(n_users=300, n_active=30, pilot_length=60)
SWITCHED: dict[str, Any] = {"n_users": 50, "n_active": 5, "pilot_length": 96, "aperture": 15.5}
FLUID: dict[str, dict[str, Any]] = {
    "Ports 0.1 wavelengths apart": {"aperture": 1.5},
    "Jakes correlation over 2 wavelengths": {
        "aperture": 2,
        "diffuse_fraction": 1,
        "diffuse_kernel": "jakes",
    },
    "Four chains on 32 ports; 5 of 50 users, 96 symbols": SWITCHED | {"n_ports": 32, "n_chains": 4},
    "One chain on 64 ports; the same users": SWITCHED | {"n_ports": 64, "n_chains": 1},
}


def bounds(store: Store) -> Tables:
    results = store.sweep(TABLE_II, [], {"scene": CROWDED}, trials=BOUND_TRIALS, bounds=bound_two)
    rows = []
    for (name, settings), exact in zip(CROWDED.items(), mean_db(results).values[:, 0], strict=True):
        one = TABLE_II.replace(**settings)
        formula = counting_bound(4.5, one.n_ports, one.pilot_length, one.n_active, 10)
        apart = exact - db(gs.large_system_bounds(one).joint)
        rows.append((name, exact - db(formula), against(abs(apart), 0.4, 1)))
    yield Table(
        "How close are the large-system bounds to the exact one?",
        f"Each cell is the distance in dB from the mean of the exact Bound II ({BOUND_TRIALS} "
        "trials). The formula is always below it. The limit for the fixed point is 0.4.",
        ["Scene", "The formula (L2)", "`large_system_bounds`"],
        rows,
        digits=1,
    )


def table_two(store: Store) -> Tables:
    axes = {"n_ports": (16, 64), "snr_db": (-15, -10, 0, 10, 20, 30)}
    errors = mean_db(store.sweep(TABLE_II, "gridless", axes, **SCORED), "nmse_all").values[..., 0]
    predicted = [
        [db(gs.state_evolution(gs.Scenario(n_ports=n, snr_db=snr)).nmse) for snr in axes["snr_db"]]
        for n in axes["n_ports"]
    ]
    yield Table(
        "Does state evolution predict `gridless` on Table II?",
        "Each cell is the distance in dB between the predicted error over all of $X$ and the "
        f"measured one ({TRIALS} trials). The limit is 0.7.",
        ["Ports", *decibels(axes["snr_db"])],
        [
            (n, *(against(gap, 0.7, 1) for gap in row))
            for n, row in zip(axes["n_ports"], np.abs(errors - predicted), strict=True)
        ],
    )


def near_the_threshold(store: Store) -> Tables:
    points = {
        f"{K_a}, {G}": {"n_active": K_a, "pilot_length": G}
        for K_a, lengths in SCANNED.items()
        for G in lengths
    }
    errors = mean_db(store.sweep(TABLE_II, "gridless", {"point": points}, **SCORED), "nmse_all")
    rows = []
    for settings, error in zip(points.values(), errors.values[:, 0], strict=True):
        found = gs.state_evolution(TABLE_II.replace(**settings))
        unsaid = "no" + " **(should be)**" * bool(error > db(found.nmse) + 3)
        flag = "yes" if found.close_to_threshold else unsaid
        rows.append((*settings.values(), db(found.nmse), error, flag))
    yield Table(
        "Does it warn where `gridless` falls short?",
        f"The errors are NMSEs in dB ({TRIALS} trials). A row that is over 3 dB worse than "
        "predicted should be marked as close to the threshold.",
        ["Active users", "Symbols", "Predicted", "Measured", "Marked"],
        rows,
        digits=1,
    )


def fewest_symbols(store: Store) -> Tables:
    options = {"trials": THRESHOLD_TRIALS, "score": threshold_scores, "bounds": None}
    needed = mean(store.sweep(TABLE_II, "gridless", {"size": SIZES}, **options), "symbols")
    predicted = [
        gs.state_evolution(TABLE_II.replace(**own)).large_system_symbols(TARGET)
        for own in SIZES.values()
    ]
    yield Table(
        "How many more symbols does a finite system need?",
        f"The prediction is `large_system_symbols`. "
        f"These are the fewest symbols that reach {db(TARGET):.0f} dB. For `gridless` they are "
        f"found by bisection in each scene, and averaged ({THRESHOLD_TRIALS} trials).",
        ["Scene", "Predicted", "Measured", "More than predicted (%)"],
        [
            (name, guess, real, 100 * (real / guess - 1))
            for name, guess, real in zip(SIZES, predicted, needed.values[:, 0], strict=True)
        ],
        digits=0,
    )


def advised(seed: int, n_active: int, n_ports: int) -> Any:
    """It stands for a scene, so that what is worked out from it is stored and rechecked."""
    return SimpleNamespace(
        scenario=TABLE_II.replace(n_active=n_active, n_ports=n_ports),
        noise_var=1.0,
        active=np.zeros(0),
    )


def advice(asked: Any) -> dict[str, Scores]:
    found = gs.state_evolution(asked.scenario)
    limit, safe = found.large_system_symbols(TARGET), found.fewest_symbols(TARGET)
    return {"advice": {"limit": limit, "safe": safe}}


def safe_sizes(store: Store) -> Tables:
    axes = {"n_active": (5, 20, 50, 200), "n_ports": (8, 16, 64)}
    sizes = store.sweep(advised, [], axes, "_advice", list(axes), trials=1, bounds=advice)
    limits, lengths = (
        sizes[f"{name}_bound"].values.astype(int).ravel() for name in ("limit", "safe")
    )
    points = {
        f"{K_a}, {N}": {"n_active": K_a, "n_ports": N, "pilot_length": int(G)}
        for (K_a, N), G in zip(product(*axes.values()), lengths, strict=True)
    }
    options = SCORED | UNTOLD | {"trials": SAFE_TRIALS}
    errors = store.sweep(TABLE_II, "gridless", {"point": points}, **options)["nmse_all"]
    met = 100 * (errors <= TARGET).mean("trial").values.ravel()
    yield Table(
        "Does a finite system meet the advice?",
        f"The target is {db(TARGET):.0f} dB, in Table II's other settings. The last column is the "
        f"share of {SAFE_TRIALS} new scenes in which `gridless`, told nothing, meets it on the "
        "symbols that `fewest_symbols` returns. It should be at least 90.",
        ["Active users", "Ports", "`large_system_symbols`", "`fewest_symbols`", "Met (%)"],
        [
            (
                own["n_active"],
                own["n_ports"],
                limit,
                G,
                at_least(share, 90, 0),
            )
            for own, limit, G, share in zip(points.values(), limits, lengths, met, strict=True)
        ],
    )


def fluid(seed: int, antenna: str) -> Any:
    return SimpleNamespace(
        scenario=FEW.replace(**FLUID[antenna]), noise_var=1.0, active=np.zeros(0)
    )


def predictions(asked: Any) -> dict[str, Scores]:
    each = {snr: asked.scenario.replace(snr_db=snr) for snr in FLUID_SNRS}
    return {str(snr): {"nmse": gs.state_evolution(one).nmse} for snr, one in each.items()}


def fluid_antennas(store: Store) -> Tables:
    axes: dict[str, Any] = {"antenna": FLUID, "snr_db": FLUID_SNRS}
    errors = mean_db(store.sweep(FEW, "gridless", axes, **SCORED, **BY_SNR), "nmse_all")
    names = {"antenna": list(FLUID)}
    predicted = store.sweep(
        fluid, [], names, "_predicted", ["antenna"], trials=1, bounds=predictions
    )
    gaps = np.abs(errors.values[..., 0] - db(predicted["nmse_bound"].values[..., 0]))
    yield Table(
        "Does it predict `gridless` on a fluid antenna?",
        "Thirty of 300 users send 60 symbols on 16 ports, unless a row says otherwise. Each cell "
        f"is the distance in dB between the predicted error and the measured one "
        f"({TRIALS} trials). The limit is 1.",
        ["Antenna", *decibels(FLUID_SNRS)],
        [
            (name, *(against(gap, 1, 1) for gap in row))
            for name, row in zip(FLUID, gaps, strict=True)
        ],
    )


def afresh(scenario: gs.Scenario) -> float:
    gs.state_evolution(scenario)  # compiles
    _built_in.cache_clear()
    return seconds(partial(gs.state_evolution, scenario))


def times(store: Store) -> Tables:
    busy = gs.Scenario(n_active=250)
    vast = gs.Scenario(n_users=100_000, n_active=25_000, pilot_length=10_000)
    rows = {
        "`large_system_bounds`, 250 users": partial(seconds, partial(gs.large_system_bounds, busy)),
        "The same, a hundred times as large": partial(
            seconds, partial(gs.large_system_bounds, vast)
        ),
        "`state_evolution`, 16 ports": partial(afresh, TABLE_II),
        "`state_evolution`, 64 ports": partial(afresh, gs.Scenario(n_ports=64)),
        "`state_evolution`, close ports": partial(afresh, gs.Scenario(aperture=1.5)),
        "`fewest_symbols`, Table II": partial(
            seconds, lambda: gs.state_evolution(TABLE_II).fewest_symbols(TARGET)
        ),
    }
    yield Table(
        "How long does a prediction take?",
        "State evolution measures its denoiser once for a scenario's channels and users. Other "
        "SNRs and pilot lengths then take no time.",
        ["Call", "Seconds"],
        store.measure(rows).items(),
        digits=1,
    )


PARTS = (bounds, table_two, fluid_antennas, near_the_threshold, fewest_symbols, safe_sizes, times)
