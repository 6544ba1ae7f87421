"""The joint-bound chapter's own checks reject wrong formulas."""

import re

import pytest
import sympy as sp

from gsamp_lib.symbolic import abs2, same
from gsamp_lib.symbolic.comparing import written_out
from gsamp_lib.symbolic.fisher import Re, sum_over_samples

WRONG = [
    ("63", "Blocks([[B, -sp.I * B]])"),
    ("64", "sp.KroneckerProduct(a, u_dot)"),
    ("65", "Re(G_mu.adjoint() * G_mu) / psi"),
    ("65", "2 / psi * Re(G_mu.T * G_mu)"),
    ("66", "sp.MatMul(2 / psi, Blocks([nine[0], [-Im(R), Re(R), Im(Q)], nine[2]]))"),
    ("66", "sp.MatMul(2 / psi, Blocks([*nine[:2], [Re(Q), Im(Q), Re(P)]]))"),
    ("67", "2 * J.inv()"),
    ("68", "-sp.I * beta_n * sp.sin(theta) * u_n"),
    ("69", "useful"),
    ("71", "speed"),
    ("72", "psi / (2 * modulus**2 * length**2 * speed)"),
    ("73", "unit_pilot * (N_o + 1) / (N_o - 1)"),
    ("74", "Blocks([[T, -sp.I * T, D_x]])"),
    ("75", "Blocks([[Re(T), Im(T), Re(D_x)], [-Im(T), Re(T), Im(D_x)]])"),
    ("76", "G_x * J * G_x.T"),
    ("77", "sp.Trace(J.inv())"),
    ("77", "3 * L_sum * psi / 2"),
]


@pytest.fixture(scope="module")
def chapter(run_chapter):
    chapter = run_chapter("07_joint_crb")
    chapter.names["Blocks"] = sp.BlockMatrix
    return chapter


def test_every_result_has_a_check(chapter):
    assert set(chapter.calls) - {None} == {str(n) for n in range(63, 78) if n != 70}


def test_every_equation_is_displayed_once(chapter):
    cells = chapter.cells
    text = [cell.source for cell in cells if cell.cell_type == "markdown"]
    for cell in cells:
        text += [out.get("data", {}).get("text/markdown", "") for out in cell.get("outputs", [])]
    assert sorted(map(int, re.findall(r"\\tag\{(\d+)\}", " ".join(text)))) == list(range(62, 78))


@pytest.mark.parametrize(("tag", "formula"), WRONG)
def test_a_wrong_formula_is_rejected(chapter, tag, formula):
    with pytest.raises(AssertionError, match="differs"):
        chapter.recheck(tag, formula)


def test_the_information_is_the_curvature_of_a_curved_likelihood(chapter):
    names = chapter.names
    s, t = unknowns = sp.symbols("s t", real=True)
    mean = sp.Matrix([s * t + sp.I * s**2, (1 + sp.I) * t**3, s - sp.I * t])
    y = sp.Matrix(sp.symbols("y_1:4"))
    curvature = sp.hessian(abs2(y - mean) / names["psi"], unknowns)
    average = curvature.subs(dict(zip(y, mean, strict=True)))  # it is linear in the noise
    slopes = {names["G_mu"]: mean.jacobian(unknowns)}
    assert same(sp.Matrix(written_out(names["information"], slopes)), average)


def test_the_sum_over_samples_tells_a_transpose_from_an_adjoint():
    first, second = slopes = sp.symbols("d_1 d_2")
    M = sp.MatrixSymbol("M", 3, 2)
    plain = first * second + sp.conjugate(first * second)
    assert same(sum_over_samples(plain, slopes, M), 2 * Re(M.T * M))
    with pytest.raises(ValueError, match="information"):
        sum_over_samples(first**2, slopes, M)
