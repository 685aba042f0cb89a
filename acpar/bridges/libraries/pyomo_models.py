"""Pyomo's linear models, as models of HiGHS."""

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyomo
from numpy.typing import NDArray
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_variables, replace_expressions
from pyomo.repn import generate_standard_repn

from acpar.bridges.libraries.adapter import Status, Terms
from acpar.bridges.libraries.linear_terms import Limits, LinearTerms
from acpar.bridges.libraries.narrowing import Narrowing, TranslatingAdapter
from acpar.core.errors import InputError, printable, quote

_READ = ("Block", "Constraint", "Objective", "Suffix")
_UNDISCRETISED = ("DerivativeVar", "Integral")
"""Those of pyomo.dae, which become variables and expressions once they have their equations."""


class PyomoAdapter(TranslatingAdapter):
    """It reads the active constraints and the one active objective."""

    def __init__(self, model: Any) -> None:
        if not model.is_constructed():
            raise InputError("this Pyomo model is abstract: pass its create_instance()")
        if unknown := sorted(kind.__name__ for kind in model.collect_ctypes(True) if _binds(kind)):
            raise InputError(
                f"the model has an active {unknown[0]}, which HiGHS cannot hold: "
                "transform it to linear constraints first"
            )
        objectives = list(model.component_data_objects(pyomo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives, and may have one")
        self._model = model
        self._objectives = objectives
        self._terms = terms = LinearTerms()
        for variable in model.component_data_objects(pyomo.Var, active=True):
            if _is_an_interval(variable):  # any other matters only if something uses it
                terms.column_for(variable)
        try:
            offset = self._read(objectives)
            self._used = terms.used_columns()
            bounds = list(map(_bounds_of, terms.variables))
        except (TypeError, ValueError) as error:  # such as a parameter with no value
            raise InputError(printable(str(error)[:300])) from None
        integer = list(map(_is_integer, terms.variables))
        maximize = any(not objective.is_minimizing() for objective in objectives)
        self.bridge = terms.bridge(bounds, integer, offset, maximize=maximize)

    def names(self) -> list[str]:
        return [variable.name for variable in self._terms.variables]

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """As with Pyomo's own solvers, a variable keeps its value if there is no solution, or if
        nothing uses it."""
        for column, variable in enumerate(self._terms.variables):
            if values is not None and column in self._used:
                variable.set_value(self.value_at(column, values), skip_validation=True)

    def narrowed(self, narrowing: Narrowing) -> Any:
        """A clone, whose variables have the same names. That of a block shares the variables of
        the block's parents, so those get constraints in place of new bounds."""
        copies: dict[Any, Any] = {}
        smaller = self._model.clone(copies)
        added = pyomo.Block(concrete=True)
        smaller.add_component(unique_component_name(smaller, "acpar"), added)
        added.domains = pyomo.ConstraintList()
        for column, left in narrowing.domains.items():
            variable = self._terms.variables[column]
            first, last = left[[0, -1]].tolist()
            if (copy := copies.get(id(variable), variable)) is variable:
                added.domains.add((first, variable, last))
            else:
                copy.bounds = first, last
        if narrowing.infeasible:
            added.nothing = pyomo.Var(bounds=(0, 0))
            added.infeasible = pyomo.Constraint(expr=added.nothing >= 1)
        if narrowing.bound is not None:
            objective = copies[id(self._objectives[0])]
            sign = int(objective.sense)
            added.bound = pyomo.Constraint(expr=sign * objective.expr <= sign * narrowing.bound)
        return smaller

    def _read(self, objectives: list[Any]) -> float:
        """Returns the objective's constant."""
        terms, offset = _linear(objectives[0].expr, objectives[0]) if objectives else ((), 0.0)
        self._terms.add_row(terms, (None, None))
        for constraint in self._model.component_data_objects(pyomo.Constraint, active=True):
            terms, constant = _linear(constraint.body, constraint)
            least, most = constraint.lb, constraint.ub
            least = None if least is None else least - constant
            most = None if most is None else most - constant
            self._terms.add_row(terms, (least, most), constraint.name)
        return offset

    def _column_of(self, variable: Any) -> int | None:
        return self._terms.find(variable)

    def _members(self, variables: Any) -> Iterable[Any] | None:
        if isinstance(variables, pyomo.Var) and variables.is_indexed():
            return list(variables.values())
        return None if hasattr(variables, "is_indexed") else super()._members(variables)

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        if not hasattr(expression, "is_indexed") or expression.is_indexed():
            raise TypeError
        if not (form := generate_standard_repn(expression, quadratic=False)).is_linear():
            raise TypeError
        return zip(form.linear_vars, form.linear_coefs, strict=True), form.constant

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        if not hasattr(expression, "is_indexed"):
            raise TypeError
        if expression.is_indexed():
            return self.value(dict(expression.items()), values)
        if expression.is_variable_type():
            raise LookupError
        known = {id(each): self.value(each, values) for each in identify_variables(expression)}
        return pyomo.value(replace_expressions(expression, known))


def _binds(kind: type) -> bool:
    """Whether a kind of component that is not read could constrain the model."""
    is_unread = issubclass(kind, ActiveComponent) and kind.__name__ not in _READ
    return is_unread or kind.__name__ in _UNDISCRETISED


def _is_an_interval(variable: Any) -> bool:
    """Whether its values are known, and are an interval that is not empty."""
    try:
        least, most = _bounds_of(variable)
    except (TypeError, ValueError):
        return False
    return not variable.fixed if least is None or most is None else least <= most


def _linear(expression: Any, owner: Any) -> tuple[Any, float]:
    """Its terms and its constant, in which the fixed variables are."""
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise InputError(f"{quote(owner.name)} is not linear, so HiGHS cannot hold it")
    return zip(form.linear_vars, form.linear_coefs, strict=True), form.constant


def _bounds_of(variable: Any) -> Limits:
    if not (variable.fixed or variable.is_integer() or variable.is_continuous()):
        raise InputError(f"the domain of {quote(variable.name)} is no interval")
    return (variable.value,) * 2 if variable.fixed else variable.bounds


def _is_integer(variable: Any) -> bool:
    is_whole = not variable.fixed or float(variable.value or 0).is_integer()
    return bool(variable.is_integer() and is_whole)
