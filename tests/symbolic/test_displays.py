"""A change of a sign, a factor or a size in a displayed derivation makes its notebook fail."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
import sympy as sp

import gsamp_lib as gs
from gsamp_lib.symbolic import Phrase, all_checked, check, confirm, derived, equation, inline
from gsamp_lib.symbolic.printing import latex

CHANGES = {
    "10_amendments": [
        ("next_phi = moved**2 * e + nu", "next_phi = moved * e + nu"),
        ('resting, tag="M2"', '2 * resting, tag="M2"'),
        ("sp.solve(elapsed - t, phi)", "sp.solve(elapsed - 2 * t, phi)"),
    ],
    "02_model": [
        ('extra distance}", difference)', 'extra distance}", -difference)'),
        ("noise_energy = G * N *", "noise_energy = 2 * G * N *"),
        ('"y_{11}", received[0, 0]', '"y_{11}", received[0, 1]'),
        ("G: 2, K: 4, N: 3}", "G: 2, K: 5, N: 3}"),
    ],
    "03_em_amp": [
        ("equation(CN(x, m1, v1) * CN(x, m2, v2)", "equation(CN(x, m1, v1) * CN(x, -m2, v2)"),
        ('r_var, tag="8b"', 'r_mean, tag="8b"'),
        ("(total - pi_kn) * delta", "(total + pi_kn) * delta"),
        ("sp.factor(slope / variance) * phi_tilde", "sp.factor(slope / variance) * phi_tilde / 2"),
        ("Q = (1 - supports[k, n])", "Q = 1 + (1 - supports[k, n])"),
        ("stationary_sum(fit, psi, (g, 1, G)", "stationary_sum(fit, psi, (g, 1, K)"),
        ("in_order([x_old], [phi_k,", "in_order([x_old], [-phi_k,"),
    ],
    "04_gs_em_amp": [
        ("in_order([1 - support, delta]", "in_order([1 + support, delta]"),
        ("J.subs(nu, nu_from_V)", "J.subs(nu, 2 * nu_from_V)"),
        ("cost = misfit + tau", "cost = misfit - tau"),
        ("prediction = sp.Sum(b_l", "prediction = sp.Sum(2 * b_l"),
        ("[tau, n_kept]", "[2 * tau, n_kept]"),
        ('relation=">", tag="34"', 'relation="<", tag="34"'),
        (r'theta", peak)', r'theta", -peak)'),
        ("L_max: 3,", "L_max: 5,"),
        ("equation(downhill,", "equation(downhill + U_I.adjoint() * row,"),
    ],
    "05_complexity": [
        ('one spectrum}", spectrum)', 'one spectrum}", spectrum * N)'),
        ("(sweep, 1, C))", "(sweep, 0, C))"),
        ("inline(step, cost(product))", "inline(step, 2 * cost(product))"),
    ],
    "06_oracle_bounds": [
        ("sp.exp(-(w**2) / (2 * v))", "sp.exp(-(w**2) / v)"),
        ("sp.MatAdd(B * rho, z)", "sp.MatAdd(B * rho, -z)"),
        ("L_k: 3, L_sum: 6}", "L_k: 7, L_sum: 6}"),
        ("free = {G: 2, N_o: 3,", "free = {G: 3, N_o: 2,"),
        ("equation(s, score, score_at_truth)", "equation(s, score, psi * score_at_truth)"),
        ("sp.KroneckerProduct(sp.Identity(N_o), one", "sp.KroneckerProduct(sp.Identity(G), one"),
        ('ideal_3, tag="60"', 'ideal_3 * N_o, tag="60"'),
        ('sharpness}", -curvature,', 'sharpness}", curvature,'),
    ],
    "07_joint_crb": [
        ("[term.diff(alpha_R), term.diff(alpha_I)]", "[term.diff(alpha_R), -term.diff(alpha_I)]"),
        ("{K_a: 2, L_sum: 3, N_o: 4, G: 5}", "{K_a: 6, L_sum: 3, N_o: 4, G: 5}"),
        ("{K_a: 2, L_sum: 3, N_o: 4, G: 5}", "{K_a: 2, L_sum: 3, N_o: 5, G: 4}"),
        ("sp.simplify(du / u / beta)", "sp.simplify(u / du * beta)"),
        ("sp.factor(variance * useful) / perp**2", "sp.factor(variance * useful) / perp"),
        ('equation("S", schur)', 'equation("S", schur / 2)'),
        ("sp.Trace(G_xc * spread *", "sp.Trace(2 * G_xc * spread *"),
    ],
    "11_gridless": [
        ("shown_G3 = m + ", "shown_G3 = m - "),
        ("Inv(C) * a) - v", "Inv(C) * a) - 2 * v"),
        ("{G: 2, K: 3,", "{G: 2, K: 30,"),
        ("sp.Tuple(kept, kept_var)", "sp.Tuple(kept, -kept_var)"),
        ("f.subs(B, B_of_activity)", "f.subs(B, 2 * B_of_activity)"),
    ],
    "19_hardware": [
        ("a * q + b", "a * q - b"),
        ('"port gains": 2 * N_o - 3', '"port gains": 2 * N_o - 2'),
        ('rank}", rank)', 'rank}", rank + 1)'),
        ('sp.MatrixSymbol("c", L, K_a)', 'sp.MatrixSymbol("c", K_a, L)'),
        ("shown_H6 = sp.Trace(", "shown_H6 = 2 * sp.Trace("),
    ],
    "20_geometries": [
        ("psi / (8 * sp.pi**2 * F", "psi / (4 * sp.pi**2 * F"),
        ("2) * W ** sp.Rational(3, 2)", "2) * W ** sp.Rational(1, 2)"),
        ('equation("S_{de}", S[0, 1]', 'equation("S_{de}", S[0, 0]'),
        ('left out}", left_out)', 'left out}", 2 * left_out)'),
        ('variance, relation=r"\\ge"', 'variance, relation=r"\\le"'),
    ],
}
NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
x, y = sp.symbols("x y")
G, K = sp.symbols("G K", integer=True, positive=True)


@pytest.mark.parametrize(
    ("chapter", "right", "wrong"), [(c, *pair) for c, pairs in CHANGES.items() for pair in pairs]
)
def test_a_changed_derivation_fails(run_chapter, chapter, right, wrong):
    start = {"start": "import sympy", "given": (("np", np), ("gs", gs))}
    derivation = run_chapter(chapter, **(start if chapter == "11_gridless" else {}))
    with pytest.raises(AssertionError):
        derivation.rerun(right, wrong)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_display_comes_after_the_last_audit(path):
    cells = nbformat.read(path, 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    rest = code.rpartition("\nall_checked()")[2]
    assert not re.search(r"\b(equation|inline|check)\(", rest), "end with all_checked()"


@pytest.mark.parametrize(
    "show",
    [
        lambda: equation("f", 2 * x, tag="1"),
        lambda: equation("f", x + 1, y, tag="1"),
        lambda: equation(-y, x + 1, tag="1"),
        lambda: equation("f", [x + 1, 3], tag="1"),
        lambda: equation(Phrase("max", x - 1), tag="1"),
        lambda: equation("f", x + 1, tag="2"),
        lambda: equation("f", x + 1, tag="1", relation="<"),
        lambda: inline("f", x - 1),
    ],
)
def test_a_check_covers_only_what_it_compared(show):
    show()
    check("1", x + 1, (x**2 - 1) / (x - 1))
    with pytest.raises(AssertionError, match="no check compared"):
        all_checked()


def test_cells_can_run_again():
    equation(y, x - 1, tag="1")
    for _ in range(2):
        equation(y, x + 1, tag="1")
        derived("2", "g", 2 * x, x + x)
        confirm(x + 1, (x**2 - 1) / (x - 1), tag="1")
        all_checked()


def test_sizes_are_read_from_the_matrices(monkeypatch):
    ticks = []
    monkeypatch.setattr("gsamp_lib.symbolic.checking.say", ticks.append)
    A, v = sp.MatrixSymbol("A", G * K, K), sp.MatrixSymbol("v", K, 1)
    where = {A: sp.ones(6, 2), v: sp.ones(2, 1)}
    check(None, 2 * sp.ones(6, 1), A * v, where)
    assert ticks[0].endswith("at $K = 2, G = 3$.")
    for wrong in ({G: 4}, {G: 2, K: 3}, {v: sp.ones(2, 2)}):
        with pytest.raises(AssertionError, match="has the shape"):
            check(None, 2 * sp.ones(6, 1), A * v, where | wrong)


def test_a_size_that_nothing_has_is_reported():
    check(None, sp.Sum(x, (K, 1, G)), 3 * x, {G: 3})
    all_checked()
    check(None, 3 * x, G * x, {G: 3})
    with pytest.raises(AssertionError, match="names the size G"):
        all_checked()


def test_a_difference_is_printed_with_its_positive_term_first():
    u, v = sp.MatrixSymbol("u", 2, 1), sp.MatrixSymbol("v", 2, 1)
    assert latex(y - x) == "y - x"
    assert latex(v - x * u) == r"\mathbf{v} - x \mathbf{u}"
