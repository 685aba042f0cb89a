"""Every constraint, by the name under which it is stored."""

from acpar.bridges.solver_model import SolverModel
from acpar.constraints.all_different import AllDifferent
from acpar.constraints.allocation import Allocation
from acpar.constraints.among_sequence import AmongSequence
from acpar.constraints.base import Constraint
from acpar.constraints.bin_packing import BinPacking
from acpar.constraints.binary_csp import BinaryCSP
from acpar.constraints.cardinality import Cardinality
from acpar.constraints.circuit import Circuit
from acpar.constraints.element import Element
from acpar.constraints.knapsack import Knapsack
from acpar.constraints.linear import Linear
from acpar.constraints.model import Model
from acpar.constraints.multi_cost_regular import MultiCostRegular
from acpar.constraints.n_value import AtLeastNValue, AtMostNValue, NValue
from acpar.constraints.regular import Regular
from acpar.constraints.resource_path import ResourcePath
from acpar.constraints.scheduling import Cumulative, Disjunctive
from acpar.constraints.shortest_path import ShortestPath
from acpar.constraints.soft_all_different import SoftAllDifferent
from acpar.constraints.sum import Sum
from acpar.constraints.table import Table
from acpar.constraints.timed_circuit import TimedCircuit

CONSTRAINTS: dict[str, type[Constraint]] = {
    "AllDifferent": AllDifferent,
    "Allocation": Allocation,
    "AmongSequence": AmongSequence,
    "AtLeastNValue": AtLeastNValue,
    "AtMostNValue": AtMostNValue,
    "BinPacking": BinPacking,
    "BinaryCSP": BinaryCSP,
    "Cardinality": Cardinality,
    "Circuit": Circuit,
    "Cumulative": Cumulative,
    "Disjunctive": Disjunctive,
    "Element": Element,
    "Knapsack": Knapsack,
    "Linear": Linear,
    "Model": Model,
    "MultiCostRegular": MultiCostRegular,
    "NValue": NValue,
    "Regular": Regular,
    "ResourcePath": ResourcePath,
    "ShortestPath": ShortestPath,
    "SoftAllDifferent": SoftAllDifferent,
    "SolverModel": SolverModel,
    "Sum": Sum,
    "Table": Table,
    "TimedCircuit": TimedCircuit,
}


def kind_of(constraint: Constraint) -> str:
    """The name of the nearest of its classes."""
    names = {kind: name for name, kind in CONSTRAINTS.items()}
    return next(names[kind] for kind in type(constraint).__mro__ if kind in names)
