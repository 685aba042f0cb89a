"""Exact, parallel, anytime filtering of constraints with assignment costs.

The names in `__all__` are the public interface. Everything else is private.
"""

import logging

from acpar.api import exact_costs, filter_domains, ranges, solutions, solve, stream, support
from acpar.assignment.assign import assign
from acpar.batch.client import Client
from acpar.batch.job import Job
from acpar.bridges.ranges_question import Ranges
from acpar.bridges.solver_model import from_model
from acpar.certificates.verify import verify
from acpar.constraints.all_different import AllDifferent
from acpar.constraints.allocation import Allocation
from acpar.constraints.among_sequence import AmongSequence
from acpar.constraints.base import Constraint
from acpar.constraints.bin_packing import BinPacking
from acpar.constraints.binary_csp import BinaryCSP
from acpar.constraints.cardinality import Cardinality
from acpar.constraints.circuit import Circuit
from acpar.constraints.custom import Custom
from acpar.constraints.distances import Distances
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
from acpar.constraints.variable import Variable
from acpar.core.errors import (
    CertificateError,
    EvidenceError,
    InputError,
    Interrupted,
    PoolError,
    QueueError,
    QueueFull,
)
from acpar.core.version import VERSION
from acpar.formats.stored.documents import load, save
from acpar.own_model.optimize import optimize
from acpar.own_model.presolve import presolve
from acpar.planning.reading import read
from acpar.pool.pool import Pool
from acpar.reasons.why import why
from acpar.results.result import Result, Status
from acpar.search.propagator import Propagator
from acpar.study.duals import duals, incompatible_sets
from acpar.study.propagator_check import check_propagator

__version__ = VERSION

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "AllDifferent",
    "Allocation",
    "AmongSequence",
    "AtLeastNValue",
    "AtMostNValue",
    "BinPacking",
    "BinaryCSP",
    "Cardinality",
    "CertificateError",
    "Circuit",
    "Client",
    "Constraint",
    "Cumulative",
    "Custom",
    "Disjunctive",
    "Distances",
    "Element",
    "EvidenceError",
    "InputError",
    "Interrupted",
    "Job",
    "Knapsack",
    "Linear",
    "Model",
    "MultiCostRegular",
    "NValue",
    "Pool",
    "PoolError",
    "Propagator",
    "QueueError",
    "QueueFull",
    "Ranges",
    "Regular",
    "ResourcePath",
    "Result",
    "ShortestPath",
    "SoftAllDifferent",
    "Status",
    "Sum",
    "Table",
    "TimedCircuit",
    "Variable",
    "assign",
    "check_propagator",
    "duals",
    "exact_costs",
    "filter_domains",
    "from_model",
    "incompatible_sets",
    "load",
    "optimize",
    "presolve",
    "ranges",
    "read",
    "save",
    "solutions",
    "solve",
    "stream",
    "support",
    "verify",
    "why",
]
