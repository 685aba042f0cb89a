"""Stacks: small flows that differ only in their costs, which travel and are solved as one array.

Each is still a job of its own. Nothing here imports a solver, so that a client can use it.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from acpar.batch.execution import options_from, stored_options
from acpar.constraints.base import Constraint, check_constraint, problem_of
from acpar.constraints.inputs.costs import Grid
from acpar.coordinator.request import Options, Request
from acpar.coordinator.verdict import Progress, result_of
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import MAX_FRACTIONAL
from acpar.core.errors import InputError
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import document_of, object_in
from acpar.formats.stored.tagged import floats, indices, real
from acpar.ledger.evidence import RootResult, Support
from acpar.ledger.snapshot import Snapshot
from acpar.oracles.network.tuning import TUNING as NETWORK_TUNING
from acpar.results.result import Result, Stats

_VERSION = 2
"""Of the encoding, which has stacks from then on."""


def allow_stacks(options: Options) -> bool:
    """Whether the kernel for small flows gives what these options ask for."""
    is_plain = not options.certify and options.time_limit is None and options.method == "auto"
    return is_plain and options.oracle in ("auto", "network")


def stack_key(constraint: Constraint) -> Hashable | None:
    """Equal for the constraints that can share a stack. None for one that travels alone."""
    key = check_constraint(constraint)._stack_key()
    if key is None:
        return None
    pairs = constraint._pairs
    has_few_values = len(pairs.values) <= NETWORK_TUNING.small_values
    return key if has_few_values and len(pairs.source) <= NETWORK_TUNING.small_pairs else None


@dataclass(frozen=True, eq=False)
class Stack:
    """The requests of a stack: the first constraint in full, and the costs of all."""

    first: Constraint
    options: Options
    costs: FloatArray
    """To be minimised, with a row for each job."""
    dearest: FloatArray
    credits: FloatArray
    integral: FloatArray
    """These three are as in each job's `CostRange`."""

    @staticmethod
    def encode(constraints: Sequence[Constraint], options: Options) -> bytes:
        ranges = [each._pairs.cost_range for each in constraints]
        document = {
            "first": document_of(constraints[0]),
            "options": stored_options(options),
            "costs": _narrowed(np.concatenate([each._pairs.costs for each in constraints])),
            "dearest": np.array([each.dearest for each in ranges]),
            "credits": np.array([each.credit for each in ranges]),
            "integral": np.array([each.integral for each in ranges], dtype=np.float64),
        }
        return envelope.pack(document, _VERSION)

    @classmethod
    def decode(cls, data: bytes, size: int) -> "Stack":
        """Raises `InputError` unless it is a stack of `size` jobs that a kernel can safely take."""
        try:
            document = envelope.unpack(data)
            first = check_constraint(object_in(document["first"]))
            options = options_from(document["options"])
            if stack_key(first) is None or not allow_stacks(options):
                raise InputError("such jobs cannot be stacked")
            costs = _widened(document["costs"], size, len(first._pairs.source))
            ranges = [floats(document[name], size) for name in ("dearest", "credits", "integral")]
            is_cost = (np.abs(costs) <= MAX_FRACTIONAL) | (costs == np.inf)
            if not (is_cost.all() and np.isfinite(ranges).all()):
                raise InputError("a cost is not a number, or is too large")
        except (InputError, KeyError, TypeError) as error:
            raise InputError(f"the request cannot be read: {envelope.describe(error)}") from None
        return cls(first, options, costs, *ranges)

    def constraint(self, place: int) -> Constraint:
        """One job's, through the checks of its public constructor."""
        pairs = self.first._pairs
        costs = self.costs[place].reshape(len(pairs.variables), -1)
        grid = Grid(pairs.variables, pairs.values, 0.0 - costs if self.first._maximize else costs)
        document = document_of(self.first)
        document["fields"]["costs"] = grid
        return check_constraint(object_in(document))


@dataclass(frozen=True, eq=False)
class SolvedStack:
    """The forced costs of a stack, with a row for each job that the kernel has solved."""

    lower_bounds: FloatArray
    chosen: IndexArray
    support_costs: FloatArray
    lower: FloatArray
    upper: FloatArray
    """The same array as `lower` if all costs are integers."""
    seconds: float
    """For each job."""

    def encode(self) -> bytes:
        document = {
            "lower_bounds": self.lower_bounds,
            "chosen": self.chosen,
            "support_costs": self.support_costs,
            "lower": _narrowed(self.lower),
            "upper": None if self.upper is self.lower else _narrowed(self.upper),
            "seconds": self.seconds,
        }
        return envelope.pack(document, _VERSION)

    @classmethod
    def decode(cls, data: bytes, first: Constraint, size: int) -> "SolvedStack":
        cells = len(first._pairs.source)
        variables = len(first._pairs.variables)
        try:
            document = envelope.unpack(data)
            lower = _widened(document["lower"], size, cells)
            return cls(
                floats(document["lower_bounds"], size),
                indices(document["chosen"], cells, size * variables).reshape(size, variables),
                floats(document["support_costs"], size),
                lower,
                lower if document["upper"] is None else _widened(document["upper"], size, cells),
                real(document["seconds"]),
            )
        except (KeyError, TypeError) as error:
            raise InputError(envelope.describe(error)) from None


class StackResults:
    """Builds the result of each job of a solved stack, when somebody reads it."""

    def __init__(self, solved: SolvedStack, first: Constraint, options: Options) -> None:
        problem = problem_of(first)
        sets = len(first._pairs.variables)
        self._solved = solved
        self._lower_bounds = solved.lower_bounds.tolist()
        self._support_costs = solved.support_costs.tolist()
        self._request = Request(problem, options.goal(maximize=problem.maximize))
        self._progress = Progress(problem.no_support, finished=True)
        self._stats = Stats("network", sets, sets, 0, solved.seconds, 0)

    def result(self, place: int, constraint: Constraint) -> Result:
        """What the job would have given alone. It shares no memory with the stack."""
        solved = self._solved
        request = self._request
        pairs = constraint._pairs
        least = self._lower_bounds[place]
        support = Support(solved.chosen[place].copy(), self._support_costs[place])
        lower = solved.lower[place].copy()
        upper = lower if pairs.cost_range.integral else solved.upper[place].copy()
        root = RootResult.of_all_cells(pairs, least, lower, upper, support)
        least = max(least, pairs.cost_range.cheapest)
        thresholds = request.goal.thresholds(pairs.cost_range, least, support.cost)
        snapshot = Snapshot(pairs, thresholds, least, support, root, needed=request.problem.needed)
        complete = thresholds.all_settled(root.lower, root.upper)
        return result_of(request, snapshot, self._progress, self._stats, complete=complete)


def _narrowed(figures: FloatArray) -> np.ndarray:
    """In half the bytes, if that loses nothing, as for integers up to 2**24."""
    with np.errstate(over="ignore"):
        narrow = figures.astype(np.float32)
    return narrow if np.array_equal(narrow, figures) else figures


def _widened(stored: Any, rows: int, columns: int) -> FloatArray:
    if isinstance(stored, np.ndarray) and stored.dtype == np.float32:
        with np.errstate(invalid="ignore"):  # a signalling NaN is refused later, like any other
            stored = stored.astype(np.float64)
    return floats(stored, rows * columns).reshape(rows, columns)
