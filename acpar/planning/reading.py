"""The public call that reads a file."""

import os
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

from acpar.constraints.base import Constraint
from acpar.formats.choices import Choices
from acpar.formats.hints import Hints
from acpar.planning.ruling import read_described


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
    rules: Any = None,
    keep: Any = None,
    move_cost: float | None = None,
    fair: bool = False,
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
        rules: A path or a DataFrame with the columns `rule`, `who`, `what` and `count`. By default
            those of a workbook's sheet Rules. A pair that a rule forbids outright is left out, and
            all the others get decided, as with `complete=True`.
        keep: An earlier plan, as a path or a DataFrame. Only the plans count in which as few rows
            as possible move. That number is found now, by a solve with no time limit.
        move_cost: With `keep`, any plan counts, and each row that moves adds this to its cost.
        fair: Only the plans count whose worst cost is as small as possible. This too is found now,
            and comes before `keep`.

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
        rules=rules,
        keep=keep,
        move_cost=move_cost,
        fair=fair,
    )
    reading = read_described(path, hints, choices)
    for note in reading.notes:
        warnings.warn(f"{reading.name}: {note}", stacklevel=2)
    return reading.constraint
