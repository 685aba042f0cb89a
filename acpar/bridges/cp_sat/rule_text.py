"""A constraint of CP-SAT in words, for one that has no name."""

import math
from collections.abc import Callable
from typing import Any

from acpar.bridges.cp_sat.fields import items, kind_of
from acpar.bridges.rulebook import limits_text, sum_text

Label = Callable[[int], str]
_FAR = 2**61
_MOST_LISTED = 4
_WORDS = {
    "exactly_one": "exactly one of",
    "at_most_one": "at most one of",
    "bool_or": "one of",
    "bool_and": "all of",
    "bool_xor": "an odd number of",
    "all_diff": "all different:",
    "lin_max": "the maximum",
    "int_prod": "the product",
    "int_div": "the quotient",
    "int_mod": "the remainder",
}


def text_of(proto: Any, number: int, label: Label) -> str:
    constraint = proto.constraints[number]
    kind = kind_of(constraint, "linear")
    if kind == "linear":
        text = _linear(constraint.linear, label)
    else:
        listed = [_literal(each, label) for each in references_in(proto, number)]
        if len(listed) > _MOST_LISTED:
            listed[_MOST_LISTED - 1 : -1] = ["..."]
        words = _WORDS.get(kind, f"{kind.replace('_', ' ')} on")
        is_plain = kind in ("bool_or", "bool_and") and len(listed) == 1
        text = listed[0] if is_plain else f"{words} {', '.join(listed) or 'nothing'}"
    conditions = [_literal(each, label) for each in items(constraint.enforcement_literal)]
    return f"if {' and '.join(conditions[:_MOST_LISTED])} then {text}" if conditions else text


def references_in(proto: Any, number: int) -> list[int]:
    """The main variables or literals of a constraint, without its conditions."""
    constraint = proto.constraints[number]
    if (kind := kind_of(constraint, "linear")) == "other":
        return []
    own = getattr(constraint, kind)
    found = [x for name in ("literals", "f_direct", "vars") for x in items(getattr(own, name, ()))]
    sums = [getattr(own, name) for name in ("linear_index", "start") if hasattr(own, name)]
    if hasattr(own, "has_target"):
        sums.append(own.target)
    sums += items(getattr(own, "exprs", getattr(own, "time_exprs", ())))
    for task in items(getattr(own, "intervals", getattr(own, "x_intervals", ()))):
        found += references_in(proto, task)
    return found + [variable for each in sums for variable in items(each.vars)]


def _literal(reference: int, label: Label) -> str:
    return label(reference) if reference >= 0 else f"not {label(~reference)}"


def _linear(own: Any, label: Label) -> str:
    terms = zip(items(own.vars), items(own.coeffs), strict=True)
    total = sum_text([(label(x), by) if x >= 0 else (label(~x), -by) for x, by in terms])
    ends = [end if abs(end) < _FAR else math.copysign(math.inf, end) for end in items(own.domain)]
    if len(ends) == 4 and ends[2] - ends[1] == 2 and math.isinf(ends[0]) and math.isinf(ends[3]):
        return f"{total} != {ends[1] + 1}"
    if len(ends) == 2:
        return limits_text(total, *ends)
    spans = (f"{a}..{b}" if a < b else f"{a}" for a, b in zip(ends[:8:2], ends[1:8:2], strict=True))
    return f"{total} in {{{', '.join(spans)}{', ...' * (len(ends) > 8)}}}"
