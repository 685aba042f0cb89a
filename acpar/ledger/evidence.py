"""The messages between the coordinator and the oracles."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.ledger.goal import Thresholds
from acpar.ledger.proof_steps import Claim, Step
from acpar.structures.base import Structure


@dataclass(frozen=True, eq=False)
class Support:
    """One pair for each variable, in order, checked against the constraint."""

    pairs: IndexArray
    cost: float

    @classmethod
    def checked(cls, structure: Structure, chosen: IndexArray) -> "Support | None":
        """The support made of the sorted pairs `chosen`, or None if they do not make one."""
        starts = structure.pairs.starts
        if len(chosen) != len(starts) - 1:
            return None
        if np.count_nonzero((chosen < starts[:-1]) | (chosen >= starts[1:])):
            return None
        cost = structure.cost_of(chosen)
        return None if cost is None or cost == math.inf else cls(chosen, cost)


class LowerBounds(Protocol):
    """Lower bounds on forced costs, worked out only if somebody reads them."""

    def lower(self, pairs: IndexArray) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class RootResult:
    """What the root solve proved. Later messages number the pairs by their place in `kept`."""

    lower_bound: float
    support: Support | None
    kept: IndexArray | None
    """The sorted pairs that may need more work; the others are inconsistent. None for all the
    pairs, if they are numbered without gaps."""
    lower: FloatArray
    upper: FloatArray
    dropped: LowerBounds | None = None
    """Bounds for the pairs not kept. None if `lower_bound` already rules them out."""
    ceiling: float = math.inf
    """The least of those bounds."""
    sets: tuple[int, int] | None = None
    """If no work is left: how many sets there were, and how many of them had to be solved. The
    arrays then never change, may be one and the same, and are nowhere below `lower_bound`."""
    warm_start: object = None
    """What the same oracle can start from on a restriction of the structure."""
    no_support: str | None = None
    steps: tuple[Step, ...] = ()
    """For a certificate."""

    @classmethod
    def without_support(cls, reason: str | None = None) -> "RootResult":
        nothing = np.empty(0)
        return cls(math.inf, None, nothing.astype(np.int64), nothing, nothing, no_support=reason)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some sets for a worker, cut down to the pairs that are still open."""

    sets: IndexArray
    starts: IndexArray
    members: IndexArray
    thresholds: Thresholds
    seconds: float
    """The time left until the deadline. Machines do not share a clock."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Duals, and the intervals that they and the checked primal points improved."""

    pairs: IndexArray
    """Distinct."""
    lower: FloatArray
    upper: FloatArray
    duals: tuple[tuple[FloatArray, ...], ...] = ()
    """Each dual is the sum of its vectors."""
    lower_bound: float = -math.inf
    support: Support | None = None
    solved: int = 0
    skipped: int = 0
    """The first `solved + skipped` sets of the chunk are finished."""
    steps: tuple[Step, ...] = ()
    """For a certificate."""
    claimed: bool = False
    """The lower bounds may rest on the MIP solver's word."""

    @classmethod
    def nothing(cls, lower_bound: float = -math.inf) -> "Evidence":
        return cls(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0), lower_bound=lower_bound)

    def without_lower_bounds(self) -> "Evidence":
        """What is left of it when claims are withdrawn: its supports, which were checked."""
        return replace(
            self,
            lower=np.full(len(self.pairs), -math.inf),
            lower_bound=-math.inf,
            steps=tuple(step for step in self.steps if not isinstance(step, Claim)),
            claimed=False,
        )
