"""Another solver's model as a constraint."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge, bridge_from_text
from acpar.bridges.implied_bounds import implied_bounds
from acpar.bridges.libraries.adapter import Adapter
from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.model_structure import LazyTranslation, ModelSource, ModelStructure
from acpar.bridges.recognised import RecognisedPart
from acpar.bridges.rulebook import Naming
from acpar.constraints.base import Constraint
from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, read_only, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.library_variables import ByVariable
from acpar.core.pairs import Pairs
from acpar.lp.quantities import Quantities
from acpar.structures.member import Member

MAX_PAIRS = 5_000_000
_WIDEST_LISTED = 1000
"""If the domains hold more values than that in all, a variable with over so many has no pairs."""


def from_model(model: Any, variables: Any = None) -> Constraint:
    """Make a constraint whose supports are a model's solutions, and whose cost is its objective.

    A pair is consistent only with a solution of the whole model, which the model's own solver has
    found. Pass `complete=True` to a call to have every pair decided. What then rests on that
    solver's word is counted in the result's `unproved`.

    Args:
        model: A model of CP-SAT, highspy, CPMpy, PuLP, Pyomo or linopy, or what `read` gives for
            a model file. It is left unchanged, and later changes to it do not reach the constraint.
        variables: The integer variables to mark, or their names, in any nesting of lists, dicts
            and the library's own arrays. By default all of them. Each is labelled by its name, or
            by its index if it has none or shares it. If their domains hold over 5 million values,
            the wide ones have no pairs, and are in the result's `ranges`.

    Examples:
        >>> from ortools.sat.python import cp_model
        >>> model = cp_model.CpModel()
        >>> x, y = model.new_int_var(0, 3, "x"), model.new_int_var(0, 3, "y")
        >>> _ = model.add(x + y >= 3)
        >>> model.minimize(x + 2 * y)
        >>> acpar.filter_domains(acpar.from_model(model), bound=4, complete=True).domains[x]
        [2, 3]
    """
    constraint = SolverModel.of(adapter_for(model), variables)
    constraint._structure()  # for its errors
    return constraint


class SolverModel(Constraint):
    """What `from_model` returns. Its arguments are what is stored of it.

    Its pairs are listed on demand, since solving a file does not need them.
    """

    _no_support = "the model has no solution"
    _read_by_rules: Callable[[], tuple["SolverModel", Naming]] | None = None
    """For a file whose rules each became several constraints, as `Adapter.by_rules` describes."""

    def __init__(
        self, solver: str, text: str, indices: Sequence[int], names: Sequence[Hashable]
    ) -> None:
        bridge = bridge_from_text(solver, text)
        is_index = [type(index) is int and 0 <= index < bridge.variables for index in indices]
        if not all(is_index) or not len(set(indices)) == len(set(names)) == len(indices) == len(
            names
        ):
            raise InputError("indices and names must be distinct, one of each for a variable")
        columns = np.array(indices, dtype=np.int64)
        if not bridge.is_integer[columns].all():
            raise InputError("indices must be those of integer variables")
        self._hold(bridge.for_questions(), columns, names)

    @classmethod
    def of(cls, adapter: Adapter, variables: Any = None) -> "SolverModel":
        columns = adapter.integer_columns(variables)
        if variables is None:  # an integer that nothing uses is not worth a refusal
            columns = columns[(adapter.bridge.is_used | adapter.bridge.can_exclude)[columns]]
        names = [adapter.labels[column] for column in columns.tolist()]
        return cls.on(adapter.bridge, columns, names)

    @classmethod
    def on(cls, bridge: Bridge, columns: IndexArray, names: Sequence[Hashable]) -> "SolverModel":
        constraint = cls.__new__(cls)
        constraint._hold(bridge.for_questions(), columns, names)
        return constraint

    def _for_plans(self, plans: Sequence[Mapping[Any, Any]]) -> "SolverModel":
        taken = np.array([list(plan.values()) for plan in plans])
        shown = copy(self)
        sizes = np.full(len(self._columns), np.inf)
        shown._whole = self._over(sizes > 0, sizes, [*map(np.unique, taken.T)])
        return shown

    def _hold(self, bridge: Bridge, columns: IndexArray, names: Sequence[Hashable]) -> None:
        self._bridge = bridge
        self._columns = columns
        self._names = Labels.of(names)
        self._units = bridge.full_objective().units
        self._maximize = self._units.maximize

    def _arguments(self) -> dict[str, Any]:
        return {
            "solver": self._bridge.solver_name,
            "text": self._bridge.text(),
            "indices": self._columns.tolist(),
            "names": self._names.array.tolist(),
        }

    def _assignment(self, values: NDArray[Any]) -> dict[Hashable, Any]:
        """The values of its own variables."""
        own = map(int, values[self._columns])
        return ByVariable(zip(self._names.array.tolist(), own, strict=True))

    def _solution(self, values: NDArray[Any]) -> dict[Hashable, Any]:
        """The values of its variables, and then of the model's continuous and unused ones."""
        solution = self._assignment(values)
        names = self._bridge.names()
        is_other = ~self._bridge.is_integer | ~self._bridge.is_used
        is_other[self._columns] = False
        for column in np.flatnonzero(is_other).tolist():
            is_named = names[column] and names[column] not in solution
            solution[names[column] if is_named else column] = float(values[column])
        return solution

    def _size(self) -> str:
        return f"{len(self._columns):,} integer variables of {self._bridge.variables:,}"

    def _members(self) -> list[Member]:
        raise InputError(
            "another solver's model cannot be part of a Model: add the other constraints to it "
            "in its own library"
        )

    @property
    def _pairs(self) -> Pairs:  # type: ignore[override]
        return self._whole.pairs

    def _structure(self) -> ModelStructure:
        return self._whole

    @cached_property
    def _declared(self) -> RecognisedPart:
        if not len(self._columns):
            raise InputError("there is no integer variable to mark")
        return self._bridge.declared()

    @cached_property
    def _cost_range(self) -> CostRange:
        return self._bridge.full_objective().cost_range(self._declared.lower, self._declared.upper)

    @cached_property
    def _whole(self) -> ModelStructure:
        return self._over(*self._domains(self._declared))

    def _over(
        self, is_listed: BoolArray, sizes: FloatArray, domains: list[IndexArray]
    ) -> ModelStructure:
        """A pair's cost is its term of the objective. That is only for display."""
        bridge = self._bridge
        columns, held = self._columns[is_listed], self._columns[~is_listed]
        names, held_names = (Labels.of(self._names.array[own]) for own in (is_listed, ~is_listed))
        starts = starts_of(np.array(list(map(len, domains)), dtype=np.int64))
        listed = np.concatenate([np.empty(0, dtype=np.int64), *domains])
        values, places = np.unique(listed, return_inverse=True)
        costs = read_only(bridge.full_objective().ledger_costs[columns][owners(starts)] * listed)
        pairs = Pairs(
            names, Labels(values), starts, places, costs, self._cost_range, len(costs), None
        )
        own = bridge, self._declared, self._units, columns, sizes, LazyTranslation(bridge)
        ranges = Quantities.of_columns(held_names, held, np.ones(len(held)))
        return ModelStructure(pairs, ModelSource(*own, ranges))

    def _domains(self, parsed: RecognisedPart) -> tuple[BoolArray, FloatArray, list[IndexArray]]:
        """Which variables have pairs. For those, their sizes as the model states them, and their
        values, which the rows may limit."""
        columns = self._columns
        stated = (parsed.upper - parsed.lower + 1)[columns]
        lower, upper = parsed.lower, parsed.upper
        if np.isinf(stated).any():
            lower, upper = implied_bounds(parsed.rows, lower, upper)
        lower = np.ceil(lower[columns])
        upper = np.maximum(np.floor(upper[columns]), lower)
        sizes = upper - lower + 1
        has_holes = np.isin(columns, list(parsed.intervals))
        holed = [parsed.size_of(column) for column in columns[has_holes].tolist()]
        stated[has_holes] = sizes[has_holes] = holed
        is_listed = (sizes <= _WIDEST_LISTED) | (sizes.sum() <= MAX_PAIRS)
        if sizes[is_listed].sum() > MAX_PAIRS:
            raise InputError(
                f"the domains hold over the limit of {MAX_PAIRS:,} values: choose the variables to "
                "mark with from_model(model, variables=...), or ask for their ranges"
            )
        own = (part[is_listed] for part in (columns, has_holes, lower, upper))
        domains = [
            parsed.values_of(column) if is_holed else np.arange(int(first), int(last) + 1)
            for column, is_holed, first, last in zip(*own, strict=True)
        ]
        return is_listed, stated[is_listed], domains
