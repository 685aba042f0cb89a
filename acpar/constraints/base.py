"""What all constraints share."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from acpar.constraints.distances import Distances
from acpar.constraints.inputs.costs import table_of
from acpar.constraints.inputs.join import share
from acpar.constraints.inputs.unmatched import matched_table, unmatched_prices
from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, quote
from acpar.core.pairs import Pairs
from acpar.structures.base import Problem, Structure
from acpar.structures.conjunction import Conjunction
from acpar.structures.counted_cells import CountedCells
from acpar.structures.incompatible_sets import Family
from acpar.structures.member import Member
from acpar.structures.strategy import Strategy


class Constraint(ABC):
    """A constraint with assignment costs. It keeps its own copy of its input and never changes.

    Use it for annotations and `isinstance`. For one of your own, see `Linear` and `Custom`.
    """

    _no_support = "no choice of values satisfies the constraint"
    _why_not_stored: str | None = None
    _obstacle: str | None = None
    _strategy: Strategy | None = None
    """None for that of its structure."""
    _needed: IndexArray | None = None
    _distances: Distances | None = None
    """The costs as they were given, if that was as points."""
    _has_unmatched = False
    """Its last value is the None of `unmatched`."""

    def __init__(self, pairs: Pairs, maximize: bool) -> None:
        self._pairs = pairs
        self._maximize = maximize

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._size()}>"

    def _size(self) -> str:
        pairs = self._pairs
        return (
            f"{len(pairs.variables):,} variables, {len(pairs.values):,} values, "
            f"{pairs.count:,} pairs"
        )

    @abstractmethod
    def _structure(self) -> Structure: ...

    def _arguments(self) -> dict[str, Any]:
        """Keyword arguments that make the same constraint, in types that can be stored."""
        return self._cost_arguments(self._pairs)

    def _cost_arguments(self, pairs: Pairs) -> dict[str, Any]:
        """Those that make these pairs."""
        maximize = bool(self._maximize)
        if not self._has_unmatched:
            return {"costs": self._distances or table_of(pairs, maximize), "maximize": maximize}
        costs = self._distances or matched_table(pairs, maximize)
        return {
            "costs": costs,
            "maximize": maximize,
            "unmatched": unmatched_prices(pairs, maximize),
        }

    def _stack_key(self) -> Hashable | None:
        """Equal for flows that differ only in a grid of costs, and so can be solved as one stack.
        None for any other constraint."""
        return None

    def _counted_cells(self) -> CountedCells | None:
        """For an assignment or an allocation. None for any other constraint."""
        return None

    def _stated(self) -> "Constraint":
        """The one whose costs a plan shows. It has no further rules, and no price on a move."""
        return self

    @property
    def _is_always_completed(self) -> bool:
        """Whether every call on it has `complete=True`."""
        return False

    def _members(self) -> list[Member]:
        """What stands for it in a model, over its own pairs."""
        problem = self._problem()
        if isinstance(problem.structure, Conjunction):
            return list(problem.structure.members)
        return [Member.whole(problem)]

    def _problem(self) -> Problem:
        """Over its own pairs, in which each occurrence of a variable has its own row."""
        structure = self._structure()
        return Problem(
            structure=structure,
            maximize=self._maximize,
            family=self._family,
            no_support=self._no_support,
            strategy=self._strategy or structure.strategy,
            obstacle=self._obstacle,
            needed=self._needed,
        )

    def _for_plans(self, plans: Sequence[Mapping[Any, Any]]) -> "Constraint":
        """One that has all the pairs of these supports, to show them by. It may lack others."""
        return self

    def _reading_order(self, values: IndexArray) -> Sequence[int]:
        """Which of a support's choices to list, in order, given the place of each one's value."""
        return range(len(values))

    def _family(self) -> Family:
        """The domains, which are incompatible sets in every constraint."""
        return Family(self._pairs.starts)


def check_constraint(constraint: object) -> Constraint:
    if not isinstance(constraint, Constraint):
        raise InputError(
            f"expected a constraint such as AllDifferent(costs), not {type(constraint).__name__}"
        )
    return constraint


def strategy_for(relaxation: object, strategies: Mapping[str, Strategy | None]) -> Strategy | None:
    """Look up the `relaxation` that the user named."""
    if not isinstance(relaxation, str) or relaxation not in strategies:
        raise InputError(
            f"unknown relaxation {quote(relaxation)}: choose from {', '.join(strategies)}"
        )
    return strategies[relaxation]


def problem_of(constraint: Constraint) -> Problem:
    """What to filter. A constraint that repeats a variable, or has a constant for one, becomes a
    model of that one constraint, which ties the occurrences together."""
    problem = check_constraint(constraint)._problem()
    if not constraint._pairs.variables.has_occurrences:
        return problem
    members = constraint._members()
    pays = not any(member.has_own_cost for member in members)
    pairs, (images,) = share([constraint._pairs], [pays])
    model = Conjunction.of(pairs, (member.placed(images) for member in members))
    return replace(problem.with_structure(model), strategy=model.strategy, needed=None)
