"""The gridless chapter's own checks reject wrong formulas, and its approximation is a fair one."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.symbolic import evaluate

WRONG = [
    ("G3", "m - Scalar(H(a) * Inv(C) * w) / Scalar(H(a) * Inv(C) * a)"),
    ("G3", "m + Scalar(a.T * Inv(C) * w) / Scalar(H(a) * Inv(C) * a)"),
    ("G3", "m + Scalar(H(a) * w) / Scalar(H(a) * a)"),
    ("G4", "1 / Scalar(H(a) * Inv(C) * a)"),
    ("G4", "1 / Scalar(H(a) * Inv(C) * a) + v"),
    ("G5", "sp.exp(P) / (1 + phi)"),
    ("G5", "sp.exp(P * phi / (1 + phi)) / sp.sqrt(1 + phi)"),
    ("G6", "sp.exp(P) / (M * S * P)"),
    ("G6", "sp.exp(P) / (M * S * P**2)"),
    ("G7", "product"),
    ("G12", "z / ell"),
    ("G12", "ell - 1"),
    ("G13", "E / (2 * N_o)"),
    ("G9", "lam * B / (1 + lam * B)"),
    ("G10", "gamma"),
    ("G10", "lam_post * nu"),
    ("G11", "x_post"),
    ("G11", "x_post + phi_post * (r - x_post) / (tau - phi_post)"),
    ("G11", "1 / (1 / phi_post + 1 / tau)"),
]


@pytest.fixture(scope="module")
def chapter(run_chapter):
    return run_chapter("11_gridless", start="import sympy", given=(("np", np), ("gs", gs)))


def test_every_result_has_a_check(chapter):
    definitions = {1, 2, 8}
    assert set(chapter.calls) == {f"G{n}" for n in set(range(1, 14)) - definitions}
    assert set(chapter.calls) == {tag for tag, _ in WRONG}


@pytest.mark.parametrize(("tag", "formula"), WRONG)
def test_a_wrong_formula_is_rejected(chapter, tag, formula):
    for call in range(len(chapter.calls[tag])):
        with pytest.raises(AssertionError):
            chapter.recheck(tag, formula, call)


def test_laplace_is_close_to_the_integral_for_a_strong_path(chapter):
    names = chapter.names
    P, phi, M, S = (names[name] for name in ("P", "phi", "M", "S"))
    height, span, slopes = 100.0, 12.0, np.pi * (np.arange(16) - 7.5)
    cosines, variances = np.linspace(-1, 1, 4001), np.exp(np.linspace(0, span, 400))
    peaks = height * np.abs(np.exp(1j * np.outer(cosines, slopes)).mean(axis=1)) ** 2
    integral = evaluate(names["known"], {P: peaks[:, None], phi: variances}).mean()
    cells = 2 * slopes.std() / np.sqrt(np.pi)
    laplace = evaluate(names["one_path"], {P: height, M: cells, S: span})
    assert integral == pytest.approx(laplace, rel=0.03)


def test_a_diffuse_snapshot_asks_for_the_noise(chapter):
    with pytest.warns(gs.FitWarning, match="noise_var"):
        gs.estimate(chapter.names["white"](0, 32), None, gs.LinearArray.uniform(32, 15.5))
