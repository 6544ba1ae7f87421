"""Real and imaginary parts of matrix symbols, for the information about real unknowns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter

from gsamp_lib.symbolic.comparing import written_out


class _Part(sp.MatrixExpr):
    """One part of a complex matrix. It keeps its name until the matrix has explicit entries."""

    _index: int

    @property
    def shape(self) -> tuple[sp.Expr, sp.Expr]:
        rows, columns = self.args[0].shape
        return rows, columns

    def doit(self, **hints: bool) -> sp.MatrixExpr:
        matrix = self.args[0].doit(**hints)
        if isinstance(matrix, sp.MatrixBase):
            return matrix.applyfunc(lambda entry: entry.expand().as_real_imag()[self._index])
        return self.func(matrix)

    def _latex(self, printer: LatexPrinter) -> str:
        name = ("Re", "Im")[self._index]
        return rf"\{name}\left\{{{printer._print(self.args[0])}\right\}}"


class Re(_Part):
    """The real part of a matrix."""

    _index = 0


class Im(_Part):
    """The imaginary part of a matrix."""

    _index = 1


def real_part(
    product: sp.MatrixExpr, names: Mapping[sp.MatrixExpr, sp.MatrixExpr]
) -> sp.MatrixExpr:
    """The real part of a number times some matrices, whose product takes its name in `names`."""
    scale, rest = product.doit().as_coeff_mmul()
    named = names.get(rest.doit(), rest.doit())
    return sp.re(scale) * Re(named) - sp.im(scale) * Im(named)


def sum_over_samples(
    information: sp.Expr, slopes: Sequence[sp.Symbol], jacobian: sp.MatrixExpr
) -> sp.MatrixExpr:
    """Add up one sample's `information` over the rows of `jacobian`, for every pair of columns.

    `information` is real, and linear in each of the two `slopes` and their conjugates. The slopes
    stand for two entries of one row. A real sum is the sum of its terms' real parts, and a term
    has the same real part as its conjugate, so two matrix products cover all four kinds of term.
    """
    first, second = slopes
    hermitian, plain = jacobian.adjoint() * jacobian, jacobian.T * jacobian
    products = {
        first.conjugate() * second: hermitian,
        first * second.conjugate(): hermitian,
        first * second: plain,
        first.conjugate() * second.conjugate(): plain,
    }
    total = sp.ZeroMatrix(jacobian.cols, jacobian.cols)
    for term in sp.Add.make_args(sp.expand(information)):
        scale, pair = term.as_independent(first, second, as_Add=False)
        if pair not in products or not scale.is_real:
            raise ValueError(f"information: expected real multiples of two slopes, got {term}")
        total += scale * Re(products[pair])
    return total


def at_values(expression: Any, where: Mapping[Any, Any], values: Mapping[Any, Any]) -> np.ndarray:
    """`expression` as a complex array, given its matrices in `where` and their symbols' values."""
    needed = {
        key: written_out(value, values) for key, value in where.items() if expression.has(key)
    }
    return np.array(written_out(expression, {**values, **needed}), dtype=complex)
