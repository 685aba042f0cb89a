"""A result as one JSON object."""

import json
import math
from collections.abc import Hashable, Mapping
from typing import Any

from acpar.results.ranges import RangesResult
from acpar.results.result import Result


def to_json(result: Result, *, forced_costs: bool, **about: object) -> str:
    """Strict JSON: an infinite figure is null. The fields `about` come first."""
    document: dict[str, Any] = about | {
        "status": result.status,
        "reason": result.reason,
        "lower_bound": _finite(result.lower_bound),
        "upper_bound": _finite(result.upper_bound),
        "bound": _finite(result.bound),
        "solution": result.solution and keyed(result.solution),
        "mandatory": keyed(result.mandatory),
        "mandatory_values": result.mandatory_values,
        "forbidden_values": result.forbidden_values,
        "unproved": result.unproved,
        "unproved_costs": result.unproved_costs,
        "bound_unproved": result.bound_unproved,
        "counts": result.counts,
        "domains": keyed(result._listed_domains),
        "stats": dict(result.stats),
    }
    if result.ranges:
        document["ranges"] = _ends(result.ranges)
    if forced_costs:
        document["forced_costs"] = keyed(
            {
                variable: keyed({value: _finite(cost) for value, cost in costs.items()})
                for variable, costs in result.forced_costs.items()
            }
        )
        margins = result.margins.items()
        document["margins"] = keyed({variable: _finite(extra) for variable, extra in margins})
    return json.dumps(document, allow_nan=False, default=str)


def ranges_document(result: RangesResult) -> dict[str, Any]:
    """An infinite end is null."""
    is_empty = result.status == "infeasible"
    return {
        "status": result.status,
        "reason": result.reason,
        "lower_bound": _finite(result.lower_bound),
        "upper_bound": _finite(result.upper_bound),
        "bound": _finite(result.bound),
        "unproved": result.unproved,
        "bound_unproved": result.bound_unproved,
        "counts": {} if is_empty else result._counts,
        "ranges": {} if is_empty else _ends(result.ranges),
        "reached": _ends({label: x for label, x in result.reached.items() if x[0] <= x[1]}),
        "fixed": keyed(result.fixed),
        "stats": dict(result.stats),
    }


def _ends(ranges: Mapping[Hashable, tuple[float, float]]) -> dict[str, Any]:
    return keyed({label: list(map(_finite, ends)) for label, ends in ranges.items()})


def keyed(rows: Mapping[Hashable, Any]) -> dict[str, Any]:
    """JSON's keys are text, so 1 and "1" could clash. Then all are written as Python does."""
    plain = {str(label): row for label, row in rows.items()}
    return plain if len(plain) == len(rows) else {repr(label): row for label, row in rows.items()}


def _finite(figure: float | None) -> float | None:
    return None if figure is None or math.isinf(figure) else figure
