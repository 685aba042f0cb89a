"""What the oracles ask of a local search, and which one suits a structure."""

from typing import Protocol

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.oracles.heuristics.timed_tours import TimedTourSearch
from acpar.oracles.heuristics.tuning import TUNING
from acpar.structures.base import Structure
from acpar.structures.bins import Bins
from acpar.structures.linear_system import LinearSystem
from acpar.structures.packing import Packing
from acpar.structures.timed_tour import TimedTour
from acpar.structures.tour import Tour


class PrimalHeuristic(Protocol):
    """A local search for supports.

    Its answers are one pair for each variable, which may be no support.
    """

    brief_effort: float
    """The share of the usual effort for a run that has to be brief."""

    def best(
        self,
        scores: FloatArray,
        start: IndexArray | None,
        floor: float,
        effort: float,
        deadline: Deadline,
    ) -> IndexArray | None:
        """As cheap as can be found, trying pairs with low `scores` first. `start` is the best so
        far, nothing is cheaper than `floor`, and the usual `effort` is 1."""

    def want(self, pairs: IndexArray, start: IndexArray) -> None:
        """Prepare to look, near the support `start`, for supports with these pairs."""

    def through(self, pair: int, limit: float) -> IndexArray | None:
        """With `pair`, and within the limit."""


def has_heuristic(structure: Structure) -> bool:
    if isinstance(structure, Tour):
        return structure.source is None and 2 < len(structure.pairs.values) <= TUNING.most_cities
    return isinstance(structure, LinearSystem | Bins | Packing | TimedTour)


def heuristic_for(structure: Structure) -> PrimalHeuristic:
    """Loads the kernels."""
    if isinstance(structure, Tour):
        from acpar.oracles.heuristics.tours import TourSearch

        return TourSearch(structure)
    if isinstance(structure, TimedTour):
        return TimedTourSearch(structure)
    from acpar.oracles.heuristics.rows import RowRepair

    if isinstance(structure, Packing):
        return RowRepair(structure.rows)
    assert isinstance(structure, LinearSystem | Bins)
    return RowRepair(structure)
