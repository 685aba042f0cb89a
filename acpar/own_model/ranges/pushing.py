"""A worker's side of an LP's ranges. It takes some ends in an order that keeps the solves short."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from acpar.bridges.highs.extremes import Extremes, Push, PushEnding
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.ends import Ends, RangeCertificate, is_closed
from acpar.lp.polyhedron import Polyhedron
from acpar.lp.ties import MergedLp
from acpar.own_model.ranges.evidence import LpLedger
from acpar.own_model.ranges.tuning import TUNING


class Try(IntEnum):
    """How an end is sought."""

    FIRST = 0
    """Through its leader, on the merged LP."""
    AGAIN = 1
    """The same, now that the box is small and the duals' rounding errors count for less."""
    LAST = 2
    """On the user's own LP."""


class EndsChunk(NamedTuple):
    """Some ends of the polyhedron, of which a worker does as many as it has time for."""

    ends: IndexArray
    known: Ends
    seconds: float
    """After this, a solve is broken off."""
    which_try: Try
    wants_evidence: bool
    slice_seconds: float
    """After this, no solve is begun."""
    box: FloatArray | None
    """After the first try: all that is proved by now."""


class EndsAnswer(NamedTuple):
    """What a worker has found and checked."""

    finished: IndexArray
    """The ends of the chunk that it has nothing more to do for."""
    solves: int
    ends: IndexArray
    news: Ends
    """Of those ends."""
    evidence: RangeCertificate | None


@dataclass(frozen=True, eq=False)
class EndsTask:
    """The ends of one polyhedron, which has a point."""

    polyhedron: Polyhedron
    box: FloatArray
    """What is proved at the start."""
    merged: MergedLp
    plain: MergedLp
    deadline: Deadline
    warm: Extremes | None = None
    """A solved model of `merged`. Like the deadline, it is only for this process."""

    def solver(self, *, in_process: bool) -> "Pusher":
        return Pusher(self)

    def __reduce__(self) -> tuple[object, ...]:
        own = replace(self, deadline=Deadline(), warm=None)
        return EndsTask, tuple(vars(own).values())


class Pusher:
    """It keeps its HiGHS model, and reports only what it has not reported before."""

    def __init__(self, task: EndsTask) -> None:
        self._task = task
        self._reached = np.full(len(task.box), -np.inf)

    @cached_property
    def _merged_walk(self) -> "_VertexWalk":
        return _VertexWalk(self._task.warm or Extremes(self._task.merged))

    @cached_property
    def _plain_walk(self) -> "_VertexWalk":
        return _VertexWalk(Extremes(self._task.plain))

    def solve(self, chunk: EndsChunk) -> EndsAnswer:
        task = self._task
        box = task.box if chunk.box is None else chunk.box
        ledger = LpLedger(task.polyhedron, box, keeps_evidence=chunk.wants_evidence)
        ledger.ends.reached[:] = self._reached
        walk = self._plain_walk if chunk.which_try is Try.LAST else self._merged_walk
        is_open = np.ones(len(chunk.ends), dtype=np.bool_)
        pushes = walk.pushes(chunk, is_open, Deadline(chunk.seconds, task.deadline))
        solves = 0
        was_open = is_open.copy()
        for batch in _batches(pushes, 1 + TUNING.batch_entries // len(box)):
            solves += len(batch)
            _check(ledger, walk.extremes.lp, batch, chunk.ends[was_open & ~is_open], chunk)
            is_open &= ledger.ends.reached[chunk.ends] < np.inf
            was_open = is_open.copy()
        proved, claimed, reached, _ = ledger.ends
        ends = np.flatnonzero((proved < box) | (claimed < np.inf) | (reached > self._reached))
        self._reached = reached
        evidence = ledger.certificate
        return EndsAnswer(chunk.ends[~is_open], solves, ends, ledger.ends.at(ends), evidence)


class _VertexWalk:
    """From vertex to vertex of one LP. The next end is the one that the last point is nearest to,
    as a share of how far its variable has been seen to move."""

    def __init__(self, extremes: Extremes) -> None:
        self.extremes = extremes
        self._values = self._least = self._most = np.zeros(len(extremes.lp.leaders))

    def pushes(self, chunk: EndsChunk, is_open: BoolArray, deadline: Deadline) -> Iterator[Push]:
        """An end is no longer open once it is solved for, or a point is at its outer side."""
        own_ends = self.extremes.lp.own_ends(chunk.ends)
        leaders, signs = own_ends >> 1, 2.0 * (own_ends & 1) - 1
        outer = np.minimum(chunk.known.proved, chunk.known.claimed)
        enough = outer - TUNING.exact * (1 + np.abs(np.where(outer < np.inf, outer, 0)))
        reached = chunk.known.reached
        time_slice = Deadline(chunk.slice_seconds)
        with suppress(OutOfTime):
            while is_open.any():
                distances = reached - signs * self._values[leaders] + TUNING.exact
                distances /= (self._most - self._least)[leaders] + TUNING.exact
                place = int(np.where(is_open, distances.clip(max=1e300), np.inf).argmin())
                push = self.extremes.push(own_ends[place : place + 1], deadline)
                is_open[place] = False
                if push.outcome is PushEnding.OPTIMAL and (values := push.values) is not None:
                    self._values = values
                    self._least = np.minimum(self._least, values)
                    self._most = np.maximum(self._most, values)
                    reached = np.maximum(reached, signs * values[leaders])
                    is_open &= reached < enough
                yield push
                time_slice.check()


def _batches(pushes: Iterator[Push], size: int) -> Iterator[list[Push]]:
    """A ray ends one early, since it may close many ends."""
    batch = []
    for push in pushes:
        batch.append(push)
        if len(batch) == size or push.outcome is PushEnding.UNBOUNDED:
            yield batch
            batch = []
    if batch:
        yield batch


def _check(
    ledger: LpLedger, lp: MergedLp, pushes: list[Push], ends: IndexArray, chunk: EndsChunk
) -> None:
    """The solver's word is taken only on the last try, or if infinite ends are in the way."""
    sums = ledger.add_pushes(lp, pushes)
    proved, reached = ledger.ends.proved, ledger.ends.reached
    is_wanted = np.bincount(ends, minlength=len(proved)) > 0
    ledger.tighten(sums, is_wanted)
    is_wanted &= ~is_closed(proved, reached)
    is_endless = (proved[: 2 * ledger.polyhedron.columns] == np.inf).any()
    if is_wanted.any() and (is_endless or chunk.which_try is Try.LAST):
        ledger.claim(sums, is_wanted, TUNING.noise)
