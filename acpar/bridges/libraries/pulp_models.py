"""PuLP's problems, as models of HiGHS."""

from typing import Any

import pulp
from numpy.typing import NDArray

from acpar.bridges.libraries.adapter import Status
from acpar.bridges.libraries.linear_terms import LinearTerms
from acpar.bridges.libraries.narrowing import Narrowing, TranslatingAdapter
from acpar.core.errors import InputError

_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "feasible": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unknown": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}
"""As PuLP's own solvers set them."""


class PulpAdapter(TranslatingAdapter):
    """It reads the terms itself, since PuLP's way to HiGHS changes the problem."""

    def __init__(self, model: Any) -> None:
        if model.sos1 or model.sos2:
            raise InputError("the model has special ordered sets, which HiGHS cannot hold")
        self._model = model
        self._terms = terms = LinearTerms()
        for variable in model.variables():
            terms.column_for(variable)
        self._objective = pulp.LpAffineExpression(model.objective)
        terms.add_row(self._objective.items(), (None, None))
        for constraint in model.constraints():
            terms.add_row(constraint.items(), (constraint.getLb(), constraint.getUb()))
        self.bridge = terms.bridge(
            [(variable.lowBound, variable.upBound) for variable in terms.variables],
            [variable.cat != pulp.LpContinuous for variable in terms.variables],
            self._objective.constant,
            maximize=model.sense == pulp.LpMaximize,
        )

    def names(self) -> list[str]:
        return [variable.name or "" for variable in self._terms.variables]

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        for column, variable in enumerate(self._terms.variables):
            variable.varValue = None if values is None else float(values[column])
        self._model.assignStatus(*_STATUSES[status])

    def narrowed(self, narrowing: Narrowing) -> Any:
        """It shares the variables, so it gets constraints in place of new bounds."""
        smaller = self._model.deepcopy()
        ends = {column: left[[0, -1]].tolist() for column, left in narrowing.domains.items()}
        for column, (first, last) in ({0: (1, 0)} if narrowing.infeasible else ends).items():
            variable = self._terms.variables[column]
            if first == last:
                smaller += variable == first
            else:
                smaller += variable >= first
                smaller += variable <= last
        if narrowing.bound is not None:
            smaller += smaller.sense * self._objective <= smaller.sense * narrowing.bound
        return smaller

    def _column_of(self, variable: Any) -> int | None:
        return self._terms.find(variable)

    def _members(self, variables: Any) -> Any:
        is_expression = isinstance(variables, pulp.LpAffineExpression | pulp.LpConstraint)
        return None if is_expression else super()._members(variables)

    def value(self, wanted: Any, values: NDArray[Any]) -> Any:
        """An expression of PuLP's is a dict, and must not be taken for a collection."""
        if not isinstance(wanted, pulp.LpAffineExpression):
            return super().value(wanted, values)
        terms = (factor * self.value(variable, values) for variable, factor in wanted.items())
        return wanted.constant + sum(terms)

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        raise TypeError
