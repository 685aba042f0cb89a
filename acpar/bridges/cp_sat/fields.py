"""Reading the fields of a CP-SAT model.

Reading a message that is not set would set it, so every such read is guarded by `has_*`.
"""

from typing import Any

_KINDS = (
    *("linear", "exactly_one", "at_most_one", "bool_or", "bool_and", "circuit", "all_diff"),
    *("element", "automaton", "table", "interval", "no_overlap", "no_overlap_2d", "cumulative"),
    *("lin_max", "int_prod", "int_div", "int_mod", "bool_xor", "inverse", "routes", "reservoir"),
)


def items(field: Any) -> list[Any]:
    """The entries of a repeated field. Iterating over one ends in a slow C++ exception."""
    return [field[place] for place in range(len(field))]


def kind_of(constraint: Any, likely: str) -> str:
    """It is "other" for a constraint that is empty."""
    kinds = _KINDS if likely == "other" else (likely, *_KINDS)
    return next((kind for kind in kinds if getattr(constraint, f"has_{kind}")()), "other")
