"""Every constraint, by the name under which it is stored."""

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.among_sequence import AmongSequence
from acpar.constraints.base import Constraint
from acpar.constraints.bin_packing import BinPacking
from acpar.constraints.binary_csp import BinaryCSP
from acpar.constraints.cardinality import Cardinality
from acpar.constraints.circuit import Circuit
from acpar.constraints.element import Element
from acpar.constraints.knapsack import Knapsack
from acpar.constraints.linear import Linear
from acpar.constraints.multi_cost_regular import MultiCostRegular
from acpar.constraints.n_value import AtLeastNValue, AtMostNValue
from acpar.constraints.regular import Regular
from acpar.constraints.resource_path import ResourcePath
from acpar.constraints.shortest_path import ShortestPath
from acpar.constraints.soft_all_different import SoftAllDifferent

CONSTRAINTS: dict[str, type[Constraint]] = {
    "AllDifferent": AllDifferent,
    "AmongSequence": AmongSequence,
    "AtLeastNValue": AtLeastNValue,
    "AtMostNValue": AtMostNValue,
    "BinPacking": BinPacking,
    "BinaryCSP": BinaryCSP,
    "Cardinality": Cardinality,
    "Circuit": Circuit,
    "Element": Element,
    "Knapsack": Knapsack,
    "Linear": Linear,
    "MultiCostRegular": MultiCostRegular,
    "Regular": Regular,
    "ResourcePath": ResourcePath,
    "ShortestPath": ShortestPath,
    "SoftAllDifferent": SoftAllDifferent,
}
