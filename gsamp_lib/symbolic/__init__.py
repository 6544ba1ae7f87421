"""SymPy helpers that the book's chapters share. Nothing numeric imports this package."""

from gsamp_lib.symbolic.algebra import (
    abs2,
    complex_gaussian,
    expectation,
    gaussian_form,
    kron,
    real_imag,
    stationary_point,
    vec,
)
from gsamp_lib.symbolic.checking import agrees, derived, evaluate, holds, same

__all__ = [
    "abs2",
    "agrees",
    "complex_gaussian",
    "derived",
    "evaluate",
    "expectation",
    "gaussian_form",
    "holds",
    "kron",
    "real_imag",
    "same",
    "stationary_point",
    "vec",
]
