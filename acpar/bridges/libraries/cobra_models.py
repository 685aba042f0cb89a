"""COBRApy's metabolic models, as models of HiGHS."""

import re
from collections.abc import Iterable
from typing import Any

import cobra
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from acpar.bridges.highs.bridge import HighsBridge
from acpar.bridges.highs.building import model_of
from acpar.bridges.libraries.adapter import Adapter, Status, Terms
from acpar.bridges.libraries.linear_terms import LinearTerms, as_arrays
from acpar.bridges.recognised import LinearRows
from acpar.bridges.rulebook import Naming
from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, quote

_MADE_UP_NAME = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
"""optlang gives a UUID to a constraint that has no name."""


class CobraAdapter(Adapter):
    """It reads the model's solver, and so sees the constraints that the user has added there.

    In that solver a reaction is a forward and a reverse variable. Here its flux is one column, and
    the two remain only if something uses them apart.
    """

    def __init__(self, model: Any) -> None:
        self._model = model
        solver = model.solver
        variables = list(solver.variables)
        terms = _terms_in(solver, variables)
        matrix, least, most = terms.rows()
        lower, upper = as_arrays([(variable.lb, variable.ub) for variable in variables])
        is_integer = np.array([variable.type != "continuous" for variable in variables], np.bool_)
        places = {variable.name: place for place, variable in enumerate(variables)}
        names = [(reaction.id, reaction.reverse_id) for reaction in model.reactions]
        pairs = np.array([[places[name] for name in both] for both in names], dtype=np.int64)
        forward, reverse = pairs.reshape(-1, 2).T

        is_apart = abs(matrix[:, forward] + matrix[:, reverse]).sum(axis=0) > 0
        is_apart |= is_integer[forward] | is_integer[reverse]
        others = np.setdiff1d(np.arange(len(variables)), [forward[~is_apart], reverse[~is_apart]])
        fluxes = matrix[:, forward].multiply(~is_apart)
        each_flux, each_variable = (sparse.eye_array(len(x), format="csr") for x in (names, lower))
        differences = each_variable[reverse[is_apart]] - each_variable[forward[is_apart]]
        matrix = sparse.block_array(
            [[fluxes, matrix[:, others]], [each_flux[is_apart], differences[:, others]]],
            format="csr",
        )
        none = np.zeros(np.count_nonzero(is_apart))
        rows = LinearRows(matrix[1:], np.append(least[1:], none), np.append(most[1:], none))
        bounds = (
            np.append(lower[forward] - upper[reverse], lower[others]),
            np.append(upper[forward] - lower[reverse], upper[others]),
        )
        kinds = np.append(np.zeros(len(names), dtype=np.int32), is_integer[others])
        costs = matrix[:1].toarray().ravel()
        offset = float(solver.objective.expression.as_coefficients_dict().get(1, 0.0))
        maximize = solver.objective.direction == "max"
        self.bridge = HighsBridge(model_of(rows, bounds, kinds, costs, offset, maximize=maximize))

        self._names = [name for name, _ in names]
        is_forward = np.isin(others, forward)
        for place, is_named_alike in zip(others.tolist(), is_forward.tolist(), strict=True):
            self._names.append(variables[place].name + "_forward" * is_named_alike)
        self._kept = {variables[place].name: len(names) + at for at, place in enumerate(others)}
        self._reverse_names = dict(names)
        self._rule_names = [constraint.name for constraint in solver.constraints]
        self._rows = len(rows.lower)

    def names(self) -> list[str]:
        return self._names

    def by_rules(self) -> tuple[Adapter, Naming]:
        """A metabolite names its balance. The rows that tie a flux to its two parts always hold."""
        names = ["" if _MADE_UP_NAME.fullmatch(name) else name for name in self._rule_names]
        owners = np.arange(self._rows)
        owners[len(names) :] = -1
        return self, Naming(owners, names)

    def own_columns(self) -> IndexArray:
        return np.arange(len(self._reverse_names))

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """COBRApy keeps values in a solution, and never in a model."""

    def _column_of(self, variable: Any) -> int | None:
        if isinstance(variable, cobra.Reaction):
            return self._by_label.get(variable.id)
        is_variable = isinstance(variable, self._model.problem.Variable)
        return self._kept.get(variable.name) if is_variable else None

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        """Of an expression such as `a.flux_expression + 2 * b.flux_expression`."""
        if not hasattr(expression, "as_coefficients_dict"):
            raise TypeError
        factors, constant = {}, 0.0
        for term, factor in expression.expand().as_coefficients_dict().items():
            if term.is_Symbol:
                factors[term.name] = float(factor)
            else:
                constant += float(term * factor)
        terms = [(self._kept[name], factors.pop(name)) for name in factors.keys() & self._kept]
        for name in factors.keys() & self._reverse_names:
            terms.append((self._by_label[name], factor := factors.pop(name)))
            if factors.pop(self._reverse_names[name], 0.0) != -factor:
                factors[name] = factor
        for name in factors:
            raise InputError(f"{quote(name)} is not a whole flux: use a flux_expression")
        return terms, constant

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        raise TypeError


def _terms_in(solver: Any, variables: list[Any]) -> LinearTerms:
    """The objective, and then the constraints."""
    terms = LinearTerms()
    for variable in variables:
        terms.column_for(variable)
    if not solver.objective.is_Linear:
        raise InputError("the model's objective is not linear, so HiGHS cannot hold it")
    terms.add_row(solver.objective.get_linear_coefficients(variables).items(), (None, None))
    read = _glpk_terms if "glpk" in type(solver).__module__ else _optlang_terms
    for constraint, own in zip(solver.constraints, read(solver, variables), strict=True):
        terms.add_row(own, (constraint.lb, constraint.ub))
    return terms


def _optlang_terms(solver: Any, variables: list[Any]) -> Iterable[Terms]:
    for constraint in solver.constraints:
        if not constraint.is_Linear or constraint.indicator_variable is not None:
            raise InputError(f"{quote(constraint.name)} is not linear, so HiGHS cannot hold it")
        yield constraint.get_linear_coefficients(constraint.variables).items()


def _glpk_terms(solver: Any, variables: list[Any]) -> Iterable[Terms]:
    """The same from COBRApy's default solver, ten times faster than through optlang."""
    import swiglpk

    places, entries = swiglpk.intArray(len(variables) + 1), swiglpk.doubleArray(len(variables) + 1)
    for row in range(len(solver.constraints)):
        count = swiglpk.glp_get_mat_row(solver.problem, row + 1, places, entries)
        yield [(variables[places[at] - 1], entries[at]) for at in range(1, count + 1)]
