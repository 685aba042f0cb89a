"""A worker's side of the Lagrangian oracle: a short climb for each pair, with the pair forced."""

import copy
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.certificate import Multipliers
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.evidence import Chunk, Evidence
from acpar.core.goal import Limits
from acpar.core.ledger import Intervals
from acpar.core.structure import Structure
from acpar.oracles.findings import Findings
from acpar.oracles.lagrangian.ascent import climb
from acpar.oracles.lagrangian.function import Enough
from acpar.oracles.lagrangian.reading import Reading
from acpar.oracles.lagrangian.relaxation import Relaxation
from acpar.oracles.lagrangian.solutions import Solutions

_TURNS = 30
_CHUNK_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class ProbeTask:
    structure: Structure
    relaxation: Relaxation
    multipliers: FloatArray
    scale: tuple[float, FloatArray]
    method: str
    kept: IndexArray
    lower: FloatArray
    upper: FloatArray
    limits: Limits
    certify: bool

    def solver(self, *, in_process: bool) -> "Prober":
        return Prober(self, self.relaxation if in_process else copy.deepcopy(self.relaxation))


class Prober:
    def __init__(self, task: ProbeTask, relaxation: Relaxation) -> None:
        self._task, self._relaxation = task, relaxation
        intervals = Intervals(task.lower, task.upper, task.limits, Deadline())
        self._findings = Findings(task.kept, intervals, relaxation.ceiling, task.certify)
        self._solutions = Solutions(task.structure, relaxation.split)

    def solve(self, chunk: Chunk) -> Evidence:
        deadline, turn, findings = Deadline(chunk.seconds), Deadline(_CHUNK_SECONDS), self._findings
        findings.set_limits(chunk.limits)
        solved = skipped = 0
        with suppress(OutOfTime):
            for members in np.split(chunk.members, chunk.starts[1:-1]):
                pairs = findings.still_open(members).tolist()
                for pair in filter(findings.is_open, pairs):
                    self._probe(pair, deadline)
                    deadline.check()
                solved, skipped = solved + bool(pairs), skipped + (not pairs)
                if turn.passed:
                    break
        return findings.report(solved, skipped)

    def _probe(self, pair: int, deadline: Deadline) -> None:
        task, findings, span = self._task, self._findings, self._task.limits.span
        own, limits = int(task.kept[pair]), findings.limits
        function = self._relaxation.forcing(task.structure.pairs, own)

        def read(multipliers: FloatArray) -> Reading:
            if not findings.is_open(pair):
                raise Enough
            reading = function(multipliers)
            if (support := self._solutions.support(reading)) is not None:
                findings.read_support(support)
            return reading

        limit = span.dearest if limits.exact else limits.remove
        ceiling, split = (
            limit + span.integral / 4 + 8 * span.tolerance(limit),
            self._relaxation.split,
        )
        first = read(task.multipliers)
        best = climb(read, first, split, task.scale, task.method, _TURNS, lambda: ceiling, deadline)
        bound = span.sharpen_lower(np.minimum(np.array([best.bound]), self._relaxation.ceiling))
        if bound[0] > task.lower[pair]:
            findings.read_bound(
                np.array([pair]), bound[0], Multipliers(best.multipliers, forced=own)
            )
