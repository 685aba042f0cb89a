"""A hard constraint as an easy problem on a graph, and side rows to move into its costs."""

from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum, auto
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, locate, owners, reduce_segments
from acpar.core.pairs import Pairs
from acpar.lp.matrix import SparseMatrix


class SubproblemKind(Enum):
    """The easy problem that is left once the side rows have moved into the costs."""

    ACYCLIC = auto()
    """A path from the source to the last node. Every arc leads to a later node."""
    CYCLIC = auto()
    """The same in any graph. The arcs that leave a node are those of one variable."""
    ONE_TREE = auto()
    """Two arcs at node 0 and a tree that spans the other nodes, whatever their directions."""
    WALK = auto()
    """As `ACYCLIC`, where each node is at a city and a path never goes straight back to the city
    that it came from. There is a side row for each city."""
    KNAPSACKS = auto()
    """Independent knapsacks. An arc's tail is its knapsack, and its head is an `ArcRole`."""


class ArcRole(IntEnum):
    """What an arc is to its knapsack. A solution has one opening or one closing of each."""

    ITEM = 0
    OPENING = 1
    """Without it the knapsack takes no item."""
    CLOSING = 2


class KnapsackSizes(NamedTuple):
    """The figures of a form whose shape is `KNAPSACKS`."""

    capacities: IndexArray
    sizes: IndexArray
    """Of each column."""
    variables: IndexArray
    """Of each column, or -1. A support has one column of a variable. No knapsack has two, unless
    they take no room and it is always open."""


def _nothing() -> FloatArray:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class LagrangianForm:
    """A constraint as an easy problem on a graph, plus side rows.

    Each support is a set of arcs of the given shape, and costs no less than their `columns`,
    which keep `lower <= matrix @ x <= upper`. The arcs are sorted by tail.

    The first columns are the pairs. A support uses a column at most once, unless it is empty
    and costs nothing.
    """

    shape: SubproblemKind
    nodes: int
    tails: IndexArray
    heads: IndexArray
    columns: IndexArray
    costs: FloatArray
    stands_for: IndexArray
    """For each pair, the column of some arc in every support with that pair, or -1."""
    source: int = 0
    distinct: bool = False
    """No two variables take the same value."""
    side_matrix: SparseMatrix | None = None
    lower: FloatArray = field(default_factory=_nothing)
    upper: FloatArray = field(default_factory=_nothing)
    reach: FloatArray = field(default_factory=_nothing)
    """For each row, at least the absolute sum of its entries in any support."""
    resources: bool = False
    """Each row is worth a search of its own, for the arcs that cannot keep its limits."""
    knapsacks: KnapsackSizes | None = None
    cities: IndexArray | None = None
    """Of each node, if the shape is `WALK`."""
    first_multipliers: FloatArray | None = None
    """Where an ascent should start, if not at zero."""

    @classmethod
    def of_domains(cls, pairs: Pairs) -> "LagrangianForm":
        """Any value for each variable: a chain with parallel arcs."""
        tails = owners(pairs.starts)
        own = np.arange(pairs.count)
        return cls(
            SubproblemKind.ACYCLIC, len(pairs.starts), tails, tails + 1, own, pairs.costs, own
        )

    @property
    def most_arcs(self) -> int:
        """In one solution of the easy problem."""
        return len(self.lower) if self.shape is SubproblemKind.WALK else self.nodes

    @property
    def work(self) -> int:
        """Of one solve, in arcs visited. An item's row of a table counts an arc for 8 loads."""
        if self.knapsacks is None:
            return len(self.tails)
        return len(self.tails) + int(self.knapsacks.capacities[self.tails].sum()) // 8

    @property
    def matrix(self) -> SparseMatrix:
        if self.side_matrix is not None:
            return self.side_matrix
        starts = np.zeros(len(self.costs) + 1, dtype=np.int64)
        return SparseMatrix(0, starts, starts[:0], _nothing())

    def with_rows(
        self, matrix: SparseMatrix, lower: FloatArray, upper: FloatArray, reach: FloatArray
    ) -> "LagrangianForm":
        """`matrix` may stop short of the last columns, which are then empty."""
        matrix = matrix.widened(len(self.costs))
        return replace(self, side_matrix=matrix, lower=lower, upper=upper, reach=reach)

    def on_columns(self, columns: IndexArray) -> "LagrangianForm":
        """With these sorted columns alone, numbered afresh. They no longer stand for pairs."""
        places, is_kept = locate(columns, self.columns)
        return replace(
            self,
            tails=self.tails[is_kept],
            heads=self.heads[is_kept],
            columns=places,
            costs=self.costs[columns],
            stands_for=columns[:0],
            side_matrix=self.matrix.take(columns),
        )

    def barred_by(self, pairs: Pairs, pair: int) -> BoolArray:
        """The columns that no support with `pair` uses."""
        one = np.array([pair])
        is_rival = np.zeros(pairs.count, dtype=np.bool_)
        variable = int(pairs.variable_of(one)[0])
        is_rival[pairs.starts[variable] : pairs.starts[variable + 1]] = True
        if self.distinct:
            is_rival |= pairs.value_indices == pairs.value_of(one)[0]
        is_rival[pair] = False
        barred = np.zeros(len(self.costs) + 1, dtype=np.bool_)
        barred[self.stands_for[is_rival]] = True
        if self.shape is SubproblemKind.ONE_TREE:  # where a column may stand for two pairs
            barred[self.stands_for[~is_rival]] = False
        return barred[:-1]


@runtime_checkable
class HasLagrangianForm(Protocol):
    """A structure that the Lagrangian oracle can work on."""

    def lagrangian_form(self) -> LagrangianForm: ...


def second_cheapest(pairs: Pairs) -> FloatArray:
    """At such a multiplier, one value of each variable is worth taking."""
    variables = owners(pairs.starts)
    cheapest = reduce_segments(np.minimum, pairs.costs, pairs.starts, 0.0)
    dearer = np.where(pairs.costs > cheapest[variables], pairs.costs, np.inf)
    second = reduce_segments(np.minimum, dearer, pairs.starts, np.inf)
    return np.where(second < np.inf, second, cheapest)
