"""A table whose rules are no flow, as a model for HiGHS. Its pairs stay those of the table."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.highs.tables import program_of
from acpar.bridges.model_structure import LazyTranslation, ModelSource, ModelStructure
from acpar.bridges.reductions import Assignment, Reductions, Solution, Spans
from acpar.bridges.solver_model import SolverModel
from acpar.core.arrays import BoolArray, IndexArray, locate
from acpar.core.labels import Labels
from acpar.ledger.evidence import Support
from acpar.lp.quantities import Quantities
from acpar.structures.base import Problem
from acpar.structures.table_flow import TableFlow


class _TableModel(SolverModel):
    """Its variables are the Booleans of the cells."""

    def __init__(self, flow: TableFlow, *, maximize: bool) -> None:
        program, _ = program_of(flow.table, flow.must_take, flow.may_take)
        cells = np.arange(len(flow.may_take))
        self._hold(program.bridge().for_questions(), cells, ())
        self._flow = flow
        self._maximize = maximize

    def _assignment(self, values: NDArray[Any]) -> dict[Hashable, Any]:
        return self._flow.table.solution_of(values[self._columns] > 0.5)

    @cached_property
    def _whole(self) -> ModelStructure:
        flow, bridge, cells = self._flow, self._bridge, self._columns
        none = Quantities.of_columns(Labels.counting(0), cells[:0], np.empty(0))
        sizes = np.where(flow.must_take < flow.may_take, 2.0, 1.0)
        own = bridge, self._declared, self._units, cells, sizes, LazyTranslation(bridge)
        pairs = replace(flow.pairs, cost_range=self._cost_range)
        kind = _ChoiceStructure if flow.table.takes_one else _CellStructure
        return kind(pairs, ModelSource(*own, none), flow, flow.numbers)


def model_of_table(flow: TableFlow, *, maximize: bool) -> SolverModel:
    return _TableModel(flow, maximize=maximize)


@dataclass(frozen=True, eq=False)
class _CellStructure(ModelStructure):
    """For an allocation, whose variables are the cells."""

    flow: TableFlow
    numbers: IndexArray
    """Of its pairs, among those of the table."""

    def restrict(self, kept: IndexArray) -> "_CellStructure":
        return replace(self, pairs=self.pairs.restrict(kept), numbers=self.numbers[kept])

    def easy_part(self, solution: Solution) -> tuple[Problem, IndexArray]:
        around = self.flow.around(solution.values[self.source.columns] > 0.5)
        places, is_there = locate(self.numbers, around.numbers)
        return Problem.plain(around.structure()).restrict(np.flatnonzero(is_there)), places


@dataclass(frozen=True, eq=False)
class _ChoiceStructure(_CellStructure):
    """For rows that each take one cell. A pair says that the Boolean of its cell is 1."""

    def wide_variables(self, values: int) -> IndexArray:
        return np.empty(0, dtype=np.int64)

    def assignment(self, pairs: IndexArray) -> Assignment:
        return Assignment(self._cells[pairs], np.ones(len(pairs), dtype=np.int64))

    def spans_of(self, is_chosen: BoolArray) -> Spans:
        cells, ones = self.assignment(np.flatnonzero(is_chosen))
        return Spans(cells, ones, ones)

    def domains(self, alive: BoolArray) -> Reductions:
        if not np.diff(np.flatnonzero(alive).searchsorted(self.pairs.starts)).all():
            return Reductions(infeasible=True)
        is_out = self.flow.may_take.copy()
        is_out[self._cells[alive]] = False
        cells = np.flatnonzero(is_out)
        return Reductions(Assignment(cells, 0 * cells))

    def support_of(self, solution: Solution) -> Support | None:
        chosen = np.flatnonzero(solution.values[self._cells] > 0.5)
        is_whole = len(chosen) == len(self.pairs.variables)
        return Support(chosen, self.source.units.in_ledger(solution.cost)) if is_whole else None

    @cached_property
    def _cells(self) -> IndexArray:
        """That of each pair."""
        return self.flow.table.pairs.searchsorted(self.numbers)
