"""CPMpy's models, through its own translation to CP-SAT."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import cpmpy
import numpy as np
from cpmpy.exceptions import CPMpyException
from cpmpy.expressions.utils import flatlist
from cpmpy.expressions.variables import NegBoolView
from cpmpy.solvers.solver_interface import ExitStatus, SolverStatus
from cpmpy.transformations.get_variables import get_variables, get_variables_model
from numpy.typing import NDArray

from acpar.bridges.bridge import require
from acpar.bridges.libraries.adapter import Adapter, Status, Terms
from acpar.bridges.libraries.narrowing import Narrowing, TranslatingAdapter
from acpar.bridges.rulebook import Naming
from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, printable

_STATUSES = {
    "optimal": ExitStatus.OPTIMAL,
    "feasible": ExitStatus.FEASIBLE,
    "infeasible": ExitStatus.UNSATISFIABLE,
    "unknown": ExitStatus.UNKNOWN,
}


class CpmpyAdapter(TranslatingAdapter):
    """A variable is known by its name, as in CPMpy."""

    def __init__(self, model: Any, solver: Any, rules: list[int] | None = None) -> None:
        """If there is a list for the `rules`, it gets the number of CP-SAT's constraints after each
        of the user's, and no two of those share a part."""
        require("ortools", "cpmpy", "a CPMpy model")
        from acpar.bridges.cp_sat.bridge import CpSatBridge

        self._model = model
        try:
            interface = cpmpy.SolverLookup.get("ortools", model if rules is None else None)
            if rules is not None:
                _post_one_by_one(interface, model, rules)
        except (CPMpyException, NotImplementedError, TypeError, ValueError, OverflowError) as error:
            cause = printable(str(error)[:300])
            raise InputError(f"CPMpy cannot give this model to CP-SAT: {cause}") from None
        own = get_variables_model(model)
        self._variables = {interface.solver_var(variable).index: variable for variable in own}
        self._by_name = {variable.name: column for column, variable in self._variables.items()}
        self.bridge = CpSatBridge.with_settings_of(interface.native_model, solver)

    def by_rules(self) -> tuple[Adapter, Naming]:
        ends: list[int] = []
        adapter = CpmpyAdapter(self._model, None, ends)
        total = len(adapter.bridge._model.proto.constraints)  # type: ignore[attr-defined]
        owners = np.searchsorted(ends, np.arange(total), "right")
        names = _Descriptions(_rules_of(self._model))
        return adapter, Naming(np.where(owners < len(ends), owners, -1), names)

    def own_columns(self) -> IndexArray:
        return np.array(list(self._variables), dtype=np.int64)

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        self._assign(self._variables, values)
        is_optimal = status == "optimal" and not self._model.has_objective()
        self._model.cpm_status = SolverStatus("acpar")
        self._model.cpm_status.exitstatus = _STATUSES["feasible" if is_optimal else status]

    def narrowed(self, narrowing: Narrowing) -> Any:
        """It shares the variables."""
        smaller = self._model.copy()
        if narrowing.infeasible:
            smaller += cpmpy.BoolVal(False)
        for column in sorted(narrowing.domains.keys() & self._variables.keys()):
            variable, left = self._variables[column], narrowing.domains[column].tolist()
            smaller += variable == left[0] if len(left) == 1 else cpmpy.InDomain(variable, left)
        if narrowing.bound is not None and smaller.objective_is_min:
            smaller += smaller.objective_ <= math.floor(narrowing.bound)
        elif narrowing.bound is not None:
            smaller += smaller.objective_ >= math.ceil(narrowing.bound)
        return smaller

    def _column_of(self, variable: Any) -> int | None:
        is_variable = isinstance(variable, cpmpy.expressions.variables._NumVarImpl)
        is_plain = is_variable and not isinstance(variable, NegBoolView)
        return self._by_name.get(variable.name) if is_plain else None

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        if isinstance(expression, Real):
            return (), float(expression)
        if self._column_of(expression) is not None:
            return [(expression, 1.0)], 0.0
        if isinstance(expression, NegBoolView):
            return [(~expression, -1.0)], 1.0
        terms: list[tuple[Any, float]] = []
        constant = 0.0
        for factor, part in _parts_of(expression):
            own_terms, own_constant = self._terms_of(part)
            terms += [(variable, factor * own) for variable, own in own_terms]
            constant += factor * own_constant
        return terms, constant

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        """CPMpy reads values from the variables, so they get these for a moment."""
        if not isinstance(expression, cpmpy.expressions.core.Expression):
            raise TypeError
        used = {self._by_name[variable.name]: variable for variable in get_variables(expression)}
        before = [variable.value() for variable in used.values()]
        self._assign(used, values)
        try:
            return expression.value()
        finally:
            for variable, value in zip(used.values(), before, strict=True):
                variable._value = value

    @staticmethod
    def _assign(variables: dict[int, Any], values: NDArray[Any] | None) -> None:
        """As CPMpy's own solver interfaces do."""
        for column, variable in variables.items():
            kind = bool if variable.is_bool() else int
            variable._value = None if values is None else kind(values[column])


def _parts_of(expression: Any) -> Iterable[tuple[Any, Any]]:
    """Of a weighted sum, as its weights and its terms."""
    is_expression = isinstance(expression, cpmpy.expressions.core.Expression)
    match (expression.name, list(getattr(expression, "args", ()))) if is_expression else None:
        case "sum", parts:
            return [(1, part) for part in parts]
        case "wsum", [weights, parts]:
            return zip(weights, parts, strict=True)
        case "sub", [first, second]:
            return [(1, first), (-1, second)]
        case "-", [part]:
            return [(-1, part)]
        case "mul", [Real() as factor, part] | [part, Real() as factor]:
            return [(factor, part)]
    raise TypeError


class _Descriptions(Sequence[str]):
    """Of some constraints. A long one takes a while, so each is written only when it is read."""

    def __init__(self, constraints: list[Any]) -> None:
        self._constraints = constraints

    def __len__(self) -> int:
        return len(self._constraints)

    def __getitem__(self, place: Any) -> Any:
        return str(self._constraints[place])

    def __reduce__(self) -> tuple[Any, ...]:
        return list, ([""] * len(self),)  # a worker needs none


def _rules_of(model: Any) -> list[Any]:
    return list(flatlist(model.constraints))


def _post_one_by_one(interface: Any, model: Any, ends: list[int]) -> None:
    """CPMpy would otherwise define a shared subexpression within the first rule that has it."""
    for rule in _rules_of(model):
        interface._csemap = type(interface._csemap)()
        interface.add(rule)
        ends.append(len(interface.native_model.proto.constraints))
    if model.has_objective():
        interface._csemap = type(interface._csemap)()
        interface.objective(model.objective_, model.objective_is_min)
