"""What every reader shares: lazily read variables, and the size limit."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

MAX_ENTRIES = 50_000_000
"""The most entries in one array: a dozen times the pilots of K = 10,000 users at G = 400."""

Variables = dict[str, Callable[[], Any]]  # by dotted name; nothing is read until it is called


class FileProblem(ValueError):
    """Something in a file that cannot be used. The message names the cause and the remedy."""


def check_size(name: str, shape: Iterable[int]) -> None:
    """Refuse an array by its declared shape, before anything is allocated."""
    sizes = [int(size) for size in shape]
    if math.prod(max(size, 1) for size in sizes) > MAX_ENTRIES:
        raise FileProblem(
            f"{name} declares {' x '.join(map(str, sizes))} entries, over the size limit of "
            f"{MAX_ENTRIES:,}; save a smaller part of it"
        )


def refuse_kind(name: str, kind: str) -> NoReturn:
    """Refuse a variable that is not a plain numeric array."""
    raise FileProblem(f"{name} is of type {kind}; save it as a plain numeric matrix")
