"""A worker's side of the Lagrangian oracle: a short ascent for each pair, with the pair forced."""

import copy
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.evidence import Chunk, Evidence
from acpar.ledger.goal import Thresholds
from acpar.ledger.intervals import Intervals
from acpar.ledger.proof_steps import Multipliers
from acpar.ledger.restriction import Restriction
from acpar.oracles.evidence_builder import EvidenceBuilder
from acpar.oracles.lagrangian.ascent import maximise, target_above
from acpar.oracles.lagrangian.dual_function import StopAscent
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation
from acpar.oracles.lagrangian.solutions import FeasibleSolutions
from acpar.oracles.lagrangian.tuning import TUNING
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.structures.base import Structure


@dataclass(frozen=True, eq=False)
class ProbeTask:
    """What a worker needs to probe pairs: the relaxation, and its best multipliers."""

    structure: Structure
    relaxation: LagrangianRelaxation
    multipliers: FloatArray
    scale: tuple[float, FloatArray]
    method: str
    restriction: Restriction
    lower: FloatArray
    upper: FloatArray
    thresholds: Thresholds
    raises_optimum: bool
    """The bound on the optimum is wanted too, and not only removals."""

    def solver(self, *, in_process: bool) -> "Prober":
        return Prober(self, self.relaxation if in_process else copy.deepcopy(self.relaxation))

    def derive(self, chunk: Chunk, reply: Evidence, proved: ProvedBounds) -> None:
        """One evaluation for each pair, where the worker made a whole ascent."""
        for step in reply.steps:
            if isinstance(step, Multipliers) and step.forced is not None:
                function = self.relaxation.forcing(self.structure.pairs, step.forced)
                places = self.restriction.places_of(np.array([step.forced]))
                bound = self.bound_from(function(step.values))
                proved.add(places, lower=self.restriction.cap(bound))

    def bound_from(self, evaluation: Evaluation) -> float:
        """What an evaluation with a pair forced proves of the pair's forced cost."""
        bound = self.relaxation.restriction.cap(evaluation.bound)
        return float(self.thresholds.cost_range.sharpen_lower(np.array([bound]))[0])


class Prober:
    """Maximises the dual again for each open pair, from the multipliers of the root."""

    def __init__(self, task: ProbeTask, relaxation: LagrangianRelaxation) -> None:
        self._task = task
        self._relaxation = relaxation
        intervals = Intervals(task.lower, task.upper, task.thresholds, Deadline())
        self._builder = EvidenceBuilder(task.restriction, intervals)
        self._least = float(task.lower.min()) if task.raises_optimum else -np.inf
        self._solutions = FeasibleSolutions(task.structure, relaxation.form)

    def solve(self, chunk: Chunk) -> Evidence:
        deadline = Deadline(chunk.seconds)
        turn = Deadline(TUNING.reply_seconds)
        builder = self._builder
        builder.set_thresholds(chunk.thresholds)
        solved = skipped = 0
        with suppress(OutOfTime):
            for members in chunk.open_pairs():
                pairs = builder.still_open(members).tolist()
                for pair in filter(builder.is_open, pairs):
                    self._probe(pair, deadline)
                    deadline.check()
                if pairs:
                    solved += 1
                else:
                    skipped += 1
                if turn.passed:
                    break
        return builder.flush(solved, skipped)

    def _probe(self, pair: int, deadline: Deadline) -> None:
        task = self._task
        builder = self._builder
        cost_range = self._task.thresholds.cost_range
        (own,) = task.restriction.lift(np.array([pair])).tolist()
        function = self._relaxation.forcing(task.structure.pairs, own)

        def evaluate(multipliers: FloatArray) -> Evaluation:
            if not builder.is_open(pair):
                raise StopAscent
            evaluation = function(multipliers)
            if (support := self._solutions.support(evaluation)) is not None:
                builder.add_support(support)
            return evaluation

        def ascend(first: Evaluation, cost: float) -> Evaluation:
            """Until it shows that no support with the pair is within `cost`."""
            target = target_above(cost, cost_range)
            return maximise(
                evaluate,
                first,
                self._relaxation.form,
                task.scale,
                method=task.method,
                iterations=TUNING.probe_iterations,
                target=lambda: target,
                deadline=deadline,
            )

        best = ascend(evaluate(task.multipliers), builder.thresholds.cutoff)
        # Steps towards a far target overshoot, and the least bounds hold down that on the optimum.
        if max(task.bound_from(best), task.lower[pair]) == self._least < task.upper[pair]:
            best = ascend(best, self._least)
        bound = task.bound_from(best)
        if bound > task.lower[pair]:
            builder.add_bound(
                np.array([pair]), bound, self._relaxation.step_for(best.multipliers, own)
            )
