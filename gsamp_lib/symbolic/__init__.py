r"""SymPy helpers that the book's chapters share. Nothing numeric imports this package.

A visible cell derives and displays, and the folded cell after it checks::

    equation("S", schur)
    equation(r"\operatorname{var}(\hat\theta)", bound, tag="73", relation=r"\ge")

    confirm(schur, expected)  # a check without a tick, for a step on the way
    check("73", bound, printed, relation=r"\ge")
    all_checked()

`equation` remembers what it displayed, and `all_checked` fails unless a `check` or a `confirm` has
compared that very expression. The relation must match, and so must the tag if the display has one.
Running a cell again replaces what it displayed before.

- Names are not checked. A string, or a lone symbol on the far left, is a name, so keep results out
  of strings. `Phrase` puts words before an expression, and `inline` puts one in a table.
- A result that the prose arrives at is displayed from a cell tagged ``remove-input``, and is then
  checked. `notation` helps to print it as one would write it. Definitions, arguments made by hand
  and the algorithms' listings stay in Markdown, unchecked.
- Sizes are read from the matrices in ``where``. A size that you also state must agree with them,
  and the stated sizes must all differ. If no matrix in the formula shows a size, add one of the
  scene's that does, such as the pilots.
"""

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
from gsamp_lib.symbolic.checking import (
    agrees,
    check,
    confirm,
    derived,
    equation,
    evaluate,
    holds,
    inline,
)
from gsamp_lib.symbolic.comparing import same
from gsamp_lib.symbolic.ledger import all_checked
from gsamp_lib.symbolic.printing import Phrase

__all__ = [
    "CN",
    "Phrase",
    "abs2",
    "agrees",
    "all_checked",
    "check",
    "complex_gaussian",
    "confirm",
    "derived",
    "equation",
    "evaluate",
    "expectation",
    "gaussian_form",
    "holds",
    "inline",
    "kron",
    "real_imag",
    "same",
    "stationary_point",
    "vec",
]
