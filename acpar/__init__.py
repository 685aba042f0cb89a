"""Exact, parallel, anytime filtering of constraints with assignment costs.

The names in `__all__` are the public interface. Everything else is private.
"""

from acpar.api import exact_costs, filter_domains, stream, support
from acpar.constraints.all_different import AllDifferent
from acpar.constraints.base import Constraint
from acpar.constraints.linear import Linear
from acpar.constraints.shortest_path import ShortestPath
from acpar.core.errors import InputError, Interrupted, PoolError
from acpar.core.result import Result, Status
from acpar.formats.reading import read
from acpar.pool.pool import Pool

__version__ = "0.1.0"

__all__ = [
    "AllDifferent",
    "Constraint",
    "InputError",
    "Interrupted",
    "Linear",
    "Pool",
    "PoolError",
    "Result",
    "ShortestPath",
    "Status",
    "exact_costs",
    "filter_domains",
    "read",
    "stream",
    "support",
]
