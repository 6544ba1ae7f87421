"""Averages over the random phases of a channel's paths."""

from collections.abc import Sequence

import sympy as sp


def phase_average(expression: sp.Expr, phases: Sequence[sp.Symbol]) -> sp.Expr:
    """The mean of `expression` over independent `phases`, each uniform on a full turn."""
    for phase in phases:
        # SymPy is far quicker on each term's own factor in the phase than on the whole sum.
        terms = sp.Add.make_args(sp.expand(expression))
        factors = (term.as_independent(phase, as_Add=False) for term in terms)
        integrals = (rest * sp.integrate(own, (phase, 0, 2 * sp.pi)) for rest, own in factors)
        expression = sp.Add(*integrals) / (2 * sp.pi)
    return sp.expand(expression)
