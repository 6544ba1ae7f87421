"""The joint-bound chapter's own checks reject wrong formulas."""

import re
from pathlib import Path

import nbformat
import pytest
import sympy as sp

import gsamp_lib.symbolic
from gsamp_lib.symbolic import abs2, check, same
from gsamp_lib.symbolic.comparing import written_out
from gsamp_lib.symbolic.fisher import Re, sum_over_samples

CHAPTER = Path(__file__).parents[2] / "notebooks" / "07_joint_crb.ipynb"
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
def chapter():
    """The chapter's names after its last check, and the arguments of every check, by tag."""
    names, calls = {}, {}

    def record(tag, result, paper, where=None, sampled=False):
        check(tag, result, paper, where, sampled)
        calls[tag] = result, where, sampled

    cells = [cell for cell in nbformat.read(CHAPTER, 4).cells if cell.cell_type == "code"]
    last = max(i for i, cell in enumerate(cells) if "check" in cell.metadata.get("tags", []))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gsamp_lib.symbolic, "check", record)
        for cell in cells[: last + 1]:
            if "new_figure(" not in cell.source:
                exec(cell.source, names)
    return names | {"Blocks": sp.BlockMatrix}, calls


def test_every_result_has_a_check(chapter):
    assert set(chapter[1]) - {None} == {str(n) for n in range(63, 78) if n != 70}


def test_every_equation_is_displayed_once():
    cells = nbformat.read(CHAPTER, 4).cells
    text = [cell.source for cell in cells if cell.cell_type == "markdown"]
    for cell in cells:
        text += [out.get("data", {}).get("text/markdown", "") for out in cell.get("outputs", [])]
    assert sorted(map(int, re.findall(r"\\tag\{(\d+)\}", " ".join(text)))) == list(range(62, 78))


@pytest.mark.parametrize(("tag", "formula"), WRONG)
def test_a_wrong_formula_is_rejected(chapter, tag, formula):
    names, calls = chapter
    result, where, sampled = calls[tag]
    wrong = eval(formula, names)
    with pytest.raises(AssertionError, match="differs"):
        check(tag, result, wrong, where, sampled)


def test_the_information_is_the_curvature_of_a_curved_likelihood(chapter):
    names, _ = chapter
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
