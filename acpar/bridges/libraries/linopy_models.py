"""linopy's linear models, as models of HiGHS."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import linopy
import numpy as np
from linopy import constants
from numpy.typing import NDArray
from scipy import sparse

from acpar.bridges.highs.bridge import HighsBridge
from acpar.bridges.highs.building import model_of
from acpar.bridges.libraries.adapter import Adapter, Status, Terms
from acpar.bridges.libraries.narrowing import Narrowing, TranslatingAdapter
from acpar.bridges.recognised import LinearRows
from acpar.bridges.rulebook import Naming
from acpar.core.errors import InputError
from acpar.core.library_variables import linopy_name

_KINDS = {"C": 0, "B": 1, "I": 1, "S": 2}
_CONDITIONS = {"feasible": "time_limit"}
"""linopy's words, where they differ from acpar's."""


class LinopyAdapter(TranslatingAdapter):
    """It reads linopy's matrices, in which continuous variables and the objective are scaled."""

    def __init__(self, model: Any, constant: float = 0.0) -> None:
        """The `constant` is added to the objective."""
        if len(model.variables.sos) or len(model.indicator_constraints) or model.is_quadratic:
            raise InputError(
                "the model has special ordered sets, indicator constraints or a quadratic "
                "objective: reformulate them as linear constraints first"
            )
        self._model = model
        own = model.matrices
        # That has cached the rows' labels, and linopy's own solve may drop rows without knowing.
        model.constraints.label_index.invalidate()
        self._scales = own.var_scaling
        self._row_numbers = own.clabels
        ends = [variable.range[1] for _, variable in model.variables.items()]
        self._by_number = np.full(max(ends, default=0) + 1, -1)
        """The column of each of linopy's labels. A masked variable has the label -1."""
        self._by_number[own.vlabels] = np.arange(len(own.vlabels))
        matrix = sparse.csr_array((0, len(own.lb)) if own.A is None else own.A, copy=True)
        lower = np.where(own.sense == "<", -np.inf, own.b)
        upper = np.where(own.sense == ">", np.inf, own.b)
        kinds = np.array([_KINDS[kind] for kind in own.vtypes], dtype=np.int32)
        costs = own.c / model.objective.scaling
        maximize = model.objective.sense == "max"
        rows = LinearRows(matrix, lower, upper)
        self.bridge = HighsBridge(
            model_of(rows, (own.lb, own.ub), kinds, costs, constant, maximize=maximize)
        )

    def names(self) -> list[str]:
        names = [""] * self.bridge.variables
        for number, name in _named_numbers(self._model.variables):
            names[self._by_number[number]] = name
        return names

    def by_rules(self) -> tuple[Adapter, Naming]:
        constraints = self._model.constraints
        names = dict(_named_numbers(constraints))
        scales = np.ones(max(names, default=0) + 2)
        for _, constraint in constraints.items():
            scales[constraint.labels.values.ravel()] = np.ravel(constraint.scaling)
        numbers = self._row_numbers
        return self, Naming(np.arange(len(numbers)), [names[x] for x in numbers], scales[numbers])

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        solution = None
        if values is not None and cost is not None:
            primal = np.append(values, np.nan)[self._by_number]
            solution = constants.Solution(primal, objective=cost * self._model.objective.scaling)
        ending = constants.Status.from_termination_condition(_CONDITIONS.get(status, status))
        self._model.reset_solution()
        self._model.assign_result(constants.Result(ending, solution, solver_name="acpar"))

    def narrowed(self, narrowing: Narrowing) -> Any:
        """A copy, whose variables have the same names."""
        smaller = self._model.copy()
        ends = np.full((2, self.bridge.variables + 1), np.nan)
        for column, left in narrowing.domains.items():
            ends[:, column] = left[[0, -1]]
        if narrowing.infeasible:
            ends[:, 0] = 1, 0
        for _, variable in list(smaller.variables.items()):
            first, last = (self._spread(end, variable.labels) for end in ends)
            if (is_narrowed := first.notnull()).any():
                smaller.add_constraints(variable >= first.fillna(0), mask=is_narrowed)
                smaller.add_constraints(variable <= last.fillna(0), mask=is_narrowed)
        if narrowing.bound is not None:
            side = ">=" if smaller.objective.sense == "max" else "<="
            smaller.add_constraints(smaller.objective.expression, side, narrowing.bound)
        return smaller

    def scale_of(self, column: int) -> float:
        return float(self._scales[column])

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        """One that has dimensions is many expressions, and is refused."""
        if isinstance(expression, linopy.Variable) and expression.labels.size == 1:
            expression = 1 * expression
        if isinstance(expression, linopy.expressions.ScalarLinearExpression):
            expression = expression.to_linexpr()
        if not isinstance(expression, linopy.LinearExpression):
            raise TypeError
        if expression.const.size != 1:
            raise InputError("an expression of linopy must be a single one: take its sum()")
        numbers, factors = expression.vars.values.ravel(), expression.coeffs.values.ravel()
        variables = self._variables_for(numbers[numbers >= 0], expression.model)
        return zip(variables, factors[numbers >= 0], strict=True), expression.const.item()

    def _variables_for(self, numbers: Any, model: Any) -> Iterable[Any]:
        """For some of the labels that a linopy model gives to its variables."""
        if model is not self._model:
            raise LookupError
        return self._by_number[numbers]  # type: ignore[no-any-return]

    def _column_of(self, variable: Any) -> int | None:
        if isinstance(variable, linopy.variables.ScalarVariable) and variable.model is self._model:
            return int(self._by_number[variable.label]) if variable.label >= 0 else None
        return None

    def _members(self, variables: Any) -> Iterable[Any] | None:
        if not isinstance(variables, linopy.Variable):
            is_expression = isinstance(variables, linopy.expressions.BaseExpression)
            return None if is_expression else super()._members(variables)
        labels = variables.labels.values
        with suppress(LookupError):
            return self._variables_for(labels[labels >= 0], variables.model)
        return None

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        """An array over the same coordinates, or a number if there are none."""
        if getattr(expression, "model", None) is not self._model:
            raise TypeError
        figures = np.append(values / self._scales, np.nan)
        if isinstance(expression, linopy.Variable):
            found = self._spread(figures, expression.labels)
        elif isinstance(expression, linopy.LinearExpression):
            terms = expression.coeffs * self._spread(figures, expression.vars)
            found = terms.sum(constants.TERM_DIM) + expression.const
        else:
            raise TypeError
        return found if found.dims else found.item()

    def _spread(self, figures: NDArray[Any], labels: Any) -> Any:
        """The figure of each label's column. The last figure is for masked variables."""
        return labels.copy(data=figures[self._by_number[labels.values]])


def _named_numbers(container: Any) -> Iterator[tuple[int, str]]:
    """linopy's label and acpar's name, for each of a model's variables or constraints."""
    for name, each in container.items():
        labels = each.labels
        places = itertools.product(*(labels[axis].to_index() for axis in labels.dims))
        for place, number in zip(places, labels.values.flat, strict=True):
            if number >= 0:
                yield number, linopy_name(name, place)
