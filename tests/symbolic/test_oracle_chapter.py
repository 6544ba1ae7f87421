"""The oracle chapter's own checks reject wrong formulas."""

from pathlib import Path

import nbformat
import numpy as np
import pytest
import sympy as sp
from sympy.matrices.exceptions import NonSquareMatrixError
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from gsamp_lib.symbolic import check
from gsamp_lib.symbolic.matrices import covariance, gradient, jacobian, numeric

CHAPTER = Path(__file__).parents[2] / "notebooks" / "06_oracle_bounds.ipynb"
WRONG = [
    ("41", "times(a[0], h[0].T) + times(a[1], h[1].T)"),
    ("42", "times(a[0], U[0]) * rho_k[0] + times(a[1], U[1]) * rho_k[1]"),
    ("44", "-B * rho"),
    ("46", "rho_bar + Sigma * H(B) * Inv(spread) * (y + B * rho_bar)"),
    ("46", "rho_bar + Sigma * B.T * Inv(spread) * (y - B * rho_bar)"),
    ("47", "Inv(Sigma + H(B) * B / psi)"),
    ("48", "Tr(posterior_cov)"),
    ("50", "-H(residual) * residual / (2 * psi)"),
    ("51", "2 * H(B) * B / psi"),
    ("51", "B.T * B / psi"),
    ("52", "psi * Inv(B * H(B))"),
    ("52", "psi * Inv(B.T * B)"),
    ("52", "psi * H(B) * B"),
    ("52", "Inv(H(B) * B) / psi"),
    ("53", "psi * T * H(T)"),
    ("53", "psi * T * Inv(H(B) * B) * T.T"),
    ("53", "psi * T * Inv(H(T) * T) * H(T)"),
    ("54", "psi * Tr(Inv(H(B) * B))"),
    ("54", "psi * Tr(T * H(B) * B * H(T))"),
    ("56", "times(A_S, sp.Identity(N_o)) * stacked"),
    ("57", "times(H(A_S) * A_S, sp.Identity(N_o)) / psi"),
    ("58", "psi * N_o * Tr(Inv(A_S * H(A_S)))"),
    ("58", "psi * K_a * Tr(Inv(H(A_S) * A_S))"),
    ("58", "psi * G * Tr(Inv(H(A_S) * A_S))"),
    ("60", "psi * K_a"),
    ("60", "psi * L_sum * N_o"),
    ("61", "psi * G * N_o"),
]


@pytest.fixture(scope="module")
def chapter():
    """The chapter's names after its last check, and the arguments of every check, by tag."""
    names, calls = {}, {}

    def record(tag, result, paper, **options):
        check(tag, result, paper, **options)
        calls.setdefault(tag, []).append((result, paper, options))

    cells = [cell for cell in nbformat.read(CHAPTER, 4).cells if cell.cell_type == "code"]
    last = max(i for i, cell in enumerate(cells) if "check" in cell.metadata.get("tags", []))
    for cell in cells[: last + 1]:
        if "new_figure(" not in cell.source:
            exec(cell.source, names)
            names["check"] = record
    return names | {"H": sp.adjoint, "Inv": sp.Inverse, "Tr": sp.Trace}, calls


def test_every_result_has_a_check(chapter):
    definitions = {43, 49, 59}
    assert set(chapter[1]) - {None} == {str(n) for n in set(range(40, 62)) - definitions}


@pytest.mark.parametrize(("tag", "formula"), WRONG)
def test_a_wrong_formula_is_rejected(chapter, tag, formula):
    names, calls = chapter
    wrong = eval(formula, names)
    for result, _, options in calls[tag]:
        # A and B are tall, so A A^H and B B^H have no inverse at all.
        with pytest.raises((AssertionError, DMNonInvertibleMatrixError)):
            check(tag, result, wrong, **options)


def test_least_squares_cannot_be_a_plain_inverse(chapter):
    names, calls = chapter
    attained, _, options = calls["52"][-1]
    undo = sp.Inverse(names["B"])
    with pytest.raises(NonSquareMatrixError):
        check("52", attained, names["psi"] * undo * sp.Adjoint(undo), **options)


def test_the_channel_bound_depends_on_which_user_owns_which_paths(chapter):
    names, calls = chapter
    ((result, paper, options),) = calls["53"]
    swapped = options["where"] | {names["T"]: sp.diag(*reversed(names["steering"]))}
    with pytest.raises(AssertionError):
        check("53", result, paper, where=swapped, sampled=True)


def test_the_helpers_refuse_what_they_cannot_do():
    M, v, w = sp.MatrixSymbol("M", 3, 2), sp.MatrixSymbol("v", 2, 1), sp.MatrixSymbol("w", 3, 1)
    with pytest.raises(ValueError, match="affine"):
        jacobian(v * v.T * v, v)
    with pytest.raises(ValueError, match="linear"):
        covariance(M * v + w, {(v, v): sp.Identity(2)})
    with pytest.raises(ValueError, match="values"):
        numeric(M * v, {M: np.ones((3, 2))})


def test_the_gradient_is_by_the_conjugate():
    M, v, w = sp.MatrixSymbol("M", 3, 2), sp.MatrixSymbol("v", 2, 1), sp.MatrixSymbol("w", 3, 1)
    assert gradient(v.adjoint() * M.adjoint() * w, v) == M.adjoint() * w
    assert gradient(w.adjoint() * M * v, v).is_ZeroMatrix
