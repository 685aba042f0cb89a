"""Checks values against a CP-SAT model, by the definitions in OR-Tools' cp_model.proto."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.cp_sat import definitions
from acpar.bridges.cp_sat.fields import items, kind_of
from acpar.core.arrays import BoolArray, IndexArray, starts_of

_INT64 = np.iinfo(np.int64)
_COUNTS = {"bool_or": (1, _INT64.max), "at_most_one": (0, 1), "exactly_one": (1, 1)}


class _Sums:
    """Linear sums, in 64-bit integers. CP-SAT refuses a model in which one could overflow.

    As in CP-SAT, the reference `~x` stands for -x among integers, and for 1 - x among literals.
    """

    def __init__(self) -> None:
        self._references: list[int] = []
        self._factors: list[int] = []
        self._lengths: list[int] = []
        self._constants: list[int] = []
        self._arrays: list[IndexArray] = []

    def add(self, references: list[int], factors: Iterable[int], constant: int = 0) -> int:
        """Returns the place of the new sum."""
        self._references += references
        self._factors += factors
        self._lengths.append(len(references))
        self._constants.append(constant)
        return len(self._lengths) - 1

    def add_count(self, literals: list[int]) -> int:
        return self.add(literals, [1] * len(literals), sum(each < 0 for each in literals))

    def at(self, values: IndexArray) -> IndexArray:
        if not self._arrays:
            lists = self._references, self._factors, self._lengths, self._constants
            self._arrays = [np.array(each, dtype=np.int64) for each in lists]
        references, factors, lengths, constants = self._arrays
        terms = factors * np.concatenate([values, -values[::-1]])[references]
        totals = np.append(0, np.cumsum(terms))  # it may wrap round, and differences still hold
        return np.asarray(np.diff(totals[starts_of(lengths)]) + constants)


class SolutionCheck:
    """Every constraint of one model, ready to be evaluated. Each check is O(size of the model)."""

    def __init__(self, proto: Any) -> None:
        self._proto = proto
        self._sums = _Sums()
        """Each row, and each argument of another constraint."""
        self._denials = _Sums()
        """For each constraint, how many of its enforcement literals are false."""
        self._rows: list[tuple[int, int, int, int]] = []
        """The constraint, the sum, and its least and greatest value."""
        self._others: list[tuple[int, Callable[..., bool], list[Any]]] = []
        """The constraint, its definition, and the places of its arguments among the sums."""
        self._tasks: dict[int, list[int]] = {}

        kind = "linear"
        self._kinds: list[str] = []
        for constraint in proto.constraints:
            kind = kind_of(constraint, kind)
            number = self._begin(kind, items(constraint.enforcement_literal))
            if kind != "other":
                self._read(number, kind, getattr(constraint, kind))
        if proto.has_objective() and len(proto.objective.domain):
            self._read(self._begin("objective", []), "linear", proto.objective)
        self._all_of(self._begin("assumptions", []), items(proto.assumptions))
        self._table = np.array(self._rows, dtype=np.int64).reshape(-1, 4).T

        domains = [items(variable.domain) for variable in proto.variables]
        self._ends = np.array([(each[0], each[-1]) for each in domains]).reshape(-1, 2).T
        self._holed = {variable: each for variable, each in enumerate(domains) if len(each) > 2}

    def fault_of(self, values: NDArray[Any]) -> str | None:
        if values.dtype != np.int64 or not self._has_domains_for(values):
            return "has a value outside its variable's domain"
        is_enforced: BoolArray = self._denials.at(values) == 0
        totals = self._sums.at(values)
        numbers, places, least, most = self._table
        is_broken = is_enforced[numbers] & ((totals[places] < least) | (totals[places] > most))
        if is_broken.any():
            return self._breaks(numbers[is_broken.argmax()])
        for number, holds, arguments in self._others:
            if is_enforced[number] and not holds(*(totals[at].tolist() for at in arguments)):
                return self._breaks(number)
        return None

    def _has_domains_for(self, values: IndexArray) -> bool:
        if not ((self._ends[0] <= values) & (values <= self._ends[1])).all():
            return False
        return all(_is_in(ends, int(values[at])) for at, ends in self._holed.items())

    def _breaks(self, number: int) -> str:
        return f"breaks constraint {number} of the model ({self._kinds[number]})"

    def _begin(self, kind: str, conditions: list[int]) -> int:
        self._kinds.append(kind)
        return self._denials.add_count([~literal for literal in conditions])

    def _read(self, number: int, kind: str, own: Any) -> None:
        if kind == "linear":
            ends = items(own.domain) or [1, 0]
            total = self._sums.add(items(own.vars), items(own.coeffs))
            self._rows.append((number, total, ends[0], ends[-1]))
            if len(ends) > 2:
                self._others.append((number, partial(_is_in, ends), [total]))
        elif kind in _COUNTS:
            self._rows.append((number, self._sums.add_count(items(own.literals)), *_COUNTS[kind]))
        elif kind == "bool_and":
            self._all_of(number, items(own.literals))
        else:
            holds, *arguments = self._definition(number, kind, own)
            self._others.append((number, holds, [np.array(at, np.int64) for at in arguments]))

    def _all_of(self, number: int, literals: list[int]) -> None:
        self._rows.append((number, self._sums.add_count(literals), len(literals), len(literals)))

    def _definition(self, number: int, kind: str, own: Any) -> tuple[Any, ...]:
        """The function that says whether it holds, and the places of its arguments."""
        holds = getattr(definitions, kind)
        match kind:
            case "bool_xor":
                return holds, self._sums.add_count(items(own.literals))
            case "int_div" | "int_mod" | "int_prod" | "lin_max":
                return holds, self._expression(own.target), self._expressions(own.exprs)
            case "all_diff":
                return holds, self._expressions(own.exprs)
            case "element" if len(own.vars):
                return holds, *self._variables([own.index, own.target]), self._variables(own.vars)
            case "element":
                ends = self._expressions([own.linear_index, own.linear_target])
                return holds, *ends, self._expressions(own.exprs)
            case "circuit" | "routes":
                arcs = list(zip(items(own.tails), items(own.heads), strict=True))
                return partial(holds, arcs), self._literals(own.literals)
            case "table":
                scope = self._scope(own)
                cells = np.fromiter(own.values, np.int64, len(own.values))
                return partial(holds, cells.reshape(-1, max(len(scope), 1)), own.negated), scope
            case "automaton":
                steps = zip(items(own.transition_tail), items(own.transition_label), strict=True)
                moves = dict(zip(steps, items(own.transition_head), strict=True))
                finals = items(own.final_states)
                return partial(holds, moves, own.starting_state, finals), self._scope(own)
            case "inverse":
                return holds, self._variables(own.f_direct), self._variables(own.f_inverse)
            case "reservoir":
                times = self._expressions(own.time_exprs)
                active = self._literals(own.active_literals)
                limits = own.min_level, own.max_level
                return partial(holds, *limits), times, self._expressions(own.level_changes), active
            case "interval":
                return holds, self._task(number)
            case "no_overlap":
                return holds, self._some_tasks(own.intervals)
            case "no_overlap_2d":
                return holds, self._some_tasks(own.x_intervals), self._some_tasks(own.y_intervals)
        assert kind == "cumulative"
        loads = self._expressions(own.demands), self._expression(own.capacity)
        return holds, self._some_tasks(own.intervals), *loads

    def _expression(self, own: Any) -> int:
        return self._sums.add(items(own.vars), items(own.coeffs), own.offset)

    def _expressions(self, field: Any) -> list[int]:
        return list(map(self._expression, items(field)))

    def _variables(self, field: Any) -> list[int]:
        return [self._sums.add([reference], [1]) for reference in items(field)]

    def _literals(self, field: Any) -> list[int]:
        return [self._sums.add_count([literal]) for literal in items(field)]

    def _scope(self, own: Any) -> list[int]:
        return self._variables(own.vars) + self._expressions(own.exprs)

    def _task(self, number: int) -> list[int]:
        """The places of the fields of a `definitions.Task`."""
        if number not in self._tasks:
            constraint = self._proto.constraints[number]
            own = constraint.interval
            denials = [~literal for literal in items(constraint.enforcement_literal)]
            times = self._expressions([own.start, own.size, own.end])
            self._tasks[number] = [*times, self._sums.add_count(denials)]
        return self._tasks[number]

    def _some_tasks(self, field: Any) -> list[list[int]]:
        return list(map(self._task, items(field)))


def _is_in(ends: list[int], value: int) -> bool:
    """`ends` has the first and the last value of each interval."""
    place = bisect_right(ends, value)
    return place % 2 == 1 or (place > 0 and ends[place - 1] == value)
