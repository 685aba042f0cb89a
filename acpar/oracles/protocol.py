"""What the coordinator and the pools ask of an oracle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Chunk, Evidence, RootResult, Support
from acpar.ledger.ledger import Intervals
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import Probing
from acpar.structures.tour import SubtourCuts


class FallBackToHighs(Exception):
    """The oracle cannot prove what is asked on this instance, so HiGHS takes over."""


class InterruptedAfterRoot(KeyboardInterrupt):
    """Ctrl-C came after the root was solved, but before it was returned."""

    def __init__(self, root: RootResult) -> None:
        self.root = root


@dataclass(frozen=True)
class OracleContext:
    """The circumstances of a run and of its present pass."""

    threads: int = 1
    alone: bool = True
    """No Ray worker will take part."""
    is_unobserved: bool = True
    """Nobody reads snapshots, so the root solve may do all the work."""
    warm_start: object = None
    """From the root of a structure of which this one is a restriction."""
    sets: bool = True
    probing: Probing = "once"
    """What to do for each set of a relaxation: its (D_I), and then its pairs one by one."""
    search: float = 0.0
    """The effort to spend on local search for supports, where 1 is usual."""
    support: Support | None = None
    lower_bound: float = -math.inf
    """With `support`, what earlier passes know of the optimum."""
    workers: int = 0
    trusts_mip: bool = True
    """False once a claim of the MIP solver has been refuted in this run."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What a pass over a relaxation leaves for the next."""

    multipliers: FloatArray | None = None
    subtours: SubtourCuts = field(default_factory=SubtourCuts.none)
    priced: SubtourCuts = field(default_factory=SubtourCuts.none)
    """Those of them without which the LP's bound may fall."""

    @classmethod
    def of(cls, context: OracleContext) -> "WarmStart":
        return context.warm_start if isinstance(context.warm_start, cls) else cls()


class Solver(Protocol):
    """Lives on one worker for a whole run, and keeps its state from chunk to chunk."""

    def solve(self, chunk: Chunk) -> Evidence:
        """Work through the sets in order. May return before the last, but not with none done
        unless the deadline has passed."""


class Task(Protocol):
    """All that a worker needs. It is pickled once for a run."""

    def solver(self, *, in_process: bool) -> Solver:
        """Outside the coordinator's process, a solver has one core and read-only arrays."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The work that is left after the root."""

    task: Task
    family: Family
    """Over the pairs that the root kept."""
    order: IndexArray
    """The sets, so ordered that each is cheap to solve after the one before."""
    grain: int = 1
    """A chunk of fewer sets would take as long."""


class Oracle(Protocol):
    """One run's oracle, made from the problem and the goal. Its calls may raise `OutOfTime`."""

    def solve_root(self, deadline: Deadline) -> RootResult: ...

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        """Called once, after the root."""

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """Evidence that comes cheaper than solving sets. Called once, after the plan."""
