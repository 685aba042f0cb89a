"""An assignment or an allocation under the further rules of its sheet."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from acpar.bridges.solver_model import SolverModel
from acpar.constraints.base import Constraint, check_constraint
from acpar.constraints.inputs.costs import is_sparse
from acpar.constraints.inputs.scalars import as_limits
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.structures.base import Problem, Structure
from acpar.structures.counted_cells import CountedCells, NamedRows
from acpar.structures.member import Member
from acpar.structures.table_flow import TableFlow

_LARGEST_ENTRY = 10**9


class Ruled(Constraint):
    """What `read` gives for a sheet with rules. Its arguments are what is stored of it.

    It is a flow if the rules allow that, and otherwise a MIP. Either way all its pairs get decided.
    A pair that one rule forbids outright is left out.

    The rows of `matrix` are over the cells of `base`, and then over switches. Each belongs to the
    rule whose number is in `owners`, or to none with -1. `prices` replace the costs, and are
    minimised. The last `stand_ins` rows say the same as the last rule, but keep it a flow.
    """

    _no_support = "no plan keeps all the rules"

    def __init__(
        self,
        base: Constraint,
        matrix: Any,
        lower: Any,
        upper: Any,
        owners: Sequence[int],
        names: Sequence[str],
        has_amounts: Sequence[bool],
        prices: Sequence[float],
        stand_ins: int = 0,
    ) -> None:
        from scipy import sparse

        table = None if isinstance(base, Ruled) else check_constraint(base)._counted_cells()
        if table is None or table.source.variables.has_occurrences or not is_sparse(matrix):
            raise InputError("rules need an assignment or an allocation, and a sparse matrix")
        matrix = sparse.csr_array(matrix, dtype=np.float64)
        least, most = as_limits(lower, upper, matrix.shape[0], "row {}".format)
        costs, cells = np.array(prices, dtype=np.float64), len(table.pairs)
        own = np.array(owners, dtype=np.int64), [*map(str, names)], np.array(has_amounts, np.bool_)
        rules = NamedRows(matrix, least, most, *own, costs[cells:])
        _check(rules, costs, cells, stand_ins)
        self._hold(base, replace(table, costs=costs[:cells], more=rules), stand_ins)

    @classmethod
    def on(cls, base: Constraint, table: CountedCells, stand_ins: int = 0) -> "Ruled":
        """`table` is that of `base`, with rules and perhaps other costs."""
        constraint = cls.__new__(cls)
        constraint._hold(base, table, stand_ins)
        return constraint

    @classmethod
    def of(cls, constraint: Constraint) -> "Ruled":
        """An assignment or an allocation, even if it has no rules."""
        if isinstance(constraint, Ruled):
            return constraint
        table = constraint._counted_cells()
        assert table is not None
        return cls.on(constraint, table)

    def around(self, is_taken: BoolArray) -> "Ruled":
        """With only the plans of a flow that has this one."""
        part = Ruled.on(self._base, self._table)
        part._flow = self._flow.around(is_taken)
        return part

    def cost_of(self, is_taken: BoolArray) -> float:
        """Of the plan that takes these cells, as it is minimised."""
        table = self._table
        switches = (
            np.empty(0)
            if table.more is None
            else table.more.switch_costs[table.more.switches_for(is_taken)]
        )
        return math.fsum(np.append(table.costs[is_taken], switches))

    def _hold(self, base: Constraint, table: CountedCells, stand_ins: int) -> None:
        self._base, self._table, self._stand_ins = base, table, stand_ins
        self._maximize = base._maximize
        self._has_unmatched = base._has_unmatched

    @cached_property
    def _flow(self) -> TableFlow:
        table, rules = self._table, self._table.more
        if rules is not None and self._stand_ins:
            table = replace(table, more=rules.take(rules.owners != len(rules.names) - 1))
        return TableFlow.of(table)

    @cached_property
    def _model(self) -> SolverModel | None:
        """None if it is a flow, or if counting shows that it has no plan."""
        if self._flow.is_whole or self._is_hopeless:
            return None
        from acpar.bridges.table_model import model_of_table

        return model_of_table(self._flow, maximize=self._maximize)

    @cached_property
    def _is_hopeless(self) -> bool:
        return self._flow.pairs.empty_domain is not None or self._flow.quotas.fail_by_counting()

    @property
    def _pairs(self) -> Pairs:  # type: ignore[override]
        return self._flow.pairs

    @property
    def _is_always_completed(self) -> bool:
        return self._model is not None

    def _structure(self) -> Structure:
        return self._flow.structure() if self._model is None else self._model._structure()

    def _problem(self) -> Problem:
        return replace(super()._problem(), obstacle=self._no_support if self._is_hopeless else None)

    def _counted_cells(self) -> CountedCells:
        table, rules = self._table, self._table.more
        if rules is None or not self._stand_ins:
            return table
        return replace(table, more=rules.take(np.arange(len(rules.least) - self._stand_ins)))

    def _stated(self) -> Constraint:
        return self._base

    def _size(self) -> str:
        return self._base._size()

    def _members(self) -> list[Member]:
        if self._model is not None:
            raise InputError("a sheet with these rules cannot be part of a Model")
        return super()._members()

    def _arguments(self) -> dict[str, Any]:
        rules = self._table.more
        assert rules is not None
        return {
            "base": self._base,
            "matrix": rules.matrix.tocoo(),
            "lower": rules.least,
            "upper": rules.most,
            "owners": rules.owners,
            "names": list(rules.names),
            "has_amounts": rules.has_amounts.tolist(),
            "prices": np.append(self._table.costs, rules.switch_costs),
            "stand_ins": self._stand_ins,
        }


def model_behind(constraint: Constraint) -> SolverModel | None:
    """If the constraint is solved as another solver's model."""
    if isinstance(constraint, Ruled):
        return constraint._model
    return constraint if isinstance(constraint, SolverModel) else None


def _check(rules: NamedRows, costs: FloatArray, cells: int, stand_ins: object) -> None:
    height, width = rules.matrix.shape
    figures = np.concatenate([rules.matrix.data, rules.least, rules.most])
    is_whole = (figures == np.rint(figures)).all()
    fits = (
        costs.shape == (width,)
        and width >= cells
        and rules.owners.shape == (height,)
        and rules.has_amounts.shape == (len(rules.names),)
        and ((rules.owners >= -1) & (rules.owners < len(rules.names))).all()
        and type(stand_ins) is int
        and 0 <= stand_ins <= height
    )
    is_small = (np.abs(rules.matrix.data) <= _LARGEST_ENTRY).all() and np.isfinite(costs).all()
    if not (is_whole and fits and is_small):
        raise InputError("the rows of the rules do not fit the table, or do not hold integers")
