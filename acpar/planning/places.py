"""What one more place in each column would save."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from acpar import api
from acpar.bridges.ruled import Ruled
from acpar.constraints.base import Constraint
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.structures.circulation import Circulation
from acpar.structures.counted_cells import CountedCells
from acpar.structures.table_flow import TableFlow


def savings_of(
    constraint: Constraint, is_taken: BoolArray, deadline: Deadline
) -> tuple[FloatArray, BoolArray]:
    """The least that each would save on this optimal plan, and whether that is exact. All the other
    rules stay as they are.

    On a flow one search gives them all. Otherwise that holds for the flow around the plan, and each
    column is then solved again for as long as there is time.
    """
    ruled = Ruled.of(constraint)
    table = ruled._counted_cells()
    places = table.columns.upper
    unlimited = TableFlow.of(_with_places(table, places + np.inf))
    around = unlimited.around(is_taken)
    by_rules = around.table.columns.upper
    flow = replace(around, table=_with_places(around.table, np.minimum(by_rules, places)))
    savings = Circulation(flow, is_taken).savings() * (by_rules > places)
    is_exact = unlimited.is_whole | (places >= table.by_column @ (1.0 * unlimited.may_take))
    optimum = ruled.cost_of(is_taken)
    spare = places - table.by_column @ (1.0 * is_taken)
    with suppress(TimeLimitReached):
        for column in np.lexsort((-savings, spare)).tolist():
            if not is_exact[column] and not deadline.passed:
                wider = Ruled.on(
                    ruled._base, _with_places(table, places + (np.arange(len(places)) == column))
                )
                best = next(api.solutions(wider, limit=1, time_limit=deadline.remaining))
                savings[column] = max(optimum - ruled.cost_of(table.taken_by(best.solution)), 0.0)
                is_exact[column] = True
    return savings, is_exact


def _with_places(table: CountedCells, places: FloatArray) -> CountedCells:
    return replace(table, columns=table.columns._replace(upper=places))
