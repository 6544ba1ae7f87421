"""Complex Gaussians and matrix shorthands.

A complex variable and its conjugate are treated as independent, as in Wirtinger calculus.
"""

from collections.abc import Sequence

import sympy as sp
from sympy.printing.latex import LatexPrinter


def abs2(z: sp.Expr) -> sp.Expr:
    """The squared modulus of a scalar, or squared norm of a matrix, written without Abs."""
    return sum(map(abs2, z)) if isinstance(z, sp.MatrixBase) else z * sp.conjugate(z)


def complex_gaussian(x: sp.Expr, mean: sp.Expr, var: sp.Expr) -> sp.Expr:
    """The density CN(x; mean, var)."""
    return sp.exp(-abs2(x - mean) / var) / (sp.pi * var)


class CN(sp.Function):
    """`complex_gaussian` by name: it prints as the paper writes it, and ``doit`` opens it."""

    nargs = 3

    def doit(self, **hints: bool) -> sp.Expr:
        return complex_gaussian(*(argument.doit(**hints) for argument in self.args))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        x, mean, var = map(printer._print, self.args)
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\mathcal{{CN}}\left({x};\, {mean},\, {var}\right){power}"


def stationary_point(objective: sp.Expr, unknowns: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The one point at which a real objective of real or complex unknowns has zero gradient."""
    bars = {z: z if z.is_real else sp.Dummy() for z in unknowns}
    free = objective.xreplace({sp.conjugate(z): bar for z, bar in bars.items()})
    (solution,) = sp.solve([free.diff(bar) for bar in bars.values()], unknowns, dict=True)
    return [sp.factor(solution[z]) for z in unknowns]


def gaussian_form(function: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """Complete the square: the mass, mean and variance that make `function` mass · CN(x)."""
    exponent = sp.Add(*(factor.args[0] for factor in function.atoms(sp.exp)))
    scale = function.replace(sp.exp, lambda _: 1)
    bar = sp.Dummy()
    var = sp.factor(-1 / sp.diff(exponent.subs(sp.conjugate(x), bar), x, bar))
    (mean,) = stationary_point(exponent, [x])
    peak = sp.factor(exponent + abs2(x - mean) / var)
    if peak.has(x) or scale.has(x) or var.has(x, bar):
        raise ValueError(f"function: expected a product of Gaussians in {x}, got {function}")
    return sp.pi * var * scale * sp.exp(peak), mean, var


def expectation(polynomial: sp.Expr, x: sp.Symbol, mean: sp.Expr, var: sp.Expr) -> sp.Expr:
    """Integrate a polynomial in x and its conjugate against CN(x; mean, var), in polar form."""
    radius, phase = sp.Dummy(positive=True), sp.Dummy(real=True)
    polar = sp.expand(polynomial.subs(x, mean + sp.sqrt(var) * radius * sp.exp(sp.I * phase)))
    ring = sp.Poly(sp.integrate(polar, (phase, 0, 2 * sp.pi)), radius)
    weight = radius * sp.exp(-(radius**2)) / sp.pi
    moments = (c * sp.integrate(radius**k * weight, (radius, 0, sp.oo)) for (k,), c in ring.terms())
    return sp.expand(sum(moments))


def vec(matrix: sp.Matrix) -> sp.Matrix:
    """The columns, stacked."""
    return matrix.vec()


def kron(left: sp.Matrix, right: sp.Matrix) -> sp.Matrix:
    """The Kronecker product."""
    return sp.Matrix(sp.kronecker_product(left, right))


def real_imag(matrix: sp.Matrix) -> tuple[sp.Matrix, sp.Matrix]:
    """The real and imaginary parts, written with conjugates."""
    return (matrix + matrix.conjugate()) / 2, (matrix - matrix.conjugate()) / (2 * sp.I)
