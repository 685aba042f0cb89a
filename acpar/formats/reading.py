"""From a path to a constraint."""

import os
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from acpar.constraints.base import Constraint
from acpar.constraints.circuit import Circuit
from acpar.constraints.shortest_path import ShortestPath
from acpar.core.errors import InputError, printable
from acpar.formats.building import Built, build
from acpar.formats.choices import Choices
from acpar.formats.content import Headings
from acpar.formats.detect import parse
from acpar.formats.hints import Hints
from acpar.formats.instances.numpy_files import HoldsStack
from acpar.formats.stored.documents import as_path


@dataclass(frozen=True)
class Reading:
    """A constraint that was read from a file, and how the file was understood."""

    name: str
    """The file's, without its folder."""
    built: Built
    description: str
    notes: list[str]
    """Each is a doubt too weak for a refusal, or says what was passed over."""
    headings: Headings

    @property
    def constraint(self) -> Constraint:
        return self.built.constraint


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    maximize: bool | None = None,
    transpose: bool = False,
    source: Hashable = None,
    target: Hashable = None,
    lower: Any = None,
    upper: Any = None,
    relaxation: str | None = None,
    problem: str | int | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    labels: str | None = None,
    columns: Sequence[str | int] | None = None,
    drop: Sequence[str | int] | None = None,
    skip_rows: int | None = None,
    tour: bool = False,
    diagonal: bool | None = None,
    per_row: Any = None,
    unmatched: Any = None,
    name: Sequence[str | int] | None = None,
    choice: Sequence[str | int] | None = None,
    latest: bool = False,
) -> Constraint:
    """Read the constraint in a file, which may be gzipped. The path "-" is standard input.

    A table gives an `AllDifferent`, unless a keyword says otherwise. If it can be read in two ways,
    the error names the flags that settle it, and each flag is a keyword here. A weaker doubt gives
    a `UserWarning`.

    Args:
        path: The file.
        format: Found from the content if None.
        maximize: The figures are profits. By default only those of knapsack files are, and of gap
            files with several problems.
        transpose: The columns are the variables.
        source: With `target`, the ends of a `ShortestPath` whose arcs are the file's entries.
        lower: With `upper`, counts for each value as in `Cardinality`, or the path of a file of
            names and counts.
        relaxation: For a tour or a set cover file, as in `Circuit` and `AtMostNValue`.
        problem: One of several sheets, matrices or problems: its name, or its number from 1.
        layout: "matrix", "long", "ranked" or "grid". Needed only if a table has two readings.
        encoding: Needed only if the file is neither UTF-8 nor UTF-16.
        decimal: "." or ",". Needed only if the numbers can be read both ways.
        labels: Which labels a matrix has: "both", "rows", "columns" or "none". Missing ones count
            from 1.
        columns: The variable, the value and the cost of a long table, by name or by number from 1.
        drop: The names of rows or columns that hold no costs.
        skip_rows: The number of lines above the header.
        tour: The table holds the distances of a `Circuit`.
        diagonal: False leaves out the cells whose row and column have the same label.
        per_row: For an `Allocation`, how many columns each row takes: a count or `(fewest, most)`.
            A column then has no limit unless `lower` or `upper` gives one.
        unmatched: The price of leaving a row without a value, as in `AllDifferent`.
        name: The column, or the columns, that hold the names in a sheet of ranked choices.
        choice: Its columns of choices, best first.
        latest: Of several answers under one name, the latest counts.

    Examples:
        >>> deliveries = acpar.read("examples/deliveries.csv")
        >>> acpar.exact_costs(deliveries).forced_costs["Van 2"]["Station"]
        258
    """
    hints = Hints.checked(
        format=format,
        problem=problem,
        layout=layout,
        encoding=encoding,
        decimal=decimal,
        labels=labels,
        columns=columns,
        drop=drop,
        skip_rows=skip_rows,
        name=name,
        choice=choice,
        latest=latest,
    )
    choices = Choices(
        maximize=maximize,
        transpose=transpose,
        source=source,
        target=target,
        lower=lower,
        upper=upper,
        relaxation=relaxation,
        tour=tour,
        diagonal=diagonal,
        per_row=per_row,
        unmatched=unmatched,
    )
    reading = read_described(path, hints, choices)
    for note in reading.notes:
        warnings.warn(f"{reading.name}: {note}", stacklevel=2)
    return reading.constraint


def read_described(path: str | os.PathLike[str], hints: Hints, choices: Choices) -> Reading:
    file = as_path(path)
    try:
        parsed = parse(file, hints)
        built = build(parsed.content, choices, hints)
    except InputError as error:
        if isinstance(error, HoldsStack):
            error.choices = choices
        joint = ", " if str(error).startswith(("row ", "line ")) else ": "
        name = "standard input" if str(file) == "-" else printable(os.fspath(path))
        error.args = (f"{name}{joint}{error}",)
        raise
    return Reading(
        name=printable(file.name),
        built=built,
        description=", ".join([parsed.kind, built.constraint._size(), *built.remarks]),
        notes=[*parsed.notes, *built.notes],
        headings=_headings(parsed.headings, built.constraint, choices),
    )


def _headings(own: Headings, constraint: Constraint, choices: Choices) -> Headings:
    if isinstance(constraint, Circuit | ShortestPath):
        return Headings("From", "To", own.cost)
    return Headings(own.value, own.variable, own.cost) if choices.transpose else own
