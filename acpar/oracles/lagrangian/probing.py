"""A worker's side of the Lagrangian oracle: a short climb for each pair, with the pair forced."""

import copy
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.evidence import Chunk, Evidence
from acpar.ledger.goal import Thresholds
from acpar.ledger.ledger import Intervals
from acpar.ledger.proof_steps import Multipliers
from acpar.oracles.evidence_builder import EvidenceBuilder
from acpar.oracles.lagrangian.ascent import maximise
from acpar.oracles.lagrangian.dual_function import StopAscent
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation
from acpar.oracles.lagrangian.solutions import FeasibleSolutions
from acpar.structures.base import Structure

_TURNS = 30
_CHUNK_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class ProbeTask:
    structure: Structure
    relaxation: LagrangianRelaxation
    multipliers: FloatArray
    scale: tuple[float, FloatArray]
    method: str
    kept: IndexArray
    lower: FloatArray
    upper: FloatArray
    thresholds: Thresholds
    certify: bool

    def solver(self, *, in_process: bool) -> "Prober":
        return Prober(self, self.relaxation if in_process else copy.deepcopy(self.relaxation))


class Prober:
    def __init__(self, task: ProbeTask, relaxation: LagrangianRelaxation) -> None:
        self._task, self._relaxation = task, relaxation
        intervals = Intervals(task.lower, task.upper, task.thresholds, Deadline())
        self._builder = EvidenceBuilder(task.kept, intervals, relaxation.ceiling, task.certify)
        self._solutions = FeasibleSolutions(task.structure, relaxation.form)

    def solve(self, chunk: Chunk) -> Evidence:
        deadline, turn, builder = Deadline(chunk.seconds), Deadline(_CHUNK_SECONDS), self._builder
        builder.set_thresholds(chunk.thresholds)
        solved = skipped = 0
        with suppress(OutOfTime):
            for members in np.split(chunk.members, chunk.starts[1:-1]):
                pairs = builder.still_open(members).tolist()
                for pair in filter(builder.is_open, pairs):
                    self._probe(pair, deadline)
                    deadline.check()
                solved, skipped = solved + bool(pairs), skipped + (not pairs)
                if turn.passed:
                    break
        return builder.flush(solved, skipped)

    def _probe(self, pair: int, deadline: Deadline) -> None:
        task, builder, cost_range = self._task, self._builder, self._task.thresholds.cost_range
        own, thresholds = int(task.kept[pair]), builder.thresholds
        function = self._relaxation.forcing(task.structure.pairs, own)

        def evaluate(multipliers: FloatArray) -> Evaluation:
            if not builder.is_open(pair):
                raise StopAscent
            evaluation = function(multipliers)
            if (support := self._solutions.support(evaluation)) is not None:
                builder.add_support(support)
            return evaluation

        limit = cost_range.dearest if thresholds.exact else thresholds.remove
        ceiling, form = (
            limit + cost_range.integral / 4 + 8 * cost_range.tolerance(limit),
            self._relaxation.form,
        )
        first = evaluate(task.multipliers)
        best = maximise(
            evaluate, first, form, task.scale, task.method, _TURNS, lambda: ceiling, deadline
        )
        bound = cost_range.sharpen_lower(
            np.minimum(np.array([best.bound]), self._relaxation.ceiling)
        )
        if bound[0] > task.lower[pair]:
            builder.add_bound(np.array([pair]), bound[0], Multipliers(best.multipliers, forced=own))
