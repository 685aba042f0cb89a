"""Distinct solutions, best first, as users read them."""

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acpar.coordinator.request import Request
from acpar.coordinator.tuning import TUNING
from acpar.core.arrays import IndexArray
from acpar.core.machine import kernel_threads
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import Supports
from acpar.oracles.protocol import FallBackToHighs
from acpar.propagation.lawler import LawlerSearch
from acpar.structures.strategy import OracleName


class _CostAndSolution(NamedTuple):
    """The two things that a solution unpacks to."""

    cost: float
    solution: dict[Hashable, Hashable]


class RankedSolution(_CostAndSolution):
    """A named tuple of a `cost` and a `solution`, which is `{variable: value}`."""

    unproved: bool = False
    """That no better solution was passed over rests on the MIP solver's word. This can only be so
    for an NP-hard constraint."""


def best_first(request: Request, wanted: float) -> Iterator[RankedSolution]:
    """Up to `wanted` solutions within the bound. Costs that differ by rounding may come in either
    order, and are then shown as equal."""
    problem = request.problem
    structure = problem.structure
    cost_range = structure.cost_range
    if not wanted or problem.trivial_infeasibility() is not None:
        return
    pairs = structure.pairs
    first = None
    last_cost = -math.inf
    seen: set[tuple[int, ...]] = set()
    for supports in _in_order(request, wanted):
        costs = supports.costs.tolist()
        if first is None:
            first = supports.pairs[0]
            best = pairs.assignment(first)
            limit = request.goal.thresholds(cost_range, costs[0], costs[0]).remove
        for cost, (changed, changes) in zip(costs, _changes(pairs, first, supports), strict=True):
            if cost > limit or changed in seen:
                continue
            seen.add(changed)
            assignment = best.copy()
            assignment.update(changes)
            last_cost = max(last_cost, cost)
            shown = 0.0 - last_cost if problem.maximize else last_cost
            solution = RankedSolution(int(shown) if cost_range.integral else shown, assignment)
            if supports.unproved:
                solution.unproved = True
            yield solution
            if len(seen) == wanted:
                return


def _changes(
    pairs: Pairs, first: IndexArray, supports: Supports
) -> Iterator[tuple[tuple[int, ...], list[tuple[Hashable, Hashable]]]]:
    """For each support, the pairs that `first` lacks: by number, and as variable and value."""
    places = np.flatnonzero(supports.pairs != first)
    rows, variables = np.divmod(places, len(first))
    changed = supports.pairs.reshape(-1)[places]
    numbers = tuple(changed.tolist())
    values = pairs.values.at(pairs.value_of(changed))
    labelled = list(zip(pairs.variables.at(variables), values, strict=True))
    for start, stop in pairwise(rows.searchsorted(np.arange(len(supports.costs) + 1)).tolist()):
        yield numbers[start:stop], labelled[start:stop]


def _in_order(request: Request, wanted: float) -> Iterator[Supports]:
    """If the network oracle gives up, the search starts again from the cheapest."""
    structure = request.problem.structure
    flow = structure.as_flow()
    if flow is not None and request.oracle is not OracleName.HIGHS:
        from acpar.oracles.network.ranking import ranked_supports

        threads = kernel_threads() if flow.pairs.count > TUNING.threaded_pairs else 1
        variables = len(structure.pairs.variables)
        with suppress(FallBackToHighs):
            yield from ranked_supports(flow, variables, request.goal, wanted, threads)
            return
    yield from LawlerSearch(request, wanted).supports()
