"""PuLP's problems, as models of HiGHS."""

import re
from collections.abc import Hashable
from typing import Any

import pulp
from numpy.typing import NDArray

from acpar.bridges.libraries.adapter import Status, Terms
from acpar.bridges.libraries.linear_terms import LinearTerms
from acpar.bridges.libraries.narrowing import Narrowing, TranslatingAdapter
from acpar.core.errors import InputError

_IS_PULP_4 = hasattr(pulp, "LpSolveStats")
"""From version 4, a problem owns its variables and has no status."""
_UNNAMED = re.compile(r"_C\d+")
_STATUSES = {
    "optimal": ("LpStatusOptimal", "LpSolutionOptimal"),
    "feasible": ("LpStatusOptimal", "LpSolutionIntegerFeasible"),
    "infeasible": ("LpStatusInfeasible", "LpSolutionInfeasible"),
    "unknown": ("LpStatusNotSolved", "LpSolutionNoSolutionFound"),
}
"""As the solvers of PuLP 3 set them."""


class PulpAdapter(TranslatingAdapter):
    """It reads the terms itself, since PuLP's way to HiGHS changes the problem."""

    def __init__(self, model: Any) -> None:
        if model.has_sos() if hasattr(model, "has_sos") else model.sos1 or model.sos2:
            raise InputError("the model has special ordered sets, which HiGHS cannot hold")
        self._model = model
        self._terms = terms = LinearTerms(_identity)
        for variable in model.variables():
            terms.column_for(variable)
        objective = model.objective
        terms.add_row(() if objective is None else objective.items(), (None, None))
        for constraint in model.constraints():
            name = "" if _UNNAMED.fullmatch(constraint.name or "_C1") else constraint.name
            terms.add_row(constraint.items(), (constraint.getLb(), constraint.getUb()), name)
        self.bridge = terms.bridge(
            [(variable.lowBound, variable.upBound) for variable in terms.variables],
            [variable.cat != pulp.LpContinuous for variable in terms.variables],
            0.0 if objective is None else objective.constant,
            maximize=model.sense == pulp.LpMaximize,
        )

    def names(self) -> list[str]:
        return [variable.name or "" for variable in self._terms.variables]

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """A variable that PuLP would not give to a solver keeps its value."""
        for variable in self._model.exported_variables() if _IS_PULP_4 else self._terms.variables:
            column = self._terms.find(variable)
            variable.varValue = None if values is None else float(values[column])
        if not _IS_PULP_4:
            self._model.assignStatus(*(getattr(pulp, name) for name in _STATUSES[status]))

    def narrowed(self, narrowing: Narrowing) -> Any:
        """It gets constraints in place of new bounds, because in PuLP 3 it shares the variables."""
        smaller = self._model.deepcopy()
        variables = smaller.variables() if _IS_PULP_4 else self._terms.variables
        ends = {column: left[[0, -1]].tolist() for column, left in narrowing.domains.items()}
        for column, (first, last) in ({0: (1, 0)} if narrowing.infeasible else ends).items():
            if first == last:
                smaller += variables[column] == first
            else:
                smaller += variables[column] >= first
                smaller += variables[column] <= last
        if narrowing.bound is not None:
            smaller += smaller.sense * smaller.objective <= smaller.sense * narrowing.bound
        return smaller

    def _column_of(self, variable: Any) -> int | None:
        return self._terms.find(variable) if isinstance(variable, pulp.LpVariable) else None

    def _members(self, variables: Any) -> Any:
        is_expression = isinstance(variables, pulp.LpAffineExpression | pulp.LpConstraint)
        return None if is_expression else super()._members(variables)

    def value(self, wanted: Any, values: NDArray[Any]) -> Any:
        """An expression of PuLP 3 is a dict, and must not be taken for a collection."""
        if not isinstance(wanted, pulp.LpAffineExpression):
            return super().value(wanted, values)
        terms = (factor * self.value(variable, values) for variable, factor in wanted.items())
        return wanted.constant + sum(terms)

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        if not isinstance(expression, pulp.LpAffineExpression):
            raise TypeError
        return expression.items(), expression.constant

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        raise TypeError


def _identity(variable: Any) -> Hashable:
    """PuLP 4 makes a new object whenever it hands out a variable."""
    return (variable.id, variable.name) if _IS_PULP_4 else id(variable)
