"""What the coordinator and the pools ask of an oracle."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Chunk, Evidence, RootResult, Support, WarmStart
from acpar.ledger.intervals import Intervals
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import ALGORITHM_1, Phase
from acpar.structures.subtour_cuts import SubtourCuts


class FallBackToHighs(Exception):
    """The oracle cannot prove what is asked on this instance, so HiGHS takes over."""


class NoAnswer(Exception):
    """A stand-in cannot prove what is asked on this instance, so the kernels are waited for."""


class InterruptedAfterRoot(KeyboardInterrupt):
    """Ctrl-C came after the root was solved, but before it was returned."""

    def __init__(self, root: RootResult) -> None:
        self.root = root


class BlockSolver(Protocol):
    """What works on the blocks of a `BlockTask`."""

    def solve(self, blocks: IndexArray, /) -> list[np.ndarray]:
        """The answer for each of the blocks. Any machine gives the same."""


class BlockTask(Protocol):
    """Work in blocks that any worker can take, such as a pass over the pairs in a root solve."""

    @property
    def blocks(self) -> int: ...

    @property
    def threads(self) -> int:
        """Those that its solver uses in the coordinator's process."""

    def solver(self, *, in_process: bool) -> BlockSolver: ...


def blocks_here(task: BlockTask, deadline: Deadline) -> list[np.ndarray]:
    """The answer for each block, worked out in this process."""
    solver = task.solver(in_process=True)
    stride = 4 * task.threads  # so that few threads wait for the last block of a turn
    answers = []
    for first in range(0, task.blocks, stride):
        deadline.check()
        answers += solver.solve(np.arange(first, min(first + stride, task.blocks)))
    return answers


class OracleContext(NamedTuple):
    """The circumstances in which an oracle works: the phase, the machine and the earlier phases."""

    phase: Phase = ALGORITHM_1
    threads: int = 1
    workers: int = 0
    """How many Ray workers may take part."""
    helpers: int = 0
    """The cores that Ray workers would add to those of the `threads`."""
    share: Callable[[BlockTask, Deadline], list[np.ndarray]] = blocks_here
    """Gives the answer for each block of a task, from the threads or from workers."""
    is_unobserved: bool = True
    """Nobody reads snapshots, so the root solve may do all the work."""
    warm_start: WarmStart | None = None
    search_effort: float = 0.0
    """How much to spend on local search for supports, where 1 is usual."""
    support: Support | None = None
    lower_bound: float = -math.inf
    """With `support`, what earlier phases know of the optimum."""
    trusts_mip: bool = True
    """False once a claim of the MIP solver has been refuted in this run."""
    is_mirrored: bool = False
    """After the phase, each pair gets what is known of its mirror image."""


@dataclass(frozen=True, eq=False)
class RelaxationWarmStart(WarmStart):
    """What one phase on a relaxation leaves for the next: its multipliers and its cuts."""

    multipliers: FloatArray | None = None
    subtours: SubtourCuts = field(default_factory=SubtourCuts.none)
    priced: SubtourCuts = field(default_factory=SubtourCuts.none)
    """The cuts that have a nonzero dual. Without those the LP's bound may fall."""

    @classmethod
    def of(cls, context: OracleContext) -> "RelaxationWarmStart":
        return context.warm_start if isinstance(context.warm_start, cls) else cls()


class ChunkSolver(Protocol):
    """A worker's side of an oracle. It lives for a whole phase, and keeps its state."""

    def solve(self, chunk: Chunk) -> Evidence:
        """Work through the sets in order. May return before the last one is finished."""


class SetTask(Protocol):
    """All that a worker needs to solve sets. It is pickled once for a phase."""

    def solver(self, *, in_process: bool) -> ChunkSolver:
        """Outside the coordinator's process, a solver has one core and read-only arrays."""

    def derive(self, chunk: Chunk, reply: Evidence, proved: ProvedBounds) -> None:
        """For an audit: record what the duals in a worker's reply prove by themselves."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The work that is left after the root."""

    task: SetTask
    family: Family
    """Over the pairs that the root kept."""
    order: IndexArray
    """The sets, so ordered that each is cheap to solve after the one before."""
    grain: int = 1
    """A chunk of fewer sets would take as long."""
    threads: int = 0
    """The cores that the task's solver uses in this process. Zero if it cannot use several."""
    always_shows_proof: bool = False
    """Any reply can be audited, at a cost that does not grow with its chunk."""


class Oracle(Protocol):
    """One phase's source of evidence. Its calls may raise `OutOfTime`."""

    def solve_root(self, deadline: Deadline) -> RootResult: ...


class SetOracle(Oracle, Protocol):
    """An oracle whose root solve may leave sets to solve."""

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        """Called once, after a root solve that is not final."""

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """Evidence that comes cheaper than solving sets. Called once, after the plan."""
