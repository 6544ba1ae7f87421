"""SymPy helpers that the book's chapters share. Nothing numeric imports this package."""

from gsamp_lib.symbolic.algebra import (
    CN,
    abs2,
    complex_gaussian,
    expectation,
    gaussian_form,
    kron,
    real_imag,
    stationary_point,
    vec,
)
from gsamp_lib.symbolic.checking import agrees, check, derived, equation, evaluate, holds
from gsamp_lib.symbolic.comparing import same

__all__ = [
    "CN",
    "abs2",
    "agrees",
    "check",
    "complex_gaussian",
    "derived",
    "equation",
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
