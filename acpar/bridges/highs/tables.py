"""A table with its counts and its further rules, as a mixed-integer program."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from acpar.bridges.highs.program import Program
from acpar.bridges.recognised import LinearRows
from acpar.core.arrays import BoolArray
from acpar.structures.counted_cells import CountedCells


class Count(NamedTuple):
    """One limit on the cells of a row, or of a column or a group of columns."""

    side: str
    is_upper: bool
    label: Any
    limit: float


def program_of(table: CountedCells, must: BoolArray, may: BoolArray) -> tuple[Program, list[Count]]:
    """Its columns are the cells, and then the switches. Its rows are the counts that can bind,
    then one for each variable if that takes one cell, and then the further rules."""
    counts: list[Count] = []
    blocks = []
    for side, members, limits in table.sides():
        sizes = np.diff(members.indptr)
        for is_upper, figures in ((False, limits.lower), (True, limits.upper)):
            lines = np.flatnonzero(figures < sizes if is_upper else figures > 0)
            own = zip(limits.labels.at(lines), figures[lines].tolist(), strict=True)
            counts += (Count(side, is_upper, *each) for each in own)
            blocks.append(members[lines])
    least = np.array([-np.inf if each.is_upper else each.limit for each in counts])
    most = np.array([each.limit if each.is_upper else np.inf for each in counts])
    rows = LinearRows(sparse.vstack(blocks, format="csr"), least, most)
    ends = must.astype(np.float64), may.astype(np.float64)
    program = Program(rows, *ends, np.ones(len(may)), table.costs)
    if table.takes_one:
        program = program.with_rows(table.by_row, *np.ones((2, len(table.cells.rows))))
    if (more := table.more) is not None:
        switches = len(more.switch_costs)
        none = sparse.csr_array((len(program.rows.lower), switches))
        program = program.with_columns(none, np.ones(switches), 1)
        program = program.with_rows(more.matrix, more.least, more.most)
        program = replace(program, costs=np.append(table.costs, more.switch_costs))
    return program, counts
