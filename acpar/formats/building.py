"""Makes a constraint of a file's content and of what the user adds to it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.base import Constraint
from acpar.constraints.cardinality import Cardinality
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid, read_costs, table_of
from acpar.constraints.inputs.scalars import as_flag
from acpar.constraints.knapsack import Knapsack
from acpar.constraints.shortest_path import ShortestPath
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.formats.detect import Content
from acpar.formats.instance import Instance
from acpar.formats.instances.pisinger import Items


@dataclass(frozen=True, eq=False)
class Choices:
    """What a file leaves out."""

    maximize: bool | None = None
    transpose: bool = False
    source: Hashable = None
    target: Hashable = None
    lower: Any = None
    upper: Any = None
    relaxation: str | None = None

    def given(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name) is not each.default]

    def allow_only(self, what: str, *names: str) -> None:
        for name in self.given():
            if name not in names:
                raise InputError(f"{name} does not apply to {what}")


def build(content: Content, choices: Choices) -> tuple[Constraint, str]:
    """The constraint, and the end of a sentence about how it was made."""
    if isinstance(content, Constraint):
        choices.allow_only("a file that states its constraint")
        return content, ""
    default = content.maximize if isinstance(content, Instance) else isinstance(content, Items)
    maximize = as_flag(default if choices.maximize is None else choices.maximize, "maximize")
    remark = ", maximising" if maximize else ""
    if isinstance(content, Instance):
        choices.allow_only(f"this {content.name}", *content.choices)
        given = {"maximize": maximize, "relaxation": choices.relaxation}
        return content.make(
            **{name: given[name] for name in content.choices if given[name] is not None}
        ), remark
    if choices.relaxation is not None:
        raise InputError("relaxation applies only to TSPLIB and set cover files")
    if isinstance(content, Items):
        choices.allow_only("a knapsack", "maximize")
        return Knapsack(
            content.profits, content.weights, None, content.capacity, maximize=maximize
        ), remark
    if as_flag(choices.transpose, "transpose"):
        content = _transposed(content)
    if isinstance(content, ArcList) or choices.source is not None or choices.target is not None:
        choices.allow_only("a path", "maximize", "transpose", "source", "target")
        return _path(content, choices, maximize), f", as a path{remark}"

    constraint: Constraint
    if choices.lower is None and choices.upper is None:
        constraint = AllDifferent(content, maximize=maximize)
    else:
        lower, upper = (_counts(each, content.values) for each in (choices.lower, choices.upper))
        constraint = Cardinality(content, lower, upper, maximize=maximize)
        remark = f", with counts{remark}"
    absent = np.size(content.costs) - constraint._pairs.count
    return constraint, f", {absent:,} left empty{remark}" if absent else remark


def _transposed(table: Grid | Entries | ArcList) -> Grid | Entries | ArcList:
    if isinstance(table, ArcList):
        return ArcList(table.vertices, table.heads, table.tails, table.costs)
    if isinstance(table, Grid):
        return Grid(table.values, table.variables, table.costs.T)
    return Entries(table.values, table.variables, table.columns, table.rows, table.costs)


def _path(content: Grid | Entries | ArcList, choices: Choices, maximize: bool) -> ShortestPath:
    if choices.source is None or choices.target is None:
        raise InputError("a path needs both its ends: give --source and --target")
    graph = content if isinstance(content, ArcList) else _graph(content, maximize)
    source, target = (
        label_in(graph.vertices, getattr(choices, end), end) for end in ("source", "target")
    )
    return ShortestPath(graph, source, target, maximize=maximize)


def _graph(content: Grid | Entries, maximize: bool) -> ArcList:
    """A row and a column with the same label are one vertex. The diagonal is no arc."""
    table = table_of(read_costs(content, maximize, grid=False), maximize)
    assert isinstance(table, Entries)
    sides = table.variables.array.tolist(), table.values.array.tolist()
    vertices = Labels.of(dict.fromkeys(sides[0] + sides[1]))
    by_row, by_column = (np.array(list(map(vertices.get, side)), dtype=np.int64) for side in sides)
    tails, heads = by_row[table.rows], by_column[table.columns]
    real = tails != heads
    return ArcList(vertices, tails[real], heads[real], table.costs[real])


def _counts(counts: Any, values: Labels) -> Any:
    if not isinstance(counts, Mapping):
        return counts
    return {label_in(values, value, "value"): count for value, count in counts.items()}


def label_in(labels: Labels, given: Hashable, kind: str) -> Hashable:
    """A flag is text, whatever the labels are. One that reads the same will do."""
    if labels.get(given) is None:
        given = next((each for each in labels.array.tolist() if str(each) == str(given)), given)
    labels.position(given, kind)
    return given
