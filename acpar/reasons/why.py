"""The search for a reason."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.rulebook import Loosening
from acpar.bridges.solver_model import SolverModel
from acpar.constraints.base import Constraint
from acpar.constraints.inputs.scalars import as_flag
from acpar.coordinator.request import Options, Resources, Workers
from acpar.coordinator.work import Run
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, quote
from acpar.own_model.conflicts import Deletions, RulesTask, Savings
from acpar.pool.pool import Pool
from acpar.pool.scheduler import Pacing
from acpar.reasons.constraint_subject import ConstraintSubject
from acpar.reasons.findings import Repair
from acpar.reasons.model_subject import ModelSubject
from acpar.reasons.reason import Reason
from acpar.reasons.subject import Comparison, Pair, Subject
from acpar.reasons.tuning import TUNING

_NOT_GIVEN: Any = ...


def why(
    constraint: Any,
    variable: Hashable = _NOT_GIVEN,
    value: Hashable = _NOT_GIVEN,
    *,
    bound: float | None = None,
    gap: float | str | None = None,
    forbid: bool = False,
    keep: Any = (),
    pool: Pool | None = None,
    workers: Workers = 0,
    time_limit: float | None = None,
) -> Reason:
    """Say why a pair is out, or with no pair why there is no solution, and what would allow it.

    The options that are not described here are those of `filter_domains`. If time runs out, a
    conflict is still true, but may not be minimal.

    Args:
        constraint: A constraint, or a model that `from_model` takes, with or without integers.
        forbid: Ask instead why the pair cannot be avoided.
        keep: Rules that are never blamed or changed: their names, the names of their families, or
            the library's own constraints if those have names.

    Raises:
        InputError: The constraint, the pair or an option is not valid.
        Interrupted: On Ctrl-C, with the reason so far.

    Examples:
        >>> wishes = {"Ann": {"Chess": 1}, "Bo": {"Chess": 1, "Choir": 2}}
        >>> print(acpar.why(acpar.AllDifferent(wishes), "Bo", "Chess"))
        No plan has Bo = Chess: Ann and Bo can only take Chess, which has 1 place.
        With one more place in Chess, it is possible.
    """
    if (variable is _NOT_GIVEN) != (value is _NOT_GIVEN):
        raise InputError("give a variable and a value, or neither")
    if as_flag(forbid, "forbid") and variable is _NOT_GIVEN:
        raise InputError("forbid needs a variable and a value")
    pair = None if variable is _NOT_GIVEN else Pair(variable, value, bool(forbid))
    resources = Resources.checked(pool=pool, workers=workers, time_limit=time_limit).started()
    options = Options(bound=bound, gap=gap)
    return ReasonRun(subject_of(constraint, pair), options, keep, resources).final_result()


def subject_of(given: Any, pair: Pair | None, oracle: str = "auto") -> Subject:
    if isinstance(given, Constraint) and not isinstance(given, SolverModel):
        return ConstraintSubject(given, pair, oracle)
    return ModelSubject(adapter_for(given, for_ranges=True), pair)


class ReasonRun(Run[Reason]):
    """Whether there is a solution at all comes first, and then what it costs."""

    def __init__(self, subject: Subject, options: Options, keep: Any, resources: Resources) -> None:
        super().__init__(resources)
        self._subject = subject
        self._goal = options.goal(maximize=subject.maximize)
        self._keep = keep
        self._reason = Reason("unknown", _pair=subject.pair, _are_cells=subject.are_cells)
        self._deletions: Deletions | None = None
        self._savings: Savings | None = None
        self._comparison: Comparison | None = None
        self._most = math.inf

    def result(self) -> Reason:
        reason, seconds = self._reason, self.seconds
        if self._deletions is not None:
            rules = self._deletions.conflict
            every = np.append(rules, np.flatnonzero(self._is_kept()))
            reason = replace(
                reason,
                kind="conflict",
                minimal=self._deletions.is_minimal,
                _sentence=self._subject.sentence_for(rules if not len(rules) else every),
                _is_proved=lambda: self._subject.book.proves(every, Deadline(1 + seconds)),
            )
        elif self._savings is not None and self._comparison is not None:
            cost = self._comparison.forced_cost
            savings = {rule: cost - least for rule, least in self._savings.costs.items()}
            order = sorted(savings, key=lambda rule: -savings[rule])
            noise = 0.0 if self._subject.cost_range.integral else 1e-9 * (1 + abs(cost))
            rules = np.array([x for x in order if savings[x] > noise], np.int64)
            figures = (float(f"{savings[rule]:.12g}") for rule in rules.tolist())
            reason = replace(reason, savings=dict(zip(self._names(rules), figures, strict=True)))
        else:
            return reason
        names = self._names(rules)
        groups: dict[str, list[str]] = {}
        for rule, name in zip(rules.tolist(), names, strict=True):
            groups.setdefault(self._subject.book.family(rule), []).append(name)
        find_repairs = partial(self._repairs, rules, TUNING.repair_seconds + seconds)
        return replace(reason, rules=names, groups=groups, _find_repairs=find_repairs)

    def _work(self, streaming: bool) -> Iterator[None]:
        subject = self._subject
        if self._keep:
            self._is_kept()  # for its errors
        self.deadline.check()
        verdict = subject.first_verdict(self)
        has_bound = self._goal.bound is not None or self._goal.gap is not None
        if verdict is not None and verdict.core is not None:
            self._deletions = Deletions(verdict.core, self._is_kept(), self.tell)
            yield from self._ask(self._deletions)
        elif verdict is None or (has_bound and verdict.values is not None):
            yield from self._weigh(subject.compare(self))
        elif verdict.values is not None:
            solution = subject.solution(verdict.values)
            self._reason = replace(self._reason, kind="possible", solution=solution)

    def _weigh(self, comparison: Comparison) -> Iterator[None]:
        subject, goal = self._subject, self._goal
        self._comparison = comparison
        optimum, cost, solution, changes, is_unproved, naive = comparison
        cost_range = subject.cost_range
        self._most = goal.thresholds(cost_range, optimum, optimum).confirm
        bound = None if (exact := goal.bound_at(optimum)) is None else float(exact)
        is_over = bound is not None and cost > self._most
        sign = -1 if subject.maximize else 1
        extra = cost - (
            bound if bound is not None and is_over and subject.pair is None else optimum
        )
        self._reason = replace(
            self._reason,
            kind="cost" if is_over else "possible",
            extra_cost=int(extra) if cost_range.integral and extra % 1 == 0 else max(extra, 0.0),
            changes=changes,
            solution=solution,
            _figures=(sign * optimum, sign * cost, None if bound is None else sign * bound),
            _is_proved=lambda: not is_unproved,
        )
        if is_over:
            book, is_kept = subject.book, self._is_kept()
            patience = Deadline(TUNING.saving_seconds + self.seconds, self.deadline)
            suspects = np.flatnonzero(~is_kept)
            if len(suspects) > TUNING.few_rules:
                suspects = np.array(list(dict.fromkeys(book.suspects(naive, patience))), np.int64)
                suspects = suspects[~is_kept[suspects]][: TUNING.suspects]
            self._savings = Savings(suspects, book.count, patience)
            yield from self._ask(self._savings)

    def _ask(self, workload: Deletions | Savings) -> Iterator[None]:
        book = self._subject.book
        alone = TUNING.alone_seconds if book.is_portable else math.inf
        return self.executors.work(workload, RulesTask(book, self.deadline), Pacing(), alone)

    def _is_kept(self) -> BoolArray:
        book, keep = self._subject.book, self._keep
        is_kept = np.zeros(book.count, dtype=np.bool_)
        wanted = list(_names_in(keep))
        words = [(book.name(x), book.family(x)) for x in range(book.count if wanted else 0)]
        for name in wanted:
            is_called = [name == own for own, _ in words]
            is_named = is_called if any(is_called) else [name == family for _, family in words]
            if not any(is_named):
                raise InputError(f"keep: no rule and no family of rules is named {quote(name)}")
            is_kept |= is_named
        return is_kept

    def _names(self, rules: IndexArray) -> list[str]:
        """Rules that read alike are told apart by their numbers."""
        names = list(map(self._subject.book.name, rules.tolist()))
        uses = Counter(names)
        both = zip(names, rules.tolist(), strict=True)
        return [name if uses[name] == 1 else f"{name} (rule {rule + 1})" for name, rule in both]

    def _repairs(self, rules: IndexArray, seconds: float) -> list[Repair]:
        """Each of the weightiest rules alone. If none is enough, any rules together."""
        book = self._subject.book
        deadline = Deadline(min(seconds, self.resources.time_limit))
        found: list[Loosening] = []
        for rule in rules[: TUNING.repairs_tried].tolist():
            if len(found) < TUNING.repairs and not deadline.passed:
                own = book.loosening(book.mask_of([rule]), self._most, deadline.share(0.3))
                found += [own] if own is not None and own.amounts else []
        if not found and not (is_kept := self._is_kept()).all() and not deadline.passed:
            own = book.loosening(~is_kept, self._most, deadline)
            found += [own] if own is not None and own.amounts else []
        found.sort(key=lambda each: sum(x or math.inf for x in each.amounts.values()))
        names = dict(zip(rules.tolist(), self._names(rules), strict=True))
        return [self._repair(each, names) for each in found]

    def _repair(self, loosening: Loosening, known: dict[int, str]) -> Repair:
        rules = np.array(list(loosening.amounts), dtype=np.int64)
        names = [known.get(*each) for each in zip(rules.tolist(), self._names(rules), strict=True)]
        amounts = [
            int(x) if x is not None and x % 1 == 0 else x for x in loosening.amounts.values()
        ]
        phrases = map(self._subject.phrase_for, rules.tolist(), amounts, names)
        changes = dict(zip(names, amounts, strict=True))
        return Repair(changes, self._subject.solution(loosening.values), tuple(phrases))


def _names_in(keep: Any) -> Iterator[str]:
    """Names, or constraints that have names, in any nesting."""
    name = keep if isinstance(keep, str) else getattr(keep, "name", None)
    if type(keep).__module__.startswith("cpmpy") and hasattr(keep, "set_description"):
        name = str(keep)
    if isinstance(name, str) and name:
        yield name
    elif isinstance(keep, Iterable) and not isinstance(keep, str):
        for each in keep.values() if isinstance(keep, dict) else keep:
            yield from _names_in(each)
    elif keep is not None:
        raise InputError(f"keep takes the names of rules, and {quote(keep)} has none")
