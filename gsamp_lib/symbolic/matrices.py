"""Calculus and averages on matrix symbols of any size.

A complex vector and its conjugate are treated as independent, as in Wirtinger calculus.
"""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp


def entries(name: str, rows: int, columns: int = 1) -> sp.ImmutableMatrix:
    """A matrix with a complex symbol in every entry, numbered from 1."""
    return sp.ImmutableMatrix(
        rows, columns, lambda i, j: sp.Symbol(f"{name}_{i + 1}{j + 1 if columns > 1 else ''}")
    )


def gradient(quadratic: sp.MatrixExpr, vector: sp.MatrixSymbol) -> sp.MatrixExpr:
    """The derivative of a 1 x 1 quadratic form by the conjugate of `vector`."""
    return jacobian(quadratic.adjoint(), vector).adjoint().doit()


def jacobian(affine: sp.MatrixExpr, vector: sp.MatrixSymbol) -> sp.MatrixExpr:
    """The matrix that multiplies `vector` in an affine expression."""
    total = sp.ZeroMatrix(affine.rows, vector.rows)
    for scale, factors in _terms(affine):
        if any(f.has(vector) and f != sp.Adjoint(vector) for f in factors[:-1]) or (
            factors[-1].has(vector) and factors[-1] != vector
        ):
            raise ValueError(f"affine: expected {vector} only as a last factor, got {affine}")
        if factors[-1] == vector:
            total += sp.MatMul(scale, *factors[:-1], sp.Identity(vector.rows)).doit()
    return total


def inverse(matrix: sp.MatrixExpr) -> sp.MatrixExpr:
    """The inverse, with a scalar factor taken outside so that products can cancel."""
    scale, rest = matrix.as_coeff_mmul()
    return sp.Inverse(rest.doit()) / scale


def covariance(
    linear: sp.MatrixExpr, moments: Mapping[tuple[sp.MatrixSymbol, sp.MatrixSymbol], sp.MatrixExpr]
) -> sp.MatrixExpr:
    """E[v v^H] for a vector v that is linear in some zero-mean random vectors.

    `moments` maps a pair (a, b) of those to E[a b^H]. A pair left out is uncorrelated.
    """
    own = {a: moment for (a, b), moment in moments.items() if a == b}
    known = {(b, a): moment.adjoint() for (a, b), moment in moments.items()} | dict(moments)
    if any(factors[-1] not in own for _, factors in _terms(linear)):
        raise ValueError(f"linear: expected every term to end in one of {list(own)}, got {linear}")
    total = sp.ZeroMatrix(linear.rows, linear.rows)
    for (a, b), moment in known.items():
        total += jacobian(linear, a) * moment * jacobian(linear, b).adjoint()
    hermitian = {sp.Adjoint(m): m for m in own.values() if isinstance(m, sp.MatrixSymbol)}
    return total.xreplace(hermitian).doit().expand().doit()


def numeric(expression: sp.Basic, values: Mapping[sp.Basic, Any]) -> Any:
    """Evaluate sums, products, inverses, adjoints and traces on NumPy arrays."""
    if expression in values:
        return np.asarray(values[expression])
    if isinstance(expression, sp.Number):
        return float(expression)
    parts = [] if isinstance(expression, sp.MatrixSymbol) else expression.args
    arrays = [numeric(part, values) for part in parts]
    match expression:
        case sp.Add():
            return sum(arrays)
        case sp.Mul():
            return reduce(np.dot, arrays)
        case sp.Inverse():
            return np.linalg.inv(arrays[0])
        case sp.Adjoint():
            return arrays[0].conj().T
        case sp.Trace():
            return np.trace(arrays[0])
        case sp.Pow():
            return arrays[0] ** arrays[1]
    raise ValueError(f"values: expected a value for {expression}, got none")


def _terms(expression: sp.MatrixExpr) -> Iterator[tuple[sp.Expr, list[sp.MatrixExpr]]]:
    """Each product in the expanded expression, as a scalar and its matrix factors."""
    expanded = expression.doit().expand().doit()
    for term in expanded.args if isinstance(expanded, sp.MatAdd) else [expanded]:
        if not term.is_ZeroMatrix:
            yield (term if isinstance(term, sp.MatMul) else sp.MatMul(term)).as_coeff_matrices()
