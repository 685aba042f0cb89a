"""One round of exchanges: every open edge is tried on the graph that the round starts with."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import IndexArray, starts_of
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import EvidenceError
from acpar.ledger.evidence import Chunk, Evidence, RootResult
from acpar.ledger.intervals import Intervals
from acpar.oracles.exchange.paths import Paths
from acpar.oracles.exchange.search import WitnessSearch, find_witness
from acpar.oracles.exchange.tuning import TUNING, ExchangeEffort
from acpar.oracles.protocol import OracleContext, Plan
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.structures.base import Structure
from acpar.structures.exchanges import Exchanges, WitnessCheck, least_gain
from acpar.structures.incompatible_sets import Family
from acpar.structures.tour import Tour

_ROOM = 1.5
"""The search wants so many times the least gain, since the check adds in another order."""


@dataclass(frozen=True, eq=False)
class ExchangeTask:
    """What a worker needs to try edges."""

    tour: Tour
    ends: IndexArray
    """Of the edges that an optimal tour may have, with a row for each end."""
    effort: ExchangeEffort

    def solver(self, *, in_process: bool) -> "ExchangeSolver":
        return ExchangeSolver(self)

    def derive(self, chunk: Chunk, reply: Evidence, proved: ProvedBounds) -> None:
        """Checking is far slower than finding, so it takes one of the reply's witnesses. Each is as
        likely as any other, and no worker can know which it will be."""
        tour = self.tour
        assert tour.table is not None
        steps = [step for step in reply.steps if isinstance(step, Exchanges)]
        witnesses = [witness for step in steps for witness in step]
        ends = np.array([edge for edge, _ in witnesses], dtype=np.int64).reshape(-1, 2).T
        if not (witnesses and np.array_equal(tour.arcs_of(ends), reply.suboptimal)):
            raise EvidenceError("it removes an edge without a witness")
        check = WitnessCheck(tour.table, tour.cost_range, self.ends)
        if not check.proves(*random.SystemRandom().choice(witnesses)):
            raise EvidenceError("a witness does not show that every tour with its edge improves")


class ExchangeOracle:
    """An oracle with no relaxation. A set is the edges from one city to later ones."""

    def __init__(self, structure: Structure, context: OracleContext) -> None:
        assert isinstance(structure, Tour)
        self._tour = structure
        self._effort = TUNING.efforts[context.phase.level]

    def solve_root(self, deadline: Deadline) -> RootResult:
        return RootResult.uninformed(self._tour)

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        tour = self._tour
        edges = tour.edges_among(intervals.is_left())
        task = ExchangeTask(tour, np.array([tour.tails[edges], tour.heads[edges]]), self._effort)
        family = Family(edges.searchsorted(tour.pairs.starts), edges)
        return Plan(task, family, np.arange(len(family)), always_shows_proof=True)

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        return iter(())


class ExchangeSolver:
    """A worker's side of the oracle."""

    def __init__(self, task: ExchangeTask) -> None:
        self._tour = tour = task.tour
        assert tour.table is not None
        tails, heads = np.concatenate([task.ends, task.ends[::-1]], axis=1)
        starts = starts_of(np.bincount(tails, minlength=len(tour.table)))
        self._search = WitnessSearch.on(starts, heads[np.lexsort((heads, tails))], task.effort)
        table = np.require(tour.table, requirements="W")
        self._paths = Paths.empty(table, _ROOM * least_gain(tour.cost_range))

    def solve(self, chunk: Chunk) -> Evidence:
        tour = self._tour
        deadline = Deadline(chunk.seconds)
        turn = Deadline(TUNING.reply_seconds)
        edges = []
        witnesses = []
        solved = 0
        with suppress(OutOfTime):
            for arcs in chunk.open_pairs():
                turn.check()
                for edge in zip(tour.tails[arcs].tolist(), tour.heads[arcs].tolist(), strict=True):
                    deadline.check()
                    if moves := find_witness(self._search, self._paths, *edge):
                        edges.append(edge)
                        witnesses.append(self._search.moves[:moves].copy())
                solved += 1
        evidence = replace(Evidence.nothing(), solved=solved)
        if not edges:
            return evidence
        step = Exchanges(np.array(edges).T.copy(), np.concatenate(witnesses))
        return replace(evidence, steps=(step,), suboptimal=tour.arcs_of(step.ends))
