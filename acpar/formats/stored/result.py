"""A result as plain fields, from which every attribute comes back the same."""

import copyreg
from typing import Any

import numpy as np

from acpar.core.cell_labels import CellLabels
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.formats.stored.certificate import certificate_fields, certificate_from
from acpar.formats.stored.point_result import (
    is_on_points,
    point_pairs_from,
    point_result_fields,
    point_root_from,
)
from acpar.formats.stored.tagged import floats, indices, real, rising, typed
from acpar.ledger.evidence import ListedBounds, RootResult, Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.restriction import Restriction
from acpar.ledger.snapshot import Snapshot, Unproved
from acpar.results.held import HeldRanges
from acpar.results.result import Result, Stats, Status

_STATS = {
    "oracle": str,
    "sets_total": int,
    "sets_solved": int,
    "sets_skipped": int,
    "seconds": float,
    "workers": int,
}


def result_fields(result: Result) -> dict[str, Any]:
    """The figures of the pairs are those of the minimised problem."""
    snapshot = result._snapshot
    pairs = snapshot.pairs
    thresholds = snapshot.thresholds
    support = snapshot.support
    cost_range = thresholds.cost_range
    return {
        "status": result.status.value,
        "reason": result.reason,
        "bound": result.bound,
        "optimum": [result.lower_bound, result.upper_bound],
        "stats": stats_fields(result.stats),
        "maximize": bool(result._maximize),
        "variables": pairs.variables,
        "values": pairs.values,
        "starts": None if pairs.value_indices is None else pairs.starts,
        "value_indices": pairs.value_indices,
        "present": np.packbits(pairs.costs < np.inf) if pairs.has_holes else None,
        "span": [cost_range.cheapest, cost_range.dearest, cost_range.credit, cost_range.integral],
        "limits": [thresholds.confirm, thresholds.remove, thresholds.exact],
        "least": snapshot.lower_bound,
        "support": None if support is None else [support.pairs, support.cost],
        "certificate": None
        if (proof := snapshot.certificate) is None
        else certificate_fields(proof),
        "needed": snapshot.needed,
        "unproved": result._unproved.removals,
        "unproved_costs": result.unproved_costs,
        "bound_unproved": result.bound_unproved,
        **({} if result._held is None else {"held": list(result._held)}),
    } | (point_result_fields(result) if is_on_points(result) else _interval_fields(result))


def stats_fields(stats: Stats) -> dict[str, Any]:
    return {name: stats[name] for name in _STATS}


def stats_from(stored: dict[str, Any]) -> Stats:
    return Stats(**{name: typed(stored[name], kind) for name, kind in _STATS.items()})


def _interval_fields(result: Result) -> dict[str, Any]:
    """A lower bound for every pair, and an upper one for those that are kept."""
    kept, lower, upper = result._replayed
    is_whole = len(lower) == result._snapshot.pairs.count
    suboptimal = result._snapshot.suboptimal()
    return ({"suboptimal": suboptimal} if len(suboptimal) else {}) | {
        "kept": None if is_whole else kept,
        "lower": lower if is_whole else result._snapshot.with_dropped(lower, upper)[0],
        "upper": None if upper is lower and is_whole else upper,
    }


