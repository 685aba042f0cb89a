"""The fields of a result whose costs come from points.

It holds the points and the dual in place of a bound for every pair that was dropped.
"""

from typing import Any

import numpy as np

from acpar.constraints.distances import Distances
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.point_costs import PointCosts
from acpar.formats.stored.tagged import floats, indices, real, rising, typed
from acpar.ledger.evidence import ListedBounds, LowerBounds, RootResult
from acpar.ledger.reduced_cost_bounds import ReducedCostBounds
from acpar.ledger.restriction import Restriction
from acpar.results.result import Result


def is_on_points(result: Result) -> bool:
    """Whether it can be stored so. Work that listed every pair has a bound for each."""
    root = result._snapshot.root
    if result._snapshot.pairs.points is None:
        return False
    if root is None:
        return True
    has_one_bound = isinstance(root.dropped, ListedBounds) and not np.ndim(root.dropped.bounds)
    has_dual = isinstance(root.dropped, ReducedCostBounds)
    return root.kept is not None and (root.dropped is None or has_dual or has_one_bound)


def point_result_fields(result: Result) -> dict[str, Any]:
    costs = result._snapshot.pairs.points
    root = result._snapshot.root
    assert costs is not None
    fields: dict[str, Any] = {
        "points": Distances(costs.points, costs.others),
        "metric": [costs.squares, costs.root, costs.scale],
        "unmatched": costs.unmatched,
        "kept": None,
    }
    if root is None:
        return fields
    kept, lower, upper = result._replayed
    dropped: Any = root.dropped
    if isinstance(dropped, ReducedCostBounds):
        dual = dropped.potentials, dropped.variable_duals
        dropped = [*dual, dropped.optimum_low, dropped.rounding_share]
    elif dropped is not None:
        dropped = float(dropped.bounds)
    return fields | {"kept": kept, "lower": lower, "upper": upper, "dropped": dropped}


def point_pairs_from(stored: dict[str, Any], cost_range: CostRange) -> Pairs:
    variables, values = typed(stored["variables"], Labels), typed(stored["values"], Labels)
    given = typed(stored["points"], Distances)
    prices = stored.get("unmatched")
    unmatched = None if prices is None else floats(prices, len(variables))
    squares, root, scale = stored["metric"]
    metric = typed(squares, bool), typed(root, bool), real(scale)
    costs = PointCosts(given._points, given._others, *metric, unmatched)
    if (len(costs.points), costs.width) != (len(variables), len(values)):
        raise InputError("the points do not fit the labels")
    starts = np.arange(len(variables) + 1) * len(values)
    return Pairs(variables, values, starts, None, costs, cost_range, len(costs), None)


def point_root_from(stored: dict[str, Any], pairs: Pairs, least: float) -> RootResult | None:
    """None for a run that was stopped before it had one."""
    if stored["kept"] is None:
        return None
    kept = rising(indices(stored["kept"], pairs.count), 1)
    dropped: LowerBounds | None = None
    if isinstance(stored["dropped"], list):
        potentials, variable_duals, optimum_low, rounding_share = stored["dropped"]
        dropped = ReducedCostBounds(
            pairs,
            floats(potentials, len(pairs.values)),
            floats(variable_duals, len(pairs.variables)),
            real(optimum_low),
            real(rounding_share),
        )
    elif stored["dropped"] is not None:
        dropped = ListedBounds(real(stored["dropped"]))
    lower, upper = floats(stored["lower"], len(kept)), floats(stored["upper"], len(kept))
    return RootResult(least, lower, upper, restriction=Restriction(kept), dropped=dropped)
