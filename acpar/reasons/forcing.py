"""What forcing or forbidding one pair costs, and the chain of changes that follows."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from acpar import api
from acpar.constraints.base import Constraint
from acpar.coordinator.request import Options
from acpar.core.cell_labels import CellLabels
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.results.result import Result
from acpar.runs import checked_request
from acpar.search.cheapest import cheapest_support, cheapest_without
from acpar.search.propagator import Propagator

_TRIMMING_SECONDS = 10.0
"""The most time for removing needless changes. The explanation is right without that."""

Assignment = dict[Hashable, Hashable]


class Change(NamedTuple):
    """A variable that moves from one value to another."""

    variable: Hashable
    before: Hashable
    after: Hashable


@dataclass(frozen=True)
class Explanation:
    """The best support, beside the best one that has a given pair, or lacks it."""

    best: Result
    """Holds the optimum and a solution, or the reason why there is none."""
    forced_cost: float | None = None
    """None if there is no such support."""
    forced: Assignment | None = None
    changes: list[Change] = field(default_factory=list)
    """From the one support to the other, each followed by the change that it makes necessary."""
    unproved: bool = False
    """The optimum or the forced cost rests on the MIP solver's word."""


def explain(
    constraint: Constraint,
    variable: Hashable,
    value: Hashable,
    oracle: str,
    *,
    forbid: bool = False,
    time_limit: float | None = None,
) -> Explanation:
    """Of the cheapest supports with the pair, or without it, one that makes no needless change.
    If the variable and the value are both None, that is the best support.

    Raises `TimeLimitReached` if the two costs are not known within the limit.
    """
    request = checked_request(constraint, Options(oracle=oracle, time_limit=time_limit)).started()
    deadline = request.resources.deadline or Deadline()
    problem = request.problem
    pairs = problem.structure.pairs
    has_pair = variable is not None or value is not None
    pair = pairs.find(variable, value) if has_pair else None
    is_hard = problem.strategy.is_hard
    best = api.filter_domains(
        constraint, gap=0, strict=is_hard, oracle=oracle, complete=is_hard, time_limit=time_limit
    )
    if deadline.passed:
        raise TimeLimitReached
    if best.solution is None:
        return Explanation(best, unproved=best.bound_unproved)
    if not has_pair:
        cost = best.lower_bound if problem.maximize else best.upper_bound
        return Explanation(best, cost, best.solution, unproved=best.bound_unproved)
    if not forbid:
        support, unproved = cheapest_support(request, variable, value)
    elif pair is not None and best.solution[variable] == value:
        support, unproved = cheapest_without(request, pair)
    else:
        support, unproved = best._snapshot.support, False
    unproved = unproved or best.bound_unproved
    if support is None:
        return Explanation(best, unproved=unproved)

    cost = 0.0 - support.cost if problem.maximize else support.cost
    trimming = Deadline(_TRIMMING_SECONDS, deadline)
    propagator = Propagator(constraint, bound=cost, oracle=oracle, time_limit=trimming.remaining)
    (propagator.remove if forbid else propagator.assign)(variable, value)
    if (best.solution[variable] == value) != forbid:
        forced = best.solution
    else:
        forced = _trimmed(propagator, best.solution, pairs.assignment(support.pairs), trimming)
    are_cells = isinstance(pairs.variables, CellLabels)
    changes = in_chains(best.solution, forced, variable, are_cells=are_cells)
    return Explanation(best, cost, forced, changes, unproved)


def in_chains(
    before: Assignment, after: Assignment, first: Hashable = None, *, are_cells: bool
) -> list[Change]:
    """The changes, from that of the variable `first` on. Each is followed by the one that makes
    room for it. Where a chain ends, it goes on with the one that fills the room left at its start.
    """
    changed = sorted((x for x in before if before[x] != after[x]), key=lambda x: x != first)
    waiting = {x: Change(x, before[x], after[x]) for x in changed}
    ends = {x: _places(change, are_cells) for x, change in waiting.items()}
    leaving: defaultdict[Hashable, list[Hashable]] = defaultdict(list)
    entering: defaultdict[Hashable, list[Hashable]] = defaultdict(list)
    for variable in reversed(changed):
        leaving[ends[variable][0]].append(variable)
        entering[ends[variable][1]].append(variable)

    def follow(
        place: Hashable, links: dict[Hashable, list[Hashable]], end: int
    ) -> Iterator[Change]:
        while links[place]:
            if (variable := links[place].pop()) in waiting:
                yield waiting.pop(variable)
                place = ends[variable][end]

    ordered: list[Change] = []
    for variable in changed:
        if variable in waiting:
            left, entered = ends[variable]
            ordered.append(waiting.pop(variable))
            ordered += follow(entered, leaving, 1)
            ordered += follow(left, entering, 0)
    return ordered


def _places(change: Change, are_cells: bool) -> tuple[Hashable, Hashable]:
    """What it leaves and what it enters. A cell is with its column if taken, else with its row."""
    if not are_cells:
        return change.before, change.after
    assert isinstance(change.variable, tuple)
    row, column = change.variable
    sides = ("row", row), ("column", column)
    return sides if change.after else sides[::-1]


def _trimmed(
    propagator: Propagator, best: Assignment, forced: Assignment, deadline: Deadline
) -> Assignment:
    """Where supports tie, most differences from the best one have nothing to do with the pair.

    On a flow the propagator repairs the best support by one chain, which is a better start.
    """
    forced = _support_left(propagator, deadline) or forced
    for variable in sorted(best, key=lambda each: forced[each] != best[each]):
        if forced[variable] == best[variable]:
            propagator.assign(variable, best[variable])
            continue
        propagator.push()
        propagator.assign(variable, best[variable])
        if found := _support_left(propagator, deadline):
            forced = found
        elif deadline.passed:
            break
        else:
            propagator.pop()
    return forced


def _support_left(propagator: Propagator, deadline: Deadline) -> Assignment | None:
    """One within the bound."""
    result = propagator.propagate(time_limit=deadline.remaining)
    snapshot = result._snapshot
    return result.solution if snapshot.upper_bound <= snapshot.thresholds.confirm else None
