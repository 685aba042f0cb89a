"""Models that are written with HiGHS's own `Highs`."""

from typing import Any

import highspy
from numpy.typing import NDArray

from acpar.bridges.highs.bridge import HighsBridge
from acpar.bridges.libraries.adapter import Adapter, Status, Terms


class HighspyAdapter(Adapter):
    """The model's options are the solver's settings."""

    def __init__(self, model: highspy.Highs) -> None:
        self.bridge = HighsBridge(model)

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """A solution in the model would be the start of its next solve, so it gets none."""

    def _column_of(self, variable: Any) -> int | None:
        is_own = isinstance(variable, highspy.highs_var) and variable.index < self.bridge.variables
        return int(variable.index) if is_own else None

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        if not isinstance(expression, highspy.highs_linear_expression) or expression.bounds:
            raise TypeError
        return zip(expression.idxs, expression.vals, strict=True), expression.constant or 0.0

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        if not isinstance(expression, highspy.highs_linear_expression):
            raise TypeError
        return float(expression.evaluate(values))
