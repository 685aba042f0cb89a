"""The messages between the coordinator and the oracles."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.pairs import Pairs
from acpar.ledger.goal import Thresholds
from acpar.ledger.proof_steps import Claim, Step
from acpar.ledger.restriction import UNRESTRICTED, Restriction
from acpar.structures.base import Structure

NO_PAIRS = np.empty(0, dtype=np.int64)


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

    def lifted(self, restriction: Restriction) -> "Support":
        """Under the constraint's own numbers, for a support among the kept pairs."""
        return Support(restriction.lift(self.pairs), self.cost)


class Supports(NamedTuple):
    """Several checked supports, as the rows of an array."""

    pairs: IndexArray
    costs: FloatArray
    unproved: bool = False
    """That no other should have come before them rests on the MIP solver's word."""


class LowerBounds(Protocol):
    """Lower bounds on forced costs, worked out only if somebody reads them."""

    def lower(self, pairs: IndexArray) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class ListedBounds:
    """`LowerBounds` that are already worked out: one for each pair, or one for them all."""

    bounds: FloatArray | float

    def lower(self, pairs: IndexArray) -> FloatArray:
        """`pairs` must be all the pairs."""
        return np.broadcast_to(self.bounds, len(pairs))


class WarmStart:
    """What a run leaves for the next one, which has the same pairs or fewer.

    Each oracle has a subclass of its own, and ignores those of the others.
    """


class RootResult(NamedTuple):
    """What the root solve proved. Later messages number the pairs by their place in `kept`."""

    lower_bound: float
    lower: FloatArray
    upper: FloatArray
    """The intervals of the kept pairs."""
    support: Support | None = None
    restriction: Restriction = UNRESTRICTED
    """The pairs that may need more work. The others are inconsistent."""
    dropped: LowerBounds | None = None
    """Bounds for the pairs not kept. None if `lower_bound` already rules them out."""
    is_final: bool = False
    """No work is left. The arrays then never change, may be one and the same, and are nowhere
    below `lower_bound`."""
    sets_total: int = 0
    sets_solved: int = 0
    """With `sets_total`, the work that a final root solve has done in place of the workers."""
    warm_start: WarmStart | None = None
    no_support: str | None = None
    """Why there is no support, if the oracle can say."""
    steps: tuple[Step, ...] = ()
    """For a certificate."""
    suboptimal: IndexArray = NO_PAIRS
    """As in `Evidence`, for a result that was stored."""

    @classmethod
    def without_support(cls, reason: str | None = None) -> "RootResult":
        return cls(
            lower_bound=math.inf,
            lower=np.empty(0),
            upper=np.empty(0),
            restriction=Restriction(np.empty(0, dtype=np.int64)),
            no_support=reason,
        )

    @classmethod
    def of_all_cells(
        cls,
        pairs: Pairs,
        lower_bound: float,
        lower: FloatArray,
        upper: FloatArray,
        support: Support,
    ) -> "RootResult":
        """The final one, from an interval for every pair and for every hole of a grid."""
        restriction = UNRESTRICTED
        if pairs.has_holes:
            kept = pairs.present()
            restriction = Restriction(kept)
            lower, upper = lower[kept], upper[kept]
        sets = len(support.pairs)
        return cls(lower_bound, lower, upper, support, restriction, None, True, sets, sets)

    @classmethod
    def uninformed(cls, structure: Structure) -> "RootResult":
        """With only what the costs show, for work that has no root solve."""
        count = structure.pairs.count
        cheapest = structure.cost_range.cheapest
        return cls(
            lower_bound=cheapest, lower=np.full(count, cheapest), upper=np.full(count, math.inf)
        )

    @property
    def kept(self) -> IndexArray | None:
        """None for all the pairs, if they are numbered without gaps."""
        return self.restriction.kept


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some sets for a worker, cut down to the pairs that are still open."""

    sets: IndexArray
    starts: IndexArray
    members: IndexArray
    thresholds: Thresholds
    seconds: float
    """The time left until the deadline. Machines do not share a clock."""
    is_audited: bool = False
    """The coordinator will derive the reply again from its steps."""

    def open_pairs(self) -> list[IndexArray]:
        """Those of each set."""
        return np.split(self.members, self.starts[1:-1])


@dataclass(frozen=True, eq=False)
class NodeDistances:
    """For a flow: the distances to `target` in the residual graph, from the `nodes` near enough.

    Added to the root's potentials, they solve (D_I) for each variable at the target.
    """

    target: int
    nodes: IndexArray
    distances: FloatArray


@dataclass(frozen=True, eq=False)
class Evidence:
    """Intervals for some pairs, with the duals and supports that prove them."""

    pairs: IndexArray
    """Distinct."""
    lower: FloatArray
    upper: FloatArray
    _: KW_ONLY
    lower_bound: float = -math.inf
    support: Support | None = None
    solved: int = 0
    skipped: int = 0
    """The first `solved + skipped` sets of the chunk are finished."""
    steps: tuple[Step, ...] = ()
    """The duals and supports. An audit checks them, and a certificate keeps them."""
    distances: tuple[NodeDistances, ...] = ()
    """The duals of the network oracle, which it sends only for an audit."""
    claimed: bool = False
    """The lower bounds may rest on the MIP solver's word."""
    suboptimal: IndexArray = field(default_factory=lambda: NO_PAIRS)
    """Pairs that no optimal support has. That marks them under a gap of zero, but it puts no figure
    on their forced costs, so their intervals stay as they are."""

    @classmethod
    def of_support(cls, support: Support) -> "Evidence":
        """Each pair of a support can be forced at the support's cost."""
        count = len(support.pairs)
        lower = np.full(count, -math.inf)
        return cls(support.pairs, lower, np.full(count, support.cost), support=support)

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
