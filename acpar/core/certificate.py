"""The evidence behind a result, as steps that a checker can follow in order.

Rows and columns are those of the structure's formulation.
"""

from dataclasses import dataclass

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.goal import Goal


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
    """`amounts / total` on sorted `columns` is a mix of supports, priced by the last dual."""

    columns: IndexArray
    amounts: FloatArray
    total: float


@dataclass(frozen=True, eq=False)
class Witness:
    """A support, under the constraint's own numbers."""

    pairs: IndexArray


@dataclass(frozen=True, eq=False)
class Distances:
    """For a state machine, by layer and state: at most the distances from the start and to the end.

    They hold the duals of all its domains at once.
    """

    before: FloatArray
    after: FloatArray


Step = Keep | Dual | Point | Witness | Distances


@dataclass(frozen=True, eq=False)
class Certificate:
    goal: Goal
    steps: tuple[Step, ...]
