"""A result as one JSON object."""

import json
import math
from typing import Any

from acpar.core.result import Result


def to_json(result: Result, *, forced_costs: bool) -> str:
    """Strict JSON: an infinite figure is null."""
    document: dict[str, Any] = {
        "status": result.status,
        "reason": result.reason,
        "lower_bound": _finite(result.lower_bound),
        "upper_bound": _finite(result.upper_bound),
        "bound": _finite(result.bound),
        "solution": result.solution,
        "counts": result.counts,
        "domains": result.domains,
        "stats": dict(result.stats),
    }
    if forced_costs:
        document["forced_costs"] = {
            variable: {value: _finite(cost) for value, cost in costs.items()}
            for variable, costs in result.forced_costs.items()
        }
    return json.dumps(document, allow_nan=False)


def _finite(figure: float | None) -> float | None:
    return None if figure is None or math.isinf(figure) else figure
