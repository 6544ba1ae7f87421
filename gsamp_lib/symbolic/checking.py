"""The two checks behind every derivation: against the paper, and against the library."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from gsamp_lib.experiments.figures.display import say


def same(left: Any, right: Any) -> bool:
    """Whether SymPy can prove two expressions, or two matrices, equal."""
    difference = left - right
    entries = difference if isinstance(difference, sp.MatrixBase) else [sp.sympify(difference)]
    return all(map(_is_zero, entries))


def holds(statement: str, result: Any, paper: Any) -> None:
    """Assert that a derived result equals the paper's form, and say so without displaying it."""
    _require(statement, result, paper)
    say(f"✓ {statement}")


def derived(tag: str, name: str, result: Any, paper: Any) -> None:
    """Assert that a derived result equals the paper's form, and display what was derived."""
    _require(f"({tag})", result, paper)
    say(f"$$ {name} = {_latex(result)} \\tag{{{tag}}} $$")


def evaluate(expression: Any, values: Mapping[sp.Symbol, Any]) -> np.ndarray:
    """Lambdify `expression` and call it on `values`."""
    function = sp.lambdify(list(values), expression, "numpy", dummify=True, cse=True)
    return np.asarray(function(*values.values()))


def agrees(name: str, symbolic: Any, library: Any, rtol: float = 1e-9) -> None:
    """Assert that an evaluated derivation equals what the library function `name` returns."""
    symbolic, library = np.squeeze(symbolic), np.squeeze(library)
    if symbolic.shape != library.shape or not np.isfinite(symbolic).all():
        raise AssertionError(f"{name}: expected finite values of shape {library.shape}")
    np.testing.assert_allclose(library, symbolic, rtol, rtol * np.abs(symbolic).max(), err_msg=name)
    say(f"✓ agrees with `{name}`")


def _latex(expression: Any) -> str:
    # Sphinx splits an equation that contains \\, and a split equation cannot carry a tag.
    return sp.latex(expression, imaginary_unit="j", ln_notation=True).replace("\\\\", "\\cr ")


def _require(what: str, result: Any, paper: Any) -> None:
    if not same(result, paper):
        raise AssertionError(f"{what} differs from the paper: derived {result}")


def _is_zero(expression: sp.Expr) -> bool:
    # Factoring the exponents first lets equal exponentials cancel as plain symbols.
    tidy = expression.replace(sp.exp, lambda argument: sp.exp(sp.factor(argument)))
    plain = tidy.xreplace({term: sp.Dummy() for term in tidy.atoms(sp.exp, sp.conjugate)})
    return sp.expand(sp.numer(sp.together(plain))) == 0 or sp.simplify(sp.expand(expression)) == 0
