import pytest
import sympy as sp

from gsamp_lib.symbolic import abs2, agrees, derived, expectation, gaussian_form, holds

x, m = sp.symbols("x m")
v = sp.Symbol("v", positive=True)


def test_fourth_moment_of_a_complex_gaussian():
    assert expectation(abs2(x) ** 2, x, 0, v) == 2 * v**2


def test_gaussian_integral():
    assert gaussian_form(3 * sp.exp(-abs2(x - m) / v), x) == (3 * sp.pi * v, m, v)
    with pytest.raises(ValueError):
        gaussian_form(x * sp.exp(-abs2(x)), x)


@pytest.mark.parametrize(
    "check",
    [
        lambda: holds("", x, sp.conjugate(x)),
        lambda: holds("", sp.Matrix([x, v]), sp.Matrix([x, -v])),
        lambda: derived("1", "y", sp.exp(x / v), sp.exp(x)),
        lambda: agrees("f", [1, 2], [1, 2.001]),
        lambda: agrees("f", [1, 1], 1),
        lambda: agrees("f", float("nan"), float("nan")),
    ],
)
def test_the_checks_can_fail(check):
    with pytest.raises(AssertionError):
        check()
