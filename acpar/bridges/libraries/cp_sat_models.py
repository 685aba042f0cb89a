"""Models that are written with CP-SAT's own `CpModel`."""

from typing import Any

from numpy.typing import NDArray
from ortools.sat.python import cp_model, cp_model_helper

from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.libraries.adapter import Adapter, Status, Terms


class CpSatAdapter(Adapter):
    """A variable is known by its index and its name, so it may be that of a copy of the model."""

    def __init__(self, model: cp_model.CpModel, solver: Any) -> None:
        self.bridge = CpSatBridge.with_settings_of(model, solver)
        self._variables = model.proto.variables

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """CP-SAT keeps values in a solver, and never in a model."""

    def _column_of(self, variable: Any) -> int | None:
        if not isinstance(variable, cp_model.IntVar) or variable.index >= self.bridge.variables:
            return None
        return variable.index if self._variables[variable.index].name == variable.name else None

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        if not isinstance(expression, cp_model.LinearExpr):
            raise TypeError
        is_whole = expression.is_integer()
        flat: Any = (cp_model_helper.FlatIntExpr if is_whole else cp_model_helper.FlatFloatExpr)(
            expression
        )
        return zip(flat.vars, flat.coeffs, strict=True), flat.offset

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        terms, total = self._terms_of(expression)
        for variable, factor in terms:
            if (column := self._column_of(variable)) is None:
                raise LookupError
            total += factor * int(values[column])
        return total
