"""Another solver's model as a structure, whose supports are the solutions of the whole model."""

import math
from dataclasses import dataclass, replace

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.bridges.cost_units import CostUnits
from acpar.bridges.questions import Question
from acpar.bridges.recognised import RecognisedPart
from acpar.bridges.recognition.translation import Translation
from acpar.bridges.reductions import Assignment, Reductions, Solution
from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import Support
from acpar.lp.formulation import Formulation
from acpar.structures.base import Structure
from acpar.structures.strategy import RELAXED, Strategy


@dataclass(eq=False)
class ModelSource:
    """What all restrictions of one model share."""

    bridge: Bridge
    parsed: RecognisedPart
    units: CostUnits
    columns: IndexArray
    """For each of the constraint's variables, its index in the model."""
    sizes: FloatArray
    """Of their domains, as the model states them."""
    _translation: Translation | None = None

    def translation(self, deadline: Deadline) -> Translation:
        if self._translation is None:
            self._translation = Translation(self.parsed, math.inf, deadline)
        return self._translation


@dataclass(frozen=True, eq=False)
class ModelStructure(Structure):
    """A support gives values to some variables, and the model's solver completes it. It costs what
    its best completion does."""

    pairs: Pairs
    source: ModelSource

    @property
    def cost_range(self) -> CostRange:
        return self.pairs.cost_range

    @property
    def strategy(self) -> Strategy:
        return RELAXED

    @property
    def has_own_cost(self) -> bool:
        return True

    def formulation(self) -> Formulation:
        raise InputError("another solver's model has no LP that holds all of it")

    def restrict(self, kept: IndexArray) -> "ModelStructure":
        return replace(self, pairs=self.pairs.restrict(kept))

    def cost_of(self, chosen: IndexArray) -> float | None:
        is_chosen = np.bincount(chosen, minlength=self.pairs.count) > 0
        answer = self.source.bridge.answer(Question(self.domains(is_chosen)), Deadline())
        if answer.best is None and answer.least < math.inf:
            raise InputError("the model's solver cannot tell whether these values have a solution")
        return None if answer.best is None else self.source.units.in_ledger(answer.best.cost)

    def assignment(self, pairs: IndexArray) -> Assignment:
        """The pairs in the model's terms."""
        own = self.pairs
        columns = self.source.columns[own.variable_of(pairs)]
        return Assignment(columns, own.values.array[own.value_of(pairs)])

    def domains(self, alive: BoolArray) -> Reductions:
        """What is left of the model's domains when only these pairs are."""
        source = self.source
        starts = starts_of(alive)[self.pairs.starts]
        sizes = np.diff(starts)
        if not sizes.all():
            return Reductions(infeasible=True)
        _, values = self.assignment(np.flatnonzero(alive))
        parsed = source.parsed
        is_boolean = (parsed.integer & (parsed.lower == 0) & (parsed.upper == 1))[source.columns]
        is_narrowed = sizes < source.sizes
        booleans = np.flatnonzero(is_narrowed & is_boolean)
        domains = {
            int(source.columns[variable]): values[starts[variable] : starts[variable + 1]]
            for variable in np.flatnonzero(is_narrowed & ~is_boolean).tolist()
        }
        return Reductions(Assignment(source.columns[booleans], values[starts[booleans]]), domains)

    def support_of(self, solution: Solution) -> Support | None:
        """None if a value is not among the pairs."""
        pairs = self.pairs
        taken = solution.values[self.source.columns][owners(pairs.starts)]
        chosen = np.flatnonzero(pairs.values.array[pairs.value_indices] == taken)
        cost = self.source.units.in_ledger(solution.cost)
        if not self.cost_range.cheapest <= cost <= self.cost_range.dearest:
            raise InputError(
                f"a solution costs {cost:g}, which is too large to compute with exactly"
            )
        return Support(chosen, cost) if len(chosen) == len(pairs.variables) else None
