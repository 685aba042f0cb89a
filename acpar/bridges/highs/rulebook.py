"""The rules of a mixed-integer program. One hot-started LP answers whatever it can."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from acpar.bridges.highs.program import Program
from acpar.bridges.highs.switched_lp import SwitchedLp
from acpar.bridges.questions import Aim, Question
from acpar.bridges.recognised import LinearRows
from acpar.bridges.rulebook import (
    Assumption,
    Loosening,
    Naming,
    Rulebook,
    Verdict,
    family_of,
    limits_text,
    searched,
    sum_text,
)
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import Unbounded
from acpar.lp.implications import RowSums

_LEAST_MISS = 1e-9
"""A rule that is missed by less counts as kept."""
_PROOF_ROUNDS = 3


class HighsRulebook(Rulebook):
    """A bound of a continuous column is a rule too, unless it only says that the column is not
    negative. The bounds of an integer column are its domain."""

    def __init__(
        self,
        program: Program,
        naming: Naming,
        labels: Sequence[Hashable],
        assumption: Assumption | None,
    ) -> None:
        self._labels = labels
        is_real = program.kinds == 0
        has_floor = is_real & (program.lower != 0) & (program.lower > -np.inf)
        has_ceiling = is_real & (program.upper < np.inf)
        floors, ceilings = np.flatnonzero(has_floor), np.flatnonzero(has_ceiling)
        bounded = np.append(floors, ceilings)
        self._named = len(naming.names)
        self._names = naming.names
        self.count = self._named + len(bounded)
        own = np.ones(self._named) if naming.scales is None else naming.scales
        self._scales = np.append(own, np.ones(len(bounded)))
        if len(bounded):
            program = replace(
                program,
                lower=np.where(has_floor, np.where(program.lower > 0, 0.0, -np.inf), program.lower),
                upper=np.where(has_ceiling, np.inf, program.upper),
            ).with_rows(
                sparse.eye_array(len(is_real), format="csr")[bounded],
                np.append(program.lower[floors], np.full(len(ceilings), -np.inf)),
                np.append(np.full(len(floors), np.inf), program.upper[ceilings]),
            )
        self._program = program if assumption is None else program.assuming(assumption)
        self._owners = np.full(len(self._program.rows.lower), -1)
        self._owners[: len(program.rows.lower)] = [*naming.owners, *range(self._named, self.count)]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lp"}

    def name(self, rule: int) -> str:
        if rule < self._named and self._names[rule]:
            return self._names[rule]
        matrix, least, most = self._program.rows
        row = self._first_rows[rule]
        own = slice(*matrix.indptr[row : row + 2])
        terms = list(zip(map(self._label, matrix.indices[own]), matrix.data[own], strict=True))
        return limits_text(sum_text(terms), least[row], most[row])

    def family(self, rule: int) -> str:
        if rule < self._named and self._names[rule]:
            return family_of(self._names[rule])
        matrix = self._program.rows.matrix
        columns = matrix.indices[slice(*matrix.indptr[self._first_rows[rule] :][:2])]
        stems = sorted({family_of(self._label(column)) for column in columns[:50]})
        return f"{'rows' if rule < self._named else 'bounds'} on {', '.join(stems[:3])}"

    def verdict(self, rules: BoolArray, deadline: Deadline) -> Verdict:
        is_kept = self._rows_of(rules)
        if self._lp.solve(is_kept, deadline, has_costs=False):
            return Verdict(core=self._by_weight(self._lp.farkas_ray(), np.flatnonzero(rules)))
        if (values := self._lp.solution()) is not None or deadline.passed:
            return Verdict(values)
        bridge = replace(self._program, costs=0 * self._program.costs).bridge(is_kept)
        values, least = searched(bridge, Question(aim=Aim.ANY), deadline)
        if values is None and least == math.inf:  # its presolve has erred on such questions
            values, _ = searched(bridge, Question(presolve=False, seconds=0.05), deadline)
        return Verdict(
            values, np.flatnonzero(rules) if values is None and least == math.inf else None
        )

    def least_cost(self, rules: BoolArray, deadline: Deadline) -> float:
        program, is_kept = self._program, self._rows_of(rules)
        self._lp.solve(is_kept, deadline, has_costs=True)
        try:
            if (values := self._lp.solution()) is None:
                values, _ = searched(program.bridge(is_kept), Question(), deadline)
        except Unbounded:
            return -math.inf
        return math.inf if values is None else math.fsum(program.costs * values) + program.offset

    def loosening(self, rules: BoolArray, most: float, deadline: Deadline) -> Loosening | None:
        """A rule gets a column for its amount, and each of its rows is split into its two sides."""
        program, chosen = self._program, np.flatnonzero(rules)
        if most < math.inf:
            program = program.with_rows(program.costs[None], -np.inf, most - program.offset)
        soft = np.flatnonzero(np.append(rules, False)[self._owners])
        matrix, least, greatest = program.rows
        floors = LinearRows(matrix, least, greatest.copy())
        floors.upper[soft] = np.inf
        ceilings = matrix[soft], np.full(len(soft), -np.inf), greatest[soft]
        program = replace(program, rows=floors).with_rows(*ceilings)
        places = np.tile(chosen.searchsorted(self._owners[soft]), 2)
        rows = np.append(soft, len(least) + np.arange(len(soft)))
        shape = len(program.rows.lower), len(chosen)
        amounts = sparse.csr_array((np.repeat([1.0, -1.0], len(soft)), (rows, places)), shape)
        program = program.with_columns(amounts, np.full(len(chosen), np.inf), 0)
        weights = 1 / np.nan_to_num(self._scales[chosen], nan=1.0)
        costs = np.append(0 * self._program.costs, weights)
        values, _ = searched(
            replace(program, costs=costs, offset=0.0).bridge(), Question(), deadline
        )
        if values is None:
            return None
        values = values[: len(self._program.costs)]
        amounts = self._misses(values) / self._scales
        broken = np.flatnonzero(rules & (self._misses(values) > 0))
        figures = (None if math.isnan(x) else float(f"{x:.12g}") for x in amounts[broken].tolist())
        return Loosening(dict(zip(broken.tolist(), figures, strict=True)), values)

    def suspects(self, values: NDArray[Any], deadline: Deadline) -> IndexArray:
        """Those that the values break, and then the others by their duals."""
        self._lp.solve(self._rows_of(np.ones(self.count, np.bool_)), deadline, has_costs=True)
        by_duals = self._by_weight(self._lp.duals(), np.empty(0, dtype=np.int64))
        padded = np.append(values, np.zeros(len(self._program.costs)))[: len(self._program.costs)]
        return np.append(np.flatnonzero(self._misses(padded)), by_duals)

    def proves(self, core: IndexArray, deadline: Deadline) -> bool:
        """By a Farkas ray of the LP."""
        is_empty = self._lp.solve(self._rows_of(self.mask_of(core)), deadline, has_costs=False)
        if not is_empty or (ray := self._lp.farkas_ray()) is None:
            return False
        polyhedron = self._lp.polyhedron
        box = polyhedron.box.copy()
        each_row = sparse.eye_array(len(ray), format="csr")
        lemmas = [RowSums.of(polyhedron, x).both_ways() for x in (ray[None], each_row)]
        for sums in _PROOF_ROUNDS * lemmas:
            ends, reaches, _ = sums.implied(box)
            box[ends] = reaches
            if (box[::2] + box[1::2] < 0).any():
                return True
        return False

    @cached_property
    def _lp(self) -> SwitchedLp:
        return SwitchedLp(self._program)

    @cached_property
    def _first_rows(self) -> IndexArray:
        first = np.zeros(self.count + 1, dtype=np.int64)
        first[self._owners[::-1]] = np.arange(len(self._owners))[::-1]
        return first

    def _label(self, column: int) -> str:
        label = self._labels[column]
        return label if isinstance(label, str) else f"x{label}"

    def _rows_of(self, rules: BoolArray) -> BoolArray:
        return np.asarray(np.append(rules, True)[self._owners])

    def _misses(self, values: FloatArray) -> FloatArray:
        """For each rule, by how much the values break it."""
        matrix, least, most = self._program.rows
        activities = matrix @ values
        by_row = np.maximum(least - activities, activities - most)
        errors = self._lp.form.relative_errors * (1 + np.abs(values))
        by_row[by_row <= np.maximum(abs(matrix) @ errors, _LEAST_MISS)] = 0.0
        misses = np.zeros(self.count + 1)
        np.maximum.at(misses, self._owners, by_row)
        return misses[:-1]

    def _by_weight(self, multipliers: FloatArray | None, otherwise: IndexArray) -> IndexArray:
        """Beside a row with a huge coefficient, even a tiny multiplier is needed."""
        if multipliers is None:
            return otherwise
        weights = np.bincount(self._owners + 1, np.abs(multipliers), self.count + 1)[1:]
        rules = np.flatnonzero(weights)
        return rules[np.argsort(-weights[rules].round(9), kind="stable")]
