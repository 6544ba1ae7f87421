"""The model, complexity and ports chapters reject wrong formulas with their own checks."""

import pytest
import sympy as sp

from gsamp_lib.symbolic.geometry import phase_average

MODEL, COMPLEXITY, PORTS = "02_model", "05_complexity", "12_ports"


def illustrates(cell):
    """Whether a cell only plots a scene, or writes prose about one."""
    hidden = "hide-input" in cell.metadata.get("tags", [])
    needed_later = "arrays = " in cell.source
    return (hidden and "show(figure" in cell.source and not needed_later) or "say(\n" in cell.source


@pytest.mark.parametrize(
    ("chapter", "right", "wrong"),
    [
        # The printed form is wrong.
        (MODEL, "paper = sp.exp(-sp.I", "paper = sp.exp(sp.I"),
        (MODEL, "W / (N - 1) * sp.cos(theta))", "W / N * sp.cos(theta))"),
        (MODEL, "sp.cos(theta)) / sp.sqrt(N)", "sp.sin(theta)) / sp.sqrt(N)"),
        (MODEL, "sp.cos(theta)) / sp.sqrt(N)", "sp.cos(theta)) / N"),
        (MODEL, "sp.MatAdd(A * X, Z)", "sp.MatAdd(A * X, -Z)"),
        (MODEL, "X: sp.diag(*alpha) * channels", "X: channels"),
        (MODEL, "loss / (psi * G * N)", "loss / (psi * G)"),
        (MODEL, "loss / (psi * G * N)", "loss / (psi * G * G)"),
        (COMPLEXITY, "4 * K * G * N + 3 * K * N", "4 * K * G * N + 3 * G * N"),
        (COMPLEXITY, "K_c * (C + 1) * L", "K_c * C * L"),
        (COMPLEXITY, "K_c * (C + 1) * L", "K * (C + 1) * L"),
        (PORTS, "p**2 / (2 * s**2)", "p**2 / s**2"),
        # The premise is wrong, so the result must depend on it.
        (MODEL, "[-R * sp.cos(theta),", "[R * sp.cos(theta),"),
        (MODEL, "sp.Matrix([p, 0])", "sp.Matrix([0, p])"),
        (MODEL, "c + 1 / spacing", "c + 1 / (2 * spacing)"),
        (COMPLEXITY, '"A2": A * estimates', '"A2": A * A.adjoint()'),
        (COMPLEXITY, 'sp.MatrixSymbol("r", N, 1)', 'sp.MatrixSymbol("r", N, N)'),
    ],
)
def test_a_wrong_formula_fails_the_next_check(run_chapter, chapter, right, wrong):
    derivation = run_chapter(chapter, skip=illustrates)
    with pytest.raises(AssertionError, match="differs from the paper"):
        derivation.rerun(right, wrong)


def test_only_independent_phases_average_interference_away():
    a, b = sp.symbols("a b", real=True)
    power = 2 + sp.exp(sp.I * (a - b)) + sp.exp(sp.I * (b - a))
    assert phase_average(power, [a, b]) == 2
    assert phase_average(power.subs(b, a), [a]) == 4
