"""The flows, knapsacks and covers that a model writes as plain rows, as members with an oracle."""

from collections import Counter
from dataclasses import replace

import numpy as np

from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, IndexArray, gather, owners
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.structures.base import Problem
from acpar.structures.flow import Flow
from acpar.structures.linear_system import LinearSystem
from acpar.structures.member import Member, Role
from acpar.structures.packing import Packing
from acpar.structures.strategy import ASCENT_AND_PROBES, LINEAR


def members_for(rows: LinearSystem, recognised: Counter[str], *, is_alone: bool) -> list[Member]:
    """Members that hold all of the rows. `is_alone` says that the model has no others."""
    flow, is_in_flow = _flow_among(rows)
    if flow is not None and is_in_flow.all():
        recognised["flow among the rows"] += 1
        return [flow]
    if is_alone and (packing := _packing(rows)) is not None:
        recognised["knapsack among the rows"] += len(packing.knapsacks.gates)
        return [Member.whole(Problem.plain(packing))]
    if is_alone and _is_large_cover(rows):
        recognised["set cover"] += 1
        strategy = replace(LINEAR, auto=(ASCENT_AND_PROBES, *LINEAR.auto))
        return [Member.whole(replace(Problem.plain(rows), strategy=strategy))]
    if flow is None:
        return [Member.whole(Problem.plain(rows), Role.LP_ONLY)]
    recognised["flow among the rows"] += 1
    rest = np.flatnonzero(~is_in_flow)
    others = LinearSystem(rows.pairs, rows.matrix[rest], rows.lower[rest], rows.upper[rest])
    return [flow, Member.whole(Problem.plain(others), Role.LP_ONLY)]


def _packing(rows: LinearSystem) -> Packing | None:
    """If knapsacks hold most of the pairs, and prove more than an LP or spare it many rows."""
    packing = Packing.of(rows)
    found = packing.knapsacks
    variables = len(rows.pairs.variables)
    items = np.count_nonzero(found.knapsack_of >= 0)
    side_rows = np.count_nonzero(~found.is_implied)
    holds_most = 2 * items >= rows.pairs.count - variables and side_rows <= variables
    is_worth_it = found.is_tighter or np.count_nonzero(found.is_implied) > 2 * variables
    return packing if holds_most and is_worth_it and len(found.gates) > 1 else None


def _is_large_cover(rows: LinearSystem) -> bool:
    """Each row asks for one of its pairs, and there are too many for a quick LP."""
    asks_for_one = (rows.lower == 1) & (rows.upper >= rows.reach)
    is_large = len(rows.lower) >= TUNING.large_cover_rows
    return bool(is_large and asks_for_one.all() and (rows.matrix.data == 1).all())


def _flow_among(rows: LinearSystem) -> tuple[Member | None, BoolArray]:
    """Disjoint rows that count pairs are the values of a flow. A variable joins it if at most one
    of its pairs is in none of them. Also gives the rows that the flow holds."""
    pairs = rows.pairs
    variable_of = owners(pairs.starts)
    counting = _disjoint_counts(rows, variable_of)
    is_in_flow = np.zeros(len(rows.lower), dtype=np.bool_)
    places, starts = gather(rows.matrix.indptr, counting)
    value_of = np.full(pairs.count, len(counting))
    value_of[rows.matrix.indices[places]] = owners(starts)
    is_counted = value_of < len(counting)
    takes_part = np.bincount(variable_of, is_counted) > 0
    spare = np.bincount(variable_of, ~is_counted)[takes_part]
    if len(counting) < 2 or 4 * is_counted.sum() < pairs.count or spare.max() > 1:
        return None, is_in_flow

    images = np.flatnonzero(takes_part[variable_of])
    images = images[np.lexsort((value_of[images], variable_of[images]))]
    count = len(spare)
    own_starts = np.append(0, np.cumsum(np.diff(pairs.starts)[takes_part]))
    labels = Labels.counting(count), Labels.counting(len(counting) + bool(spare.any()))
    costs = np.zeros(len(images))
    own = Pairs(*labels, own_starts, value_of[images], costs, pairs.cost_range, len(images), None)
    lower = np.append(np.ceil(rows.lower[counting]), 0).clip(0, count + 1).astype(np.int64)
    upper = np.append(np.floor(rows.upper[counting]), count).clip(-1, count).astype(np.int64)
    if (lower > upper).any():
        return None, is_in_flow
    flow = Flow(own.with_costs(costs), lower[: len(labels[1])], upper[: len(labels[1])])
    is_in_flow[counting] = True
    return Member(Problem.plain(flow), images), is_in_flow


def _disjoint_counts(rows: LinearSystem, variable_of: IndexArray) -> IndexArray:
    """Rows of ones with no two pairs of a variable. Of those that share a pair, the first stays."""
    matrix = rows.matrix.sorted_indices()
    row_of = owners(matrix.indptr)
    repeats = np.diff(row_of * len(variable_of) + variable_of[matrix.indices], prepend=-1) == 0
    faults = np.bincount(row_of, (matrix.data != 1) | repeats, len(rows.lower))
    is_count = (faults == 0) & (np.diff(matrix.indptr) > 1)
    first_row = np.full(len(variable_of), len(rows.lower))
    counted = is_count[row_of]
    np.minimum.at(first_row, matrix.indices[counted], row_of[counted])
    is_late = np.bincount(row_of, first_row[matrix.indices] != row_of, len(rows.lower)) > 0
    return np.flatnonzero(is_count & ~is_late)
