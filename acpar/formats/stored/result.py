"""A result as plain fields, from which every attribute comes back the same."""

import copyreg
import math
from typing import Any

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.formats.stored.certificate import certificate_fields, certificate_from
from acpar.formats.stored.tagged import floats, indices, typed
from acpar.ledger.evidence import ListedBounds, RootResult, Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.restriction import Restriction
from acpar.ledger.snapshot import Snapshot, Unproved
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
    kept, lower, upper = result._replayed
    pairs = snapshot.pairs
    thresholds = snapshot.thresholds
    support = snapshot.support
    cost_range = thresholds.cost_range
    has_holes = pairs.count < len(pairs.costs)
    is_whole = len(lower) == pairs.count
    return {
        "status": result.status.value,
        "reason": result.reason,
        "bound": result.bound,
        "optimum": [result.lower_bound, result.upper_bound],
        "stats": {name: result.stats[name] for name in _STATS},
        "maximize": bool(result._maximize),
        "variables": pairs.variables,
        "values": pairs.values,
        "starts": None if pairs.value_indices is None else pairs.starts,
        "value_indices": pairs.value_indices,
        "present": np.packbits(pairs.costs < np.inf) if has_holes else None,
        "span": [cost_range.cheapest, cost_range.dearest, cost_range.credit, cost_range.integral],
        "limits": [thresholds.confirm, thresholds.remove, thresholds.exact],
        "least": snapshot.lower_bound,
        "support": None if support is None else [support.pairs, support.cost],
        "certificate": None
        if (proof := snapshot.certificate) is None
        else certificate_fields(proof),
        "needed": snapshot.needed,
        "unproved": result.unproved,
        "unproved_costs": result.unproved_costs,
        "bound_unproved": result.bound_unproved,
        "kept": None if is_whole else kept,
        "lower": lower if is_whole else snapshot.with_dropped(lower, upper)[0],
        "upper": None if upper is lower and is_whole else upper,
    }


def result_from(stored: dict[str, Any]) -> Result:
    cheapest, dearest, credit, integral = stored["span"]
    cost_range = CostRange(_real(cheapest), _real(dearest), _real(credit), typed(integral, bool))
    confirm, remove, exact = stored["limits"]
    thresholds = Thresholds(_real(confirm), _real(remove), typed(exact, bool), cost_range)
    lower = floats(stored["lower"])
    pairs = _pairs(stored, len(lower), cost_range)
    least = _real(stored["least"])
    support = None
    if stored["support"] is not None:
        chosen, cost = stored["support"]
        support = Support(indices(chosen, len(pairs.costs), len(pairs.variables)), _real(cost))
        if np.count_nonzero((chosen < pairs.starts[:-1]) | (chosen >= pairs.starts[1:])):
            raise InputError("the solution does not fit the pairs")

    kept = stored["kept"]
    dropped = None
    if kept is not None:
        kept = _rising(indices(kept, len(pairs.costs)), 1)
        dropped = ListedBounds(lower)
        if np.count_nonzero(pairs.costs[kept]):
            raise InputError("a kept pair is absent")
        is_dense = pairs.count == len(pairs.costs)
        lower = lower[kept if is_dense else pairs.present().searchsorted(kept)]
    elif pairs.count < len(pairs.costs):
        kept = pairs.present()
    upper = lower if stored["upper"] is None else floats(stored["upper"], len(lower))
    proof = None if stored.get("certificate") is None else certificate_from(stored["certificate"])
    root = RootResult(
        lower_bound=least,
        lower=lower,
        upper=upper,
        support=support,
        restriction=Restriction(kept),
        dropped=dropped,
        is_final=True,
        steps=proof.steps if proof else (),
    )
    needed = None if stored.get("needed") is None else indices(stored["needed"], len(pairs.values))
    snapshot = Snapshot.final(
        pairs,
        thresholds,
        root,
        certified=proof.goal if proof else None,
        needed=needed,
        inherited=_unproved(stored),
    )
    lower_bound, upper_bound = stored["optimum"]
    for figure in (lower_bound, upper_bound, stored["bound"] or 0):
        _real(figure)
    return Result(
        Status(stored["status"]),
        typed(stored["reason"], str, type(None)),
        typed(stored["bound"], int, float, type(None)),
        lower_bound,
        upper_bound,
        Stats(**{name: typed(stored["stats"][name], kind) for name, kind in _STATS.items()}),
        snapshot,
        typed(stored["maximize"], bool),
    )


def _unproved(stored: dict[str, Any]) -> Unproved:
    """A file from acpar 0.1.0 counts only removals. If it has any, its bound is in doubt too."""
    removals = typed(stored.get("unproved", 0), int)
    return Unproved(
        removals,
        forced_costs=typed(stored.get("unproved_costs", 0), int),
        bound=typed(stored.get("bound_unproved", removals > 0), bool),
    )


def _pairs(stored: dict[str, Any], count: int, cost_range: CostRange) -> Pairs:
    """A result needs no costs, so each pair has zero."""
    variables, values = typed(stored["variables"], Labels), typed(stored["values"], Labels)
    height = len(variables)
    width = len(values)
    if stored["starts"] is not None:
        starts = _rising(indices(stored["starts"], count + 1, height + 1), 0)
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


def _rising(array: IndexArray, step: int) -> IndexArray:
    if np.count_nonzero(array[1:] < array[:-1] + step):
        raise InputError("an array of indices is out of order")
    return array


def _real(figure: Any) -> float:
    if math.isnan(typed(figure, float, int)):
        raise InputError("a figure is NaN")
    return float(figure)


def _reduced(result: Result) -> tuple[Any, ...]:
    """A pickle holds the stored fields, and nothing of the run that made the result."""
    return result_from, (result_fields(result),)


copyreg.pickle(Result, _reduced)
