"""Questions about sets of a model's rules, as work for the scheduler."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from acpar.bridges.rulebook import Rulebook, Verdict
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.pool.executor import Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned


class RulesQuestion(NamedTuple):
    """Whether some rules have a solution, or what the best one costs."""

    rules: BoolArray
    seconds: float
    wants_cost: bool = False


@dataclass(frozen=True, eq=False)
class RulesTask:
    """The task of answering those."""

    book: Rulebook
    deadline: Deadline

    def solver(self, *, in_process: bool) -> "RulesTask":
        return self if in_process else replace(self, deadline=Deadline())

    def solve(self, question: RulesQuestion) -> Any:
        ask = self.book.least_cost if question.wants_cost else self.book.verdict
        return ask(question.rules, Deadline(question.seconds, self.deadline))


class _OnRules:
    """What the workloads share whose items are rules."""

    def __init__(self, waiting: IndexArray) -> None:
        self._waiting = waiting
        self._is_taken: set[int] = set()

    @property
    def is_finished(self) -> bool:
        return not len(self._waiting)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def put_back(self, worker: int, items: IndexArray) -> None:
        self._is_taken.difference_update(items.tolist())

    def unfinished(self, items: IndexArray) -> IndexArray:
        return items[np.isin(items, self._waiting)]

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, "one set of rules"))

    def _last_free(self, count: int) -> IndexArray:
        free = self._waiting[~np.isin(self._waiting, list(self._is_taken))][-count:]
        self._is_taken.update(free.tolist())
        return free

    def _close(self, items: IndexArray) -> None:
        self._waiting = self._waiting[~np.isin(self._waiting, items)]


class Deletions(_OnRules):
    """The `Workload` that makes a conflict minimal. It is a true conflict at any moment.

    It leaves out a block of rules, the lightest first. If the rest still have no solution, the
    block goes and the next is larger. If they have one, the next is smaller, and a single rule is
    then known to be needed. That stays so in any smaller conflict.
    """

    def __init__(
        self, conflict: IndexArray, is_kept: BoolArray, tell: Callable[[str], None] | None
    ) -> None:
        """The rules that are kept always hold, and are never blamed."""
        self.conflict = conflict[~is_kept[conflict]]
        super().__init__(self.conflict)
        self._is_kept = is_kept
        self._tell = tell
        is_whole = len(self.conflict) == np.count_nonzero(~is_kept)
        self._block = max(len(self.conflict) // 2, 1) if is_whole else 1
        self._has_doubts = False

    @property
    def is_minimal(self) -> bool:
        return self.is_finished and not self._has_doubts

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        return self._last_free(self._block)

    def message(self, worker: int, items: IndexArray, seconds: float) -> RulesQuestion:
        rules = self._is_kept.copy()
        rules[self.conflict] = True
        rules[items] = False
        return RulesQuestion(rules, seconds)

    def merge(self, lease: Lease[RulesQuestion], reply: Reply[Verdict]) -> int:
        """A core that has a rule which has gone meanwhile is of no use."""
        items, (values, core) = lease.items, reply.answer
        self.put_back(lease.worker, items)
        if core is not None:
            if np.isin(core := core[~self._is_kept[core]], self.conflict).all():
                self.conflict = self.conflict[np.isin(self.conflict, core)]
                self._waiting = self._waiting[np.isin(self._waiting, core)]
            self._block = max(min(2 * len(items), len(self._waiting) // 2), 1)
        elif len(items) > 1:
            self._block = len(items) // 2
        else:
            self._has_doubts |= values is None
            self._close(items)
        if self._tell is not None:
            self._tell(f"A conflict of {len(self.conflict):,} rules, {self.waiting:,} to try")
        return len(items)


class Savings(_OnRules):
    """The `Workload` that finds the least cost without each of some rules."""

    def __init__(self, suspects: IndexArray, count: int, deadline: Deadline) -> None:
        super().__init__(suspects[::-1])
        self._count = count
        self._deadline = deadline
        self.costs: dict[int, float] = {}

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        return self._last_free(1)

    def message(self, worker: int, items: IndexArray, seconds: float) -> RulesQuestion:
        """None may take the time of all the others."""
        share = self._deadline.remaining / max(self.waiting / 3, 1)
        return RulesQuestion(np.arange(self._count) != items[0], share, wants_cost=True)

    def merge(self, lease: Lease[RulesQuestion], reply: Reply[float]) -> int:
        self.costs[int(lease.items[0])] = reply.answer
        self._close(self._waiting if self._deadline.passed else lease.items)
        return 1
