"""The evidence behind a result, as steps that a checker can follow in order.

Rows and columns are those of the structure's formulation.
"""

from dataclasses import dataclass

from acpar.core.arrays import FloatArray, IndexArray
from acpar.ledger.goal import Goal
from acpar.structures.exchanges import Exchanges
from acpar.structures.subtour_cuts import SubtourCuts


@dataclass(frozen=True, eq=False)
class Keep:
    """The next steps see only these sorted pairs, renumbered from zero, or with None all of them.

    A dual then proves of a pair only what is already proved of all those left out.
    """

    pairs: IndexArray | None


@dataclass(frozen=True, eq=False)
class Dual:
    """The sum of `terms` bounds forced costs from below, under zero costs if `costless`."""

    terms: tuple[FloatArray, ...]
    costless: bool = False


@dataclass(frozen=True, eq=False)
class Point:
    """A feasible point of the LP, which bounds forced costs from above.

    `amounts / total` on sorted `columns` is a mix of supports, priced by the last dual.
    """

    columns: IndexArray
    amounts: FloatArray
    total: float
    incompatible: IndexArray | None = None
    """Pairs of one incompatible set. Only an audit needs them, so they are not stored."""


@dataclass(frozen=True, eq=False)
class Witness:
    """A support, under the structure's own numbers."""

    pairs: IndexArray


@dataclass(frozen=True, eq=False)
class LayerDistances:
    """The duals of a state machine.

    For a state machine, by layer and state: at most the distances from the start and to the end.

    They hold the duals of all its domains at once.
    """

    before: FloatArray
    after: FloatArray


@dataclass(frozen=True, eq=False)
class Narrow:
    """The next steps start afresh, on the structure restricted to these sorted pairs of the
    constraint, or with None on all of it. As after `Keep`, they prove only what is already proved
    of the pairs left out."""

    pairs: IndexArray | None


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The side rows of the Lagrangian form move into its costs, or into zero if `costless`.

    That bounds every arc, and those that it rules out stay out. With a `forced` pair it bounds
    only that pair, among the arcs that are compatible with it.
    """

    values: FloatArray
    costless: bool = False
    forced: int | None = None
    by_knapsacks: bool = False
    """The form's shape is `KNAPSACKS`."""


@dataclass(frozen=True, eq=False)
class Mirror:
    """The circuit is symmetric, so what is proved of an arc holds for its reverse."""


@dataclass(frozen=True, eq=False)
class Claim:
    """No proof: the MIP solver says that the forced costs of `pairs` are at least `lower`."""

    pairs: IndexArray
    lower: float


Step = (
    Keep
    | Dual
    | Point
    | Witness
    | LayerDistances
    | Narrow
    | SubtourCuts
    | Multipliers
    | Mirror
    | Claim
    | Exchanges
)
"""`SubtourCuts` adds its rows to the formulation, in place of any before."""


@dataclass(frozen=True, eq=False)
class Certificate:
    """What was asked, and the steps that prove the answer."""

    goal: Goal
    steps: tuple[Step, ...]