def result_from(stored: dict[str, Any]) -> Result:
    cheapest, dearest, credit, integral = stored["span"]
    cost_range = CostRange(real(cheapest), real(dearest), real(credit), typed(integral, bool))
    confirm, remove, exact = stored["limits"]
    thresholds = Thresholds(real(confirm), real(remove), typed(exact, bool), cost_range)
    has_points = "points" in stored
    pairs = point_pairs_from(stored, cost_range) if has_points else _pairs(stored, cost_range)
    least = real(stored["least"])
    support = None
    if stored["support"] is not None:
        chosen, cost = stored["support"]
        support = Support(indices(chosen, len(pairs.source), len(pairs.variables)), real(cost))
        if np.count_nonzero((chosen < pairs.starts[:-1]) | (chosen >= pairs.starts[1:])):
            raise InputError("the solution does not fit the pairs")

    proof = None if stored.get("certificate") is None else certificate_from(stored["certificate"])
    root = (point_root_from if has_points else _root)(stored, pairs, least)
    if root is not None:
        root = root._replace(support=support, is_final=True, steps=proof.steps if proof else ())
    needed = None if stored.get("needed") is None else indices(stored["needed"], len(pairs.values))
    snapshot = Snapshot(
        pairs,
        thresholds,
        least,
        support,
        root,
        certified=proof.goal if proof else None,
        needed=needed,
        inherited=_unproved(stored),
    )
    lower_bound, upper_bound = stored["optimum"]
    for figure in (lower_bound, upper_bound, stored["bound"] or 0):
        real(figure)
    return Result(
        Status(stored["status"]),
        typed(stored["reason"], str, type(None)),
        typed(stored["bound"], int, float, type(None)),
        lower_bound,
        upper_bound,
        stats_from(stored["stats"]),
        snapshot,
        typed(stored["maximize"], bool),
        _held(*stored["held"]) if "held" in stored else None,
    )


def _held(labels: Any, box: Any, values: Any, unproved: Any, are_closed: Any) -> HeldRanges:
    count = len(typed(labels, Labels))
    box, values = floats(box, 2 * count), None if values is None else floats(values, count)
    if np.isnan(box).any() or not (values is None or np.isfinite(values).all()):
        raise InputError("a range has a figure that is not a number")
    return HeldRanges(labels, box, values, typed(unproved, int), typed(are_closed, bool))


def _root(stored: dict[str, Any], pairs: Pairs, least: float) -> RootResult:
    lower = floats(stored["lower"])
    kept = stored["kept"]
    dropped = None
    if kept is not None:
        kept = rising(indices(kept, len(pairs.costs)), 1)
        dropped = ListedBounds(lower)
        if np.count_nonzero(pairs.costs[kept]):
            raise InputError("a kept pair is absent")
        lower = lower[pairs.present().searchsorted(kept) if pairs.has_holes else kept]
    elif pairs.has_holes:
        kept = pairs.present()
    upper = lower if stored["upper"] is None else floats(stored["upper"], len(lower))
    root = RootResult(least, lower, upper, restriction=Restriction(kept), dropped=dropped)
    if "suboptimal" not in stored:
        return root
    return root._replace(suboptimal=indices(stored["suboptimal"], len(lower)))


def _unproved(stored: dict[str, Any]) -> Unproved:
    """A file from acpar 0.1.0 counts only removals. If it has any, its bound is in doubt too."""
    removals = typed(stored.get("unproved", 0), int)
    return Unproved(
        removals,
        forced_costs=typed(stored.get("unproved_costs", 0), int),
        bound=typed(stored.get("bound_unproved", removals > 0), bool),
    )


def _pairs(stored: dict[str, Any], cost_range: CostRange) -> Pairs:
    """A result needs no costs, so each pair has zero."""
    count = len(floats(stored["lower"]))
    variables = typed(stored["variables"], Labels, CellLabels)
    values = typed(stored["values"], Labels)
    height = len(variables)
    width = len(values)
    if stored["starts"] is not None:
        starts = rising(indices(stored["starts"], count + 1, height + 1), 0)
        if starts[0] or starts[-1] != count:
            raise InputError("the domains do not cover the pairs")
        positions = indices(stored["value_indices"], width, count)
        return Pairs(variables, values, starts, positions, np.zeros(count), cost_range, count, None)
    if stored["present"] is None:
        costs = np.zeros(count)
    else:
        present = np.unpackbits(typed(stored["present"], np.ndarray))[: height * width]
        costs = np.where(present, 0.0, np.inf)
    if len(costs) != height * width or len(costs) - np.count_nonzero(costs) != count:
        raise InputError("the pairs do not fit their grid")
    return Pairs(
        variables, values, np.arange(height + 1) * width, None, costs, cost_range, count, None
    )


def _reduced(result: Result) -> tuple[Any, ...]:
    """A pickle holds the stored fields, and nothing of the run that made the result."""
    return result_from, (result_fields(result),)


copyreg.pickle(Result, _reduced)
