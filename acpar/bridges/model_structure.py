"""Another solver's model as a structure, whose supports are the solutions of the whole model."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.bridges.cost_units import CostUnits
from acpar.bridges.questions import Question
from acpar.bridges.recognised import RecognisedPart
from acpar.bridges.recognition.translation import Translation
from acpar.bridges.reductions import Assignment, Reductions, Solution, Spans
from acpar.core.arrays import BoolArray, FloatArray, IndexArray, locate, owners, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import Support
from acpar.lp.formulation import Formulation
from acpar.lp.quantities import Quantities
from acpar.structures.base import Problem, Structure
from acpar.structures.strategy import RELAXED, Strategy


class LazyTranslation:
    """A model's translation, made when it is first wanted."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self.parsed: RecognisedPart | None = None
        self._translation: Translation | None = None

    def made(self, deadline: Deadline) -> Translation:
        """If time runs out after the model is read, the next call goes on from there."""
        if self.parsed is None:
            self.parsed = self._bridge.parsed(deadline)
        if self._translation is None:
            self._translation = Translation(self.parsed, math.inf, deadline)
        return self._translation


@dataclass(frozen=True, eq=False)
class ModelSource:
    """What all restrictions of one model share."""

    bridge: Bridge
    declared: RecognisedPart
    units: CostUnits
    columns: IndexArray
    """For each of the constraint's variables, its index in the model."""
    sizes: FloatArray
    """Of their domains, as the model states them."""
    translation: LazyTranslation
    held: Quantities
    """The further variables, which are too wide to have pairs."""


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

    def easy_part(self, solution: Solution) -> tuple[Problem, IndexArray] | None:
        """A flow whose supports are all solutions, this one among them, and the places of its
        pairs among the model's. None if there is none to be had."""
        return None

    def wide_variables(self, values: int) -> IndexArray:
        """Those whose domain has more than so many values, and is worth narrowing as a range."""
        return np.flatnonzero(np.diff(self.pairs.starts) > values)

    def assignment(self, pairs: IndexArray) -> Assignment:
        """The pairs in the model's terms."""
        own = self.pairs
        columns = self.source.columns[own.variable_of(pairs)]
        return Assignment(columns, own.values.array[own.value_of(pairs)])

    def spans_of(self, is_chosen: BoolArray) -> Spans:
        """Some pairs in the model's terms. It reads each of the others only as a byte."""
        goes_on = is_chosen[1:] & is_chosen[:-1] & self._follows_on
        variables, firsts = self.assignment(np.flatnonzero(is_chosen & np.append(True, ~goes_on)))
        _, lasts = self.assignment(np.flatnonzero(is_chosen & np.append(~goes_on, True)))
        return Spans(variables, firsts, lasts)

    def domains(self, alive: BoolArray) -> Reductions:
        """What is left of the model's domains when only these pairs are."""
        source = self.source
        firsts = self.pairs.starts
        if self.pairs.empty_domain is not None:
            return Reductions(infeasible=True)
        if not (sizes := np.add.reduceat(alive, firsts[:-1], dtype=np.int64)).all():
            return Reductions(infeasible=True)
        parsed = source.declared
        is_boolean = (parsed.integer & (parsed.lower == 0) & (parsed.upper == 1))[source.columns]
        is_narrowed = sizes < source.sizes
        starts = starts_of(sizes * is_narrowed)
        _, values = self.assignment(np.flatnonzero(alive & is_narrowed.repeat(np.diff(firsts))))
        booleans = np.flatnonzero(is_narrowed & is_boolean)
        domains = {
            int(source.columns[variable]): values[starts[variable] : starts[variable + 1]]
            for variable in np.flatnonzero(is_narrowed & ~is_boolean).tolist()
        }
        return Reductions(Assignment(source.columns[booleans], values[starts[booleans]]), domains)

    def support_of(self, solution: Solution) -> Support | None:
        """None if a value is not among the pairs. O(variables log(pairs))."""
        values = self.pairs.values.array
        cost = self.source.units.in_ledger(solution.cost)
        if not self.cost_range.cheapest <= cost <= self.cost_range.dearest:
            raise InputError(
                f"a solution costs {cost:g}, which is too large to compute with exactly"
            )
        places, is_listed = locate(values, solution.values[self.source.columns].astype(np.int64))
        chosen, _ = locate(self._cells, np.flatnonzero(is_listed) * len(values) + places)
        return Support(chosen, cost) if len(chosen) == len(is_listed) else None

    @cached_property
    def _follows_on(self) -> BoolArray:
        """For each pair but the first, whether it has the next value of the one before."""
        pairs = self.pairs
        follows = np.diff(pairs.values.array[pairs.value_indices], prepend=0) == 1
        follows[pairs.starts[:-1]] = False
        return np.asarray(follows[1:])

    @cached_property
    def _cells(self) -> IndexArray:
        """The place of each pair in a grid of the variables by the sorted values."""
        pairs = self.pairs
        assert pairs.value_indices is not None
        return np.asarray(owners(pairs.starts) * len(pairs.values) + pairs.value_indices)
