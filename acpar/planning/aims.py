"""What comes before the total: the worst cost of any row, and the number of rows that move.

Each is minimised first, and then becomes one more rule. So totals and margins keep their meaning.
"""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from acpar import api
from acpar.bridges.ruled import Ruled
from acpar.constraints.base import Constraint
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.errors import InputError, quote
from acpar.formats.rules.earlier_plan import EarlierPlan
from acpar.structures.circulation import Circulation
from acpar.structures.counted_cells import CountedCells
from acpar.structures.row_writer import RowWriter


def checked_move_cost(given: Any, *, has_plan: bool) -> float | None:
    if given is None:
        return None
    if not has_plan:
        raise InputError("move_cost needs an earlier plan: add --keep PLAN")
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) < 1e15:
        raise InputError(f"move_cost must be a number from 0 to 1e15, not {quote(given)}")
    return float(given)


def _any_plan(base: Constraint, table: CountedCells) -> BoolArray | None:
    """The cells that it takes."""
    costless = Ruled.on(base, replace(table, costs=0 * table.costs))
    found = next(api.solutions(costless, limit=1), None)
    return None if found is None else table.taken_by(found.solution)


def keep_fair(base: Constraint, writer: RowWriter, word: str) -> dict[str, str]:
    """By bisection on the worst cost. Returns a line for the summary."""
    table = writer.ruled()
    levels = np.unique(table.costs)
    impossible, possible = -1, len(levels)
    while possible - impossible > 1:
        level = (impossible + possible) // 2
        is_allowed = table.costs <= levels[level]
        trial = writer.copy()
        trial.begin("")
        trial.add_total(np.flatnonzero(~is_allowed), most=0)
        if (plan := _any_plan(base, trial.ruled())) is None:
            impossible = level
        else:
            possible = int(levels.searchsorted(table.costs[plan].max(initial=levels[0])))
    if possible == len(levels):
        return {}
    worst = levels[possible]
    limit = f"under {0.0 - worst:.12g}" if base._maximize else f"over {worst:.12g}"
    told = f"no {word or ('profit' if base._maximize else 'cost')} {limit}"
    writer.begin(f"--fair: {told}")
    writer.add_total(np.flatnonzero(table.costs > worst), most=0)
    return {"fair": f"{told}, which is the best that any plan can promise"}


def _moving(writer: RowWriter, earlier: EarlierPlan) -> IndexArray:
    """Some columns, of which one is 1 for each row that moves. A row that takes several cells gets
    a switch, which any change turns on."""
    table, cells = writer.table, writer.table.cells
    before = [earlier.values.get(row) for row in cells.rows.array.tolist()]
    is_known = np.array([own is not None for own in before])
    own = np.flatnonzero(is_known[cells.row_of])
    both = zip(cells.row_of[own].tolist(), cells.columns.at(cells.column_of[own]), strict=True)
    was_taken = np.array([value in (before[row] or ()) for row, value in both], dtype=np.bool_)
    if table.takes_one:
        return np.asarray(own[~was_taken])
    rows = np.flatnonzero(is_known)
    switches = writer.new_switches(len(rows))
    each, places = np.arange(len(own)), rows.searchsorted(cells.row_of[own])
    terms = [(each, own, np.where(was_taken, -1, 1)), (each, switches[places], -1)]
    writer.add(len(own), terms, most=-1.0 * was_taken, is_a_rule=False)
    sizes = np.array([len(before[row] or ()) for row in rows.tolist()])
    has_lost = np.flatnonzero(np.bincount(places, was_taken, len(rows)) < sizes)
    lost = np.arange(len(has_lost)), switches[has_lost], 1
    writer.add(len(has_lost), [lost], least=1, is_a_rule=False)
    return switches


def _priced(table: CountedCells, prices: FloatArray) -> CountedCells:
    """With these for the costs of its cells and its switches."""
    assert table.more is not None
    cells = len(table.pairs)
    return replace(
        table, costs=prices[:cells], more=table.more._replace(switch_costs=prices[cells:])
    )


def _prices_of(table: CountedCells) -> FloatArray:
    assert table.more is not None
    return np.append(table.costs, table.more.switch_costs)


def price_moves(base: Constraint, writer: RowWriter, earlier: EarlierPlan, cost: float) -> Ruled:
    columns = _moving(writer, earlier)
    prices = _prices_of(table := writer.ruled())
    prices[columns] += cost
    return Ruled.on(base, _priced(table, prices))


def keep_in_place(base: Constraint, writer: RowWriter, earlier: EarlierPlan) -> Ruled:
    """The plans of a flow in which the fewest move are again a flow."""
    columns = _moving(writer, earlier)
    counting = 0 * _prices_of(table := writer.ruled())
    counting[columns] = 1
    by_moves = Ruled.on(base, _priced(table, counting))
    if (found := next(api.solutions(by_moves, limit=1), None)) is None:
        return Ruled.on(base, table)
    fewest = abs(round(found.cost))
    writer.begin(f"--keep: at most {fewest:,} move", has_amount=True)
    writer.add_total(columns, most=fewest)
    if not by_moves._flow.is_whole:
        return Ruled.on(base, writer.ruled())
    counts, values = Circulation(by_moves._flow, table.taken_by(found.solution)).optimal_face()
    counts = counts.tocoo()
    terms = counts.row.astype(np.int64), counts.col.astype(np.int64), 1
    writer.add(len(values), [terms], least=values, most=values, is_a_rule=False)
    writer.add(1, [], least=0, is_a_rule=False)  # so that there is one even if every plan will do
    return Ruled.on(base, writer.ruled(), stand_ins=len(values) + 1)
