"""Makes a constraint of a file's content and of what the user adds to it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.allocation import Allocation
from acpar.constraints.base import Constraint
from acpar.constraints.cardinality import Cardinality
from acpar.constraints.circuit import Circuit
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid
from acpar.constraints.inputs.scalars import as_flag
from acpar.constraints.knapsack import Knapsack
from acpar.constraints.shortest_path import ShortestPath
from acpar.core.errors import InputError
from acpar.formats import places
from acpar.formats.choices import Choices
from acpar.formats.content import Content, Instance, Items
from acpar.formats.doubts import Remedy
from acpar.formats.hints import Hints
from acpar.formats.remedies import remedies_for
from acpar.formats.value_counts import label_in, match_counts, told


@dataclass(frozen=True)
class Built:
    """A constraint, and what there is to say of how it was made."""

    constraint: Constraint
    remarks: tuple[str, ...] = ()
    """A few words each, for the line that says what was read."""
    notes: list[str] = field(default_factory=list)
    facts: Callable[[], dict[str, str]] = dict
    """More lines of a summary, by their titles."""
    remedies: Callable[[], list[Remedy]] = list
    """The flags that might be meant, should it have no support."""
    unchosen: Mapping[Hashable, int | None] = field(default_factory=dict)
    """The values that have a capacity but no pair, with that."""


def build(content: Content, choices: Choices, hints: Hints) -> Built:
    if isinstance(content, Constraint):
        choices.allow_only("a file that states its constraint")
        return Built(content)
    default = content.maximize if isinstance(content, Instance) else isinstance(content, Items)
    maximize = as_flag(default if choices.maximize is None else choices.maximize, "maximize")
    built = _by_kind(content, choices, hints, maximize)
    return replace(built, remarks=(*built.remarks, "maximising")) if maximize else built


def _by_kind(
    content: Instance | Items | Grid | Entries | ArcList,
    choices: Choices,
    hints: Hints,
    maximize: bool,
) -> Built:
    is_tour = as_flag(choices.tour, "tour")
    if isinstance(content, Instance):
        return Built(_instance(content, choices, maximize))
    if choices.relaxation is not None and not is_tour:
        raise InputError("relaxation applies only to tours and set cover files")
    if isinstance(content, Items):
        choices.allow_only("a knapsack", "maximize")
        profits, weights, capacity = content
        return Built(Knapsack(profits, weights, None, capacity, maximize=maximize))
    if as_flag(choices.transpose, "transpose"):
        content = _transposed(content)
    if is_tour:
        return _tour(content, choices, maximize)
    if isinstance(content, ArcList) or choices.source is not None or choices.target is not None:
        return Built(_path(content, choices, maximize), ("as a path",))
    return _assignment(content, choices, hints, maximize)


def _instance(instance: Instance, choices: Choices, maximize: bool) -> Constraint:
    implied = ("tour", "diagonal") if instance.is_tour else ()
    choices.allow_only(f"this {instance.name}", *instance.choices, *implied)
    given = {"maximize": maximize, "relaxation": choices.relaxation}
    return instance.make(
        **{name: given[name] for name in instance.choices if given[name] is not None}
    )


def _transposed(table: Grid | Entries | ArcList) -> Grid | Entries | ArcList:
    if isinstance(table, ArcList):
        return ArcList(table.vertices, table.heads, table.tails, table.costs)
    if isinstance(table, Grid):
        return Grid(table.values, table.variables, table.costs.T)
    return Entries(table.values, table.variables, table.columns, table.rows, table.costs)


def _tour(content: Grid | Entries | ArcList, choices: Choices, maximize: bool) -> Built:
    choices.allow_only("a tour", "maximize", "transpose", "tour", "diagonal", "relaxation")
    notes: list[str] = []
    table = places.tour_table(content, maximize, notes)
    relaxation = "subtour" if choices.relaxation is None else choices.relaxation
    return Built(Circuit(table, relaxation=relaxation, maximize=maximize), ("as a tour",), notes)


def _path(content: Grid | Entries | ArcList, choices: Choices, maximize: bool) -> ShortestPath:
    choices.allow_only("a path", "maximize", "transpose", "source", "target", "diagonal")
    if choices.source is None or choices.target is None:
        raise InputError("a path needs both its ends: give --source and --target")
    graph = content if isinstance(content, ArcList) else places.graph_of(content, maximize)
    source = label_in(graph.vertices, choices.source, "source")
    target = label_in(graph.vertices, choices.target, "target")
    return ShortestPath(graph, source, target, maximize=maximize)


def _assignment(table: Grid | Entries, choices: Choices, hints: Hints, maximize: bool) -> Built:
    """Each row takes one column, or with `per_row` several."""
    notes = []
    remarks = []
    cells = np.size(table.costs)
    if choices.diagonal is not None and not as_flag(choices.diagonal, "diagonal"):
        table = places.without_diagonal(table, maximize)
    elif not choices.diagonal and not maximize and places.is_table_of_distances(table):
        notes.append(
            "this looks like a table of distances, in which each place is best matched with "
            "itself: add --tour for a round trip, or --no-diagonal to match it with another"
        )
    counts = match_counts(table, choices.lower, choices.upper, hints, notes)
    has_counts = choices.lower is not None or choices.upper is not None

    constraint: Constraint
    if choices.per_row is not None:
        if choices.unmatched is not None:
            raise InputError("unmatched does not go with per_row: give a range such as 0:3")
        fewest, most = choices.row_counts()
        constraint = Allocation(counts.table, fewest, most, *counts[1:3], maximize=maximize)
        span = fewest if fewest == most else f"{fewest} to {'any number' if most is None else most}"
        remarks.append(f"{span} for each row")
        taken = len(constraint._pairs.variables)
    else:
        if has_counts:
            constraint = Cardinality(*counts[:3], maximize=maximize, unmatched=choices.unmatched)
        else:
            constraint = AllDifferent(table, maximize=maximize, unmatched=choices.unmatched)
        taken = constraint._pairs.count - constraint._has_unmatched * len(table.variables)
    if cells > taken:
        remarks.insert(0, f"{cells - taken:,} left empty")
    if has_counts:
        remarks.append("with counts")
    facts = partial(told, counts) if has_counts or choices.per_row is not None else dict
    remedies = partial(remedies_for, constraint, choices)
    return Built(constraint, tuple(remarks), notes, facts, remedies, counts.unchosen)
