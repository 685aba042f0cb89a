"""Every constraint, by the name under which it is stored."""

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.among_sequence import AmongSequence
from acpar.constraints.base import Constraint
from acpar.constraints.cardinality import Cardinality
from acpar.constraints.element import Element
from acpar.constraints.knapsack import Knapsack
from acpar.constraints.linear import Linear
from acpar.constraints.regular import Regular
from acpar.constraints.shortest_path import ShortestPath
from acpar.constraints.soft_all_different import SoftAllDifferent

CONSTRAINTS: dict[str, type[Constraint]] = {
    "AllDifferent": AllDifferent,
    "AmongSequence": AmongSequence,
    "Cardinality": Cardinality,
    "Element": Element,
    "Knapsack": Knapsack,
    "Linear": Linear,
    "Regular": Regular,
    "ShortestPath": ShortestPath,
    "SoftAllDifferent": SoftAllDifferent,
}
