"""Checks values against a CP-SAT model, by the definitions in OR-Tools' cp_model.proto."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.checklist import Checklist, GlobalRule, GuardedRows
from acpar.bridges.cp_sat import definitions, wishes
from acpar.bridges.cp_sat.fields import items, kind_of
from acpar.bridges.cp_sat.row_list import split_literals
from acpar.core.arrays import IndexArray, starts_of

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

    def add(self, references: list[int], factors: Iterable[int], constant: int = 0) -> int:
        """Returns the place of the new sum."""
        self._references += references
        self._factors += factors
        self._lengths.append(len(references))
        self._constants.append(constant)
        return len(self._lengths) - 1

    def add_count(self, literals: list[int]) -> int:
        return self.add(literals, [1] * len(literals), sum(each < 0 for each in literals))

    def as_matrix(self, variables: int) -> tuple[Any, IndexArray]:
        """A SciPy CSR array, and the constants. Products may wrap round, and totals still hold."""
        from scipy.sparse import csr_array

        lists = self._references, self._factors, self._lengths, self._constants
        references, factors, lengths, constants = (np.array(each, np.int64) for each in lists)
        columns, negated = split_literals(references)
        entries = np.where(negated, -factors, factors), columns, starts_of(lengths)
        matrix = csr_array(entries, (len(lengths), variables))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix, constants


def _domains_of(proto: Any) -> tuple[IndexArray, dict[int, list[int]]]:
    """The least and the greatest values, and the spans of the domains that have holes."""
    domains = [items(variable.domain) for variable in proto.variables]
    ends = np.array([(each[0], each[-1]) for each in domains]).reshape(-1, 2).T
    return ends, {variable: each for variable, each in enumerate(domains) if len(each) > 2}


class SolutionCheck:
    """Every constraint of one model, ready to be evaluated. Each check is O(size of the model)."""

    def __init__(self, proto: Any, alike: "SolutionCheck | None" = None) -> None:
        """`alike` is for a model with the same variables, which then need not be read again."""
        self._proto = proto
        self._sums = _Sums()
        """Each row, each argument of another constraint, and each guard, which counts the false
        ones among a constraint's enforcement literals."""
        self._always = self._sums.add([], [])
        """The guard of a constraint that has none."""
        self._guards: list[int] = []
        self._rows: list[tuple[int, int, int, int]] = []
        """The constraint, the sum, and its least and greatest value."""
        self._rules: dict[int, GlobalRule] = {}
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
        self._numbers, *rows = np.array(self._rows, dtype=np.int64).reshape(-1, 4).T

        self._ends: IndexArray
        self._holed: dict[int, list[int]]
        self._ends, self._holed = (alike._ends, alike._holed) if alike else _domains_of(proto)
        count = len(proto.variables)
        self.checklist = Checklist(
            *self._sums.as_matrix(count),
            GuardedRows(np.array(self._guards)[self._numbers], *rows),
            list(self._rules.values()),
            self._ends[0].astype(np.float64),
            self._ends[1].astype(np.float64),
            np.ones(count, dtype=np.bool_),
            self._holed,
        )

    def fault_of(self, values: NDArray[Any]) -> str | None:
        if values.dtype != np.int64 or not self._has_domains_for(values):
            return "has a value outside its variable's domain"
        return next(map(self._breaks, self._broken(values)), None)

    def broken_by(self, values: NDArray[Any], count: int) -> IndexArray:
        """Those among the first so many constraints."""
        broken = np.fromiter(self._broken(values), np.int64)
        return np.unique(broken[broken < count])

    def _broken(self, values: NDArray[Any]) -> Iterator[int]:
        totals = self.checklist.sums @ values + self.checklist.constants
        guards, places, least, most = self.checklist.rows
        is_broken = (totals[guards] == 0) & ((totals[places] < least) | (totals[places] > most))
        yield from self._numbers[is_broken]
        for number, (guard, arguments, holds, _) in self._rules.items():
            if not (totals[guard] or holds(*[totals[at].tolist() for at in arguments])):
                yield number

    def _has_domains_for(self, values: IndexArray) -> bool:
        if not ((self._ends[0] <= values) & (values <= self._ends[1])).all():
            return False
        return all(definitions.within(ends, int(values[at])) for at, ends in self._holed.items())

    def _breaks(self, number: int) -> str:
        return f"breaks constraint {number} of the model ({self._kinds[number]})"

    def _begin(self, kind: str, conditions: list[int]) -> int:
        """Returns the constraint's number."""
        denials = [~literal for literal in conditions]
        self._guards.append(self._sums.add_count(denials) if denials else self._always)
        self._kinds.append(kind)
        return len(self._kinds) - 1

    def _read(self, number: int, kind: str, own: Any) -> None:
        if kind == "linear":
            ends = items(own.domain) or [1, 0]
            total = self._sums.add(items(own.vars), items(own.coeffs))
            self._rows.append((number, total, ends[0], ends[-1]))
            if len(ends) > 2:
                self._add_rule(number, "within", (ends,), total)
        elif kind in _COUNTS:
            self._rows.append((number, self._sums.add_count(items(own.literals)), *_COUNTS[kind]))
        elif kind == "bool_and":
            self._all_of(number, items(own.literals))
        elif kind == "interval":
            self._rows.append((number, self._task(number)[1], 0, _INT64.max))
            self._rows.append((number, self._overhang(own), 0, 0))
        else:
            self._add_rule(number, kind, *self._parts_of(kind, own))

    def _add_rule(self, number: int, kind: str, figures: tuple[Any, ...], *arguments: Any) -> None:
        places = [np.array(at, np.int64) for at in arguments]
        holds = partial(getattr(definitions, kind), *figures)
        mending = partial(getattr(wishes, kind), *figures) if hasattr(wishes, kind) else None
        self._rules[number] = GlobalRule(self._guards[number], places, holds, mending)

    def _all_of(self, number: int, literals: list[int]) -> None:
        self._rows.append((number, self._sums.add_count(literals), len(literals), len(literals)))

    def _parts_of(self, kind: str, own: Any) -> tuple[Any, ...]:
        """What its definition takes: a tuple of fixed figures, and then the places of sums."""
        match kind:
            case "bool_xor":
                return (), self._sums.add_count(items(own.literals))
            case "int_div" | "int_mod" | "int_prod" | "lin_max":
                return (), self._expression(own.target), self._expressions(own.exprs)
            case "all_diff":
                return (), self._expressions(own.exprs)
            case "element" if len(own.vars):
                return (), *self._variables([own.index, own.target]), self._variables(own.vars)
            case "element":
                ends = self._expressions([own.linear_index, own.linear_target])
                return (), *ends, self._expressions(own.exprs)
            case "circuit" | "routes":
                arcs = list(zip(items(own.tails), items(own.heads), strict=True))
                return (arcs,), self._literals(own.literals)
            case "table":
                scope = self._scope(own)
                cells = np.fromiter(own.values, np.int64, len(own.values))
                return (cells.reshape(-1, max(len(scope), 1)), own.negated), scope
            case "automaton":
                steps = zip(items(own.transition_tail), items(own.transition_label), strict=True)
                moves = dict(zip(steps, items(own.transition_head), strict=True))
                return (moves, own.starting_state, items(own.final_states)), self._scope(own)
            case "inverse":
                return (), self._variables(own.f_direct), self._variables(own.f_inverse)
            case "reservoir":
                times, changes = map(self._expressions, (own.time_exprs, own.level_changes))
                active = self._literals(own.active_literals)
                return (own.min_level, own.max_level), times, changes, active
            case "no_overlap":
                return (), self._some_tasks(own.intervals)
            case "no_overlap_2d":
                return (), self._some_tasks(own.x_intervals), self._some_tasks(own.y_intervals)
        assert kind == "cumulative"
        loads = self._expressions(own.demands), self._expression(own.capacity)
        return (), self._some_tasks(own.intervals), *loads

    def _overhang(self, interval: Any) -> int:
        """The sum of its start and its size, less its end."""
        parts = (interval.start, 1), (interval.size, 1), (interval.end, -1)
        references = [each for part, _ in parts for each in items(part.vars)]
        factors = [sign * each for part, sign in parts for each in items(part.coeffs)]
        return self._sums.add(references, factors, sum(sign * part.offset for part, sign in parts))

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
