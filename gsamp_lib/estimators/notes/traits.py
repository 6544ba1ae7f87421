"""What the code that all methods share needs to know of one."""

from typing import Literal, NamedTuple


class Traits(NamedTuple):
    """The defaults are those of message passing that knows no geometry."""

    # "grid" searches one angle on a line of ports, and "continuous" takes any sampling.
    paths: Literal["grid", "continuous"] | None = None
    crowded: float | None = 0.85  # declared users a symbol that it can separate; None if it knows
    settled: float = 1e-2  # a last `change` beyond this is still large
    # A "greedy" method begins with least squares itself, and one that weighs "evidence" needs none.
    search: Literal["messages", "greedy", "evidence"] = "messages"
    crowded_few: float = 0.4  # as `crowded`, on a few symbols a column, where it loses count sooner
