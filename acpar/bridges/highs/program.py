"""A mixed-integer program as plain arrays, from which other programs are derived."""

from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from acpar.bridges.highs.bridge import HighsBridge
from acpar.bridges.highs.building import matrix_of, model_of
from acpar.bridges.highs.form import MipForm
from acpar.bridges.implied_bounds import implied_bounds
from acpar.bridges.recognised import LinearRows
from acpar.bridges.rulebook import Assumption
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Program:
    """A MIP that minimises, as arrays. `kinds` are numbered as by `HighsVarType`."""

    rows: LinearRows
    lower: FloatArray
    upper: FloatArray
    kinds: NDArray[Any]
    costs: FloatArray
    offset: float = 0.0

    @classmethod
    def of(cls, lp: Any) -> "Program":
        sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
        rows = LinearRows(matrix_of(lp), np.array(lp.row_lower_), np.array(lp.row_upper_))
        kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
        bounds = np.array(lp.col_lower_), np.array(lp.col_upper_)
        return cls(rows, *bounds, kinds, sign * np.array(lp.col_cost_), sign * lp.offset_)

    def with_rows(self, matrix: Any, least: Any, most: Any) -> "Program":
        own = self.rows
        matrix = sparse.vstack([own.matrix, sparse.csr_array(matrix)], format="csr")
        limits = np.append(own.lower, least), np.append(own.upper, most)
        return replace(self, rows=LinearRows(matrix, *limits))

    def with_columns(self, matrix: Any, upper: FloatArray, kind: int) -> "Program":
        """They start at zero, and cost nothing."""
        none = np.zeros(len(upper))
        rows = self.rows._replace(matrix=sparse.hstack([self.rows.matrix, matrix], format="csr"))
        ends = np.append(self.lower, none), np.append(self.upper, upper)
        kinds = np.append(self.kinds, none + kind)
        return Program(rows, *ends, kinds, np.append(self.costs, none), self.offset)

    def assuming(self, assumption: Assumption) -> "Program":
        """To forbid a value takes a new Boolean, which says on which side of it the column is."""
        column, value, is_forbidden = assumption
        alone = np.eye(1, len(self.costs), column)
        if not is_forbidden:
            return self.with_rows(alone, value, value)
        lower, upper = (side[column] for side in implied_bounds(self.rows, *self.ends))
        if value <= lower or value >= upper:
            limits = (value + 1, np.inf) if value <= lower else (-np.inf, value - 1)
            return self.with_rows(alone, *limits)
        lower, upper = (side[column] for side in self.ends)
        if upper - lower > 1e6:
            raise InputError("to forbid a value, its variable needs bounds within a million")
        wider = self.with_columns(sparse.csr_array((len(self.rows.lower), 1)), np.ones(1), 1)
        rows = np.hstack([[alone[0]] * 2, [[value - 1 - upper], [lower - value - 1]]])
        return wider.with_rows(rows, [-np.inf, lower], [value - 1, np.inf])

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        is_semi = self.kinds > 1
        return (
            np.where(is_semi, self.lower.clip(max=0), self.lower),
            np.where(is_semi, self.upper.clip(min=0), self.upper),
        )

    def bridge(self, is_kept: BoolArray | None = None) -> HighsBridge:
        """With only some rows."""
        rows = self.rows if is_kept is None else LinearRows(*(x[is_kept] for x in self.rows))
        model = self._model_with(rows)
        model.setOptionValue("threads", 1)
        return HighsBridge(model)

    def form(self) -> MipForm:
        """For checking solutions."""
        return MipForm.of(self._model_with(self.rows).getLp())

    def _model_with(self, rows: LinearRows) -> Any:
        parts = (self.lower, self.upper), self.kinds, self.costs, self.offset
        return model_of(rows, *parts, maximize=False)
