"""The constraints of a mixed-integer program as arrays, and what counts as a solution of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from acpar.bridges.checklist import Checklist, GuardedRows
from acpar.bridges.highs.building import matrix_of
from acpar.bridges.implied_bounds import implied_bounds
from acpar.bridges.recognised import LinearRows
from acpar.bridges.scaling import FEASIBILITY, enlarging_factors
from acpar.core.arrays import BoolArray, FloatArray, reduce_segments
from acpar.core.rounding import EPSILON

_CONTINUOUS_ERROR = 1e-9
"""The share of itself by which rounding may put a continuous value off."""
_EXACT = 2.0**46
"""Sums of entries up to so many steps leave a float some bits to spare."""
_KINDS = highspy.HighsVarType


@dataclass(frozen=True, eq=False)
class MipForm:
    """Rows, bounds and kinds of columns. A row of small entries has been scaled up."""

    rows: LinearRows
    lower: FloatArray
    upper: FloatArray
    """Those of an integer column are whole."""
    is_integer: BoolArray
    is_semi: BoolArray
    """Zero is outside the column's bounds, but is allowed too."""

    @classmethod
    def of(cls, lp: Any) -> "MipForm":
        kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
        is_integer = np.isin(kinds, [int(_KINDS.kInteger), int(_KINDS.kSemiInteger)])
        is_semi = np.isin(kinds, [int(_KINDS.kSemiContinuous), int(_KINDS.kSemiInteger)])
        lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
        lower = np.where(is_integer, np.ceil(lower - FEASIBILITY), lower)
        upper = np.where(is_integer, np.floor(upper + FEASIBILITY), upper)
        rows = LinearRows(matrix_of(lp), np.array(lp.row_lower_), np.array(lp.row_upper_))
        rows = rows.scaled(enlarging_factors(rows.matrix))
        return cls(rows, lower, upper, is_integer, is_semi & ((lower > 0) | (upper < 0)))

    @cached_property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest value of each column."""
        return (
            np.where(self.is_semi, np.minimum(self.lower, 0), self.lower),
            np.where(self.is_semi, np.maximum(self.upper, 0), self.upper),
        )

    @cached_property
    def implied_ends(self) -> tuple[FloatArray, FloatArray]:
        """The same, but finite where the rows allow."""
        if np.isfinite(self.ends).all():
            return self.ends
        lower, upper = implied_bounds(self.rows, *self.ends)
        return (
            np.where(self.is_integer, np.ceil(lower), lower),
            np.where(self.is_integer, np.floor(upper), upper),
        )

    @cached_property
    def checklist(self) -> Checklist:
        """Its last sum is empty, and is the guard of every row."""
        matrix, least, most = self.rows
        height, width = matrix.shape
        sums = sparse.vstack([matrix, sparse.csr_array((1, width))], format="csr")
        rows = GuardedRows(np.full(height, height), np.arange(height), least, most)
        holes = {
            column: sorted([0.0, 0.0, self.lower[column], self.upper[column]])
            for column in np.flatnonzero(self.is_semi).tolist()
        }
        return Checklist(sums, np.zeros(height + 1), rows, (), *self.ends, self.is_integer, holes)

    @cached_property
    def relative_errors(self) -> FloatArray:
        """The share of itself by which rounding may put each column's term in a row off."""
        return np.where(self.is_integer, 4 * EPSILON, _CONTINUOUS_ERROR)

    @property
    def is_endless_semi(self) -> BoolArray:
        """No row of a MIP can tie such a column to a switch."""
        if not self.is_semi.any():
            return self.is_semi
        return np.asarray(self.is_semi & np.isinf(self.implied_ends).any(axis=0))

    def rounded(self, values: FloatArray) -> FloatArray:
        """To the integers, and into the columns' bounds."""
        within = np.clip(values, self.lower, self.upper)
        values = np.where(self.is_semi & (np.abs(values) < np.abs(values - within)), 0.0, within)
        return np.where(self.is_integer, np.rint(values), values) + 0.0

    def miss(self, values: FloatArray, is_kept: BoolArray | bool = True) -> float:
        """By how many of its tolerances the values miss a kept row, beyond rounding errors. So it
        is at most 1 for a solution. It is infinite if they miss a bound or an integer."""
        is_within = (self.lower <= values) & (values <= self.upper) | self.is_semi & (values == 0)
        if not (is_within.all() and np.isfinite(values).all()):
            return np.inf
        if (values[self.is_integer] % 1).any():
            return np.inf
        matrix, lower, upper = self.rows
        errors = np.abs(values) * self.relative_errors
        activities = matrix @ values
        excess = np.maximum(lower - activities, activities - upper) - self._sizes @ errors
        return float((excess / self._tolerances).max(initial=0.0, where=is_kept))

    def with_integers_at(self, values: FloatArray) -> "MipForm":
        lower = np.where(self.is_integer, values, self.lower)
        upper = np.where(self.is_integer, values, self.upper)
        return replace(self, lower=lower, upper=upper, is_semi=self.is_semi & ~self.is_integer)

    def within_reach(self, reach: float) -> "MipForm":
        """With the solutions in which no endless semi-continuous column is further from zero."""
        is_endless = self.is_endless_semi
        lower = np.where(is_endless & (self.upper < 0), -reach, self.lower)
        upper = np.where(is_endless & (self.lower > 0), reach, self.upper)
        return replace(self, lower=lower, upper=upper)

    def beyond_reach(self, reach: float) -> "MipForm":
        """A relaxation for all the other solutions, in which those columns are ordinary."""
        is_endless = self.is_endless_semi
        matrix, lower, upper = self.rows
        distances = sparse.csr_array([is_endless * np.where(self.lower > 0, 1.0, -1.0)])
        matrix = sparse.vstack([matrix, distances], format="csr")
        rows = LinearRows(matrix, np.append(lower, reach), np.append(upper, np.inf))
        lower, upper = np.where(is_endless, self.ends, (self.lower, self.upper))
        return MipForm(rows, lower, upper, self.is_integer, self.is_semi & ~is_endless)

    @cached_property
    def _sizes(self) -> Any:
        return abs(self.rows.matrix)

    @cached_property
    def _tolerances(self) -> FloatArray:
        """HiGHS's own, so that three times 0.33333333 is 1. But where floats hold every sum of a
        row exactly, it is less than the step between those sums."""
        matrix = self._sizes
        mantissas, exponents = np.frexp(matrix.data)
        bits = np.ldexp(mantissas, 53).astype(np.int64)
        steps = np.ldexp(bits & -bits, exponents - 53) * self.is_integer[matrix.indices]
        step = reduce_segments(np.minimum, steps, matrix.indptr, 0.0)
        is_exact = reduce_segments(np.maximum, matrix.data, matrix.indptr, 0.0) < _EXACT * step
        return np.where(is_exact, np.minimum(step / 2, FEASIBILITY), FEASIBILITY)
