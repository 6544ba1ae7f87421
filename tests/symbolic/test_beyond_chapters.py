"""The hardware and geometries chapters reject wrong formulas with their own checks."""

import pytest

HARDWARE, GEOMETRIES = "19_hardware", "20_geometries"
WRONG = [
    (HARDWARE, "H2", "c / a + s"),
    (HARDWARE, "H3", "rho / gamma"),
    (HARDWARE, "H4", "sp.Matrix([[rho * u, sp.I * rho * u, -2 * sp.pi * sp.I * g * rho * u]])"),
    (HARDWARE, "H5", "Re(G_mu.adjoint() * G_mu) / psi"),
    (HARDWARE, "H7", "psi * (3 * L * K_a + (2 * N_o - 2) + (N_o - 2)) / 2"),
    (HARDWARE, "H9", "psi / m * (1 + t_bar**2 / sigma_t**2)"),
    (GEOMETRIES, "D2", "p * cos + p**2 * sin**2 / (2 * r)"),
    (GEOMETRIES, "D3", "2 * W**2"),
    (GEOMETRIES, "D4", "strength / F * averages[s_d * s_e]"),
    (GEOMETRIES, "D5", "strength * averages[s_d * s_e]"),
    (GEOMETRIES, "D7", "speed * (N_o + 1) / (2 * N_o - 1) / 2"),
    (GEOMETRIES, "D8", "psi / (2 * modulus**2 * speed)"),
]


@pytest.mark.parametrize(("chapter", "tag", "formula"), WRONG)
def test_a_wrong_formula_is_rejected(run_chapter, chapter, tag, formula):
    derivation = run_chapter(chapter)
    with pytest.raises(AssertionError, match="differs from the paper"):
        derivation.recheck(tag, formula)


@pytest.mark.parametrize("chapter", [HARDWARE, GEOMETRIES])
def test_every_check_meets_a_wrong_formula(run_chapter, chapter):
    assert set(run_chapter(chapter).calls) - {None} == {t for c, t, _ in WRONG if c == chapter}


@pytest.mark.parametrize(
    ("chapter", "right", "wrong", "words"),
    [
        (HARDWARE, "ports = [(re + sp.I", "ports = [(re - sp.I", "finite differences"),
        (HARDWARE, '("gains", "positions")}', '("gains",)}', "cramer_rao"),
        (GEOMETRIES, "sp.exp(-2 * sp.pi", "sp.exp(2 * sp.pi", "finite differences"),
        (GEOMETRIES, "(uneven, r, bend,", "(uneven, r, 1 / (2 * r),", "cramer_rao"),
    ],
)
def test_a_wrong_model_disagrees_with_the_library(run_chapter, chapter, right, wrong, words):
    derivation = run_chapter(chapter)
    with pytest.raises(AssertionError, match=words):
        derivation.rerun(right, wrong)
