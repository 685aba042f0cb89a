"""One of acpar's own constraints as the subject of a reason."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.rulebook import Naming, Rulebook, Verdict
from acpar.constraints.base import Constraint, problem_of
from acpar.constraints.linear import Linear
from acpar.coordinator.work import Work
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.cell_labels import CellLabels
from acpar.core.cost_range import CostRange
from acpar.core.deadline import OutOfTime
from acpar.core.errors import TimeLimitReached
from acpar.reasons.forcing import Assignment, Explanation, explain
from acpar.reasons.member_rules import MemberRulebook
from acpar.reasons.subject import Comparison, Pair, Subject
from acpar.structures.counted_cells import MOST_CELLS
from acpar.structures.linear_system import LinearSystem


class ConstraintSubject(Subject):
    """The optimum and the forced cost come from acpar's own oracles."""

    def __init__(self, constraint: Constraint, pair: Pair | None, oracle: str) -> None:
        self._constraint = constraint
        self._oracle = oracle
        pairs = problem_of(constraint).structure.pairs
        is_small = pairs.count <= MOST_CELLS and not pairs.variables.has_occurrences
        self._table = constraint._counted_cells() if is_small else None
        self._pairs = pairs = pairs if self._table is None else self._table.source
        self.maximize = constraint._maximize
        self.are_cells = isinstance(pairs.variables, CellLabels)
        self.pair = pair
        self._number = None if pair is None else pairs.find(pair.variable, pair.value)
        if pair is not None:
            place = pairs.variables.position(pair.variable, "variable")
            (label,) = pairs.variables.at(np.array([place]))
            self.pair = pair._replace(variable=label)
            self._domain = slice(*pairs.starts[place : place + 2])
        self._found: Explanation | None = None

    @cached_property
    def book(self) -> Rulebook:
        is_left = self._is_left
        if (table := self._table) is not None:
            from acpar.reasons.quota_rules import QuotaRulebook

            is_needed = np.zeros(len(table.pairs), dtype=np.bool_)
            if not table.takes_one:
                is_needed = ~is_left[table.pairs - 1]
            return QuotaRulebook(table, is_needed, is_left[table.pairs])
        if self._has_rows:
            return self._book_of_rows(is_left)
        return MemberRulebook(self._constraint, np.flatnonzero(is_left))

    @property
    def cost_range(self) -> CostRange:
        return problem_of(self._constraint).structure.cost_range

    def first_verdict(self, work: Work) -> Verdict | None:
        variable, value, is_forbidden = self.pair or (None, None, False)
        options = {"forbid": is_forbidden, "time_limit": work.deadline.remaining}
        try:
            self._found = explain(self._constraint, variable, value, self._oracle, **options)  # type: ignore[arg-type]
        except TimeLimitReached:
            raise OutOfTime from None
        if self._found.forced is not None:
            return None
        every = np.ones(self.book.count, dtype=np.bool_)
        is_quick = not isinstance(self.book, MemberRulebook)
        core = self.book.verdict(every, work.deadline).core if is_quick else None
        return Verdict(core=np.flatnonzero(every) if core is None else core)

    def compare(self, work: Work) -> Comparison:
        found = self._found
        assert found is not None
        assert found.forced is not None
        assert found.forced_cost is not None
        best = found.best._snapshot.support
        assert best is not None
        naive = dict(found.best.solution or {})
        if self.pair is not None:
            naive[self.pair.variable] = found.forced[self.pair.variable]
        if self._table is not None:
            is_taken = self._table.taken_by(naive)
        else:
            is_taken = np.zeros(len(self._pairs.source), dtype=np.bool_)
            is_taken[[self._pairs.find(*each) or 0 for each in naive.items()]] = True
        cost = -found.forced_cost if self.maximize else found.forced_cost
        return Comparison(
            best.cost, cost, found.forced, found.changes, found.unproved, 1.0 * is_taken
        )

    def solution(self, values: NDArray[Any]) -> Assignment:
        if (table := self._table) is None:
            return self._pairs.assignment(
                np.flatnonzero(values > 0.5) if self._has_rows else values
            )
        return table.solution_of(values[: len(table.pairs)] > 0.5)

    def sentence_for(self, conflict: IndexArray) -> str | None:
        if self.pair is not None and self._number is None and not self.pair.is_forbidden:
            return "there is no such pair"
        if self._table is not None and (sentence := self.book.sentence_for(conflict)):  # type: ignore[attr-defined]
            return str(sentence)
        is_alone = isinstance(self.book, MemberRulebook) and self.book.count == len(conflict) == 1
        if self._found is not None and self._found.best.solution is None:
            return self._found.best.reason if is_alone or not len(conflict) else None
        return f"then {problem_of(self._constraint).no_support}" if is_alone else None

    def phrase_for(self, rule: int, amount: float | None, name: str) -> str:
        own = self._table and self.book.phrase_for(rule, amount)  # type: ignore[attr-defined]
        return own or super().phrase_for(rule, amount, name)

    @property
    def _has_rows(self) -> bool:
        is_plain = isinstance(problem_of(self._constraint).structure, LinearSystem)
        return is_plain and isinstance(self._constraint, Linear)

    @property
    def _is_left(self) -> BoolArray:
        """Which pairs are, once the pair is forced or forbidden."""
        is_left = np.zeros(len(self._pairs.source), dtype=np.bool_)
        is_left[self._pairs.present()] = True
        if self.pair is not None:
            if not self.pair.is_forbidden:
                is_left[self._domain] = False
            if self._number is not None:
                is_left[self._number] = not self.pair.is_forbidden
        return is_left

    def _book_of_rows(self, is_left: BoolArray) -> Rulebook:
        from scipy import sparse

        from acpar.bridges.highs.program import Program
        from acpar.bridges.highs.rulebook import HighsRulebook
        from acpar.bridges.recognised import LinearRows

        assert isinstance(self._constraint, Linear)
        own, pairs = self._constraint._rows, self._pairs
        ones, count = np.ones(pairs.count), len(own.lower)
        rows = LinearRows(own.matrix, own.lower, own.upper)
        domains = sparse.csr_array((ones, pairs.present(), pairs.starts))
        program = Program(rows, 0 * ones, is_left.astype(np.float64), ones, pairs.costs)
        program = program.with_rows(domains, *np.ones((2, len(pairs.variables))))
        owners = np.append(np.arange(count), np.full(len(pairs.variables), -1))
        names = [f"row {row}" for row in range(count)]
        return HighsRulebook(program, Naming(owners, names, np.full(count, np.nan)), (), None)
