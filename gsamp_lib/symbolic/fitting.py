"""Fitting one path to a row of any length, whose cost depends on it only through inner products."""

from collections.abc import Mapping

import sympy as sp


def multiplied_out(form: sp.MatrixExpr, products: Mapping[sp.MatrixExpr, sp.Expr]) -> sp.Expr:
    """A 1 x 1 matrix expression as a scalar, given a scalar for each of its inner products."""
    expanded, total = form.doit().expand().doit(), sp.S.Zero
    for term in expanded.args if isinstance(expanded, sp.MatAdd) else [expanded]:
        scale, product = term.as_coeff_mmul()
        if product not in products:
            raise ValueError(f"products: expected a scalar for {product}, got none")
        total += scale * products[product]
    return total
