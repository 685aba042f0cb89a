"""Plans as tables and as JSON: the best few of a constraint, or the best of each in a stack."""

import io
import json
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from acpar.constraints.allocation import Allocation
from acpar.constraints.base import Constraint, problem_of
from acpar.core.cell_labels import CellLabels
from acpar.formats.atomic import write_atomically
from acpar.formats.content import Details
from acpar.formats.json_result import keyed
from acpar.formats.tables.formula_escaping import defused
from acpar.formats.workbook.differences import add_differences
from acpar.formats.workbook.pages import Cell, label_cell, new_workbook
from acpar.formats.workbook.plan import Origin, headings_beside, write_workbook
from acpar.formats.writing import cell_figure, kind_of, write_rows
from acpar.results.report import Report, tidy

PLAN_KINDS = ("csv", "tsv", "xlsx", "json")
STACK_KINDS = (*PLAN_KINDS, "npz")
_STACK_HEADER = ("matrix", "total", "row", "column", "margin")

Plans = Sequence[tuple[float, dict[Any, Hashable]]]
"""The total and the solution of each, best first."""


def write_plans(
    plans: Plans, report: Report, origin: Origin, path: Path, reason: str | None
) -> None:
    """`report` is of the best plan, and `reason` says why the list has ended early."""
    constraint = origin.constraint
    assert constraint is not None
    kind = kind_of(path, PLAN_KINDS)
    if kind == "json":
        write_atomically(
            path, f"{plans_json(plans, constraint, reason, origin.summary)}\n".encode()
        )
    elif kind == "xlsx":
        others: list[list[Cell]] = [
            [number, tidy(total), label_cell(row), label_cell(column), cost]
            for number, (total, solution) in enumerate(plans[1:], 2)
            for row, column, cost in choices(solution, constraint)
        ]
        differences = partial(add_differences, plans=[choices(x, constraint) for _, x in plans])
        if others:
            origin = replace(origin, sheets=[*origin.sheets, differences])
        write_workbook(report, origin, path, others)
    else:
        write_rows(_plan_rows(plans, report, constraint, origin.details), path)


def plans_json(
    plans: Plans, constraint: Constraint, reason: str | None, summary: Mapping[str, Any] | None
) -> str:
    """The solution of an allocation lists the columns that each row takes."""
    documents = []
    for cost, solution in plans:
        shown: dict[Hashable, Any] = solution
        if isinstance(constraint._stated(), Allocation):
            cells = constraint._pairs.variables
            assert isinstance(cells, CellLabels)
            shown = {row: [] for row in cells.rows.array.tolist()}
            for row, column, _ in choices(solution, constraint):
                shown[row].append(column)
        documents.append({"cost": cost, "solution": keyed(shown)})
    unproved = any(getattr(plan, "unproved", False) for plan in plans)
    fields = {"plans": documents, "reason": reason, "unproved": unproved}
    return json.dumps(fields | ({"summary": summary} if summary else {}), default=str)


def write_stack(arrays: dict[str, np.ndarray], path: Path) -> None:
    kind = kind_of(path, STACK_KINDS)
    if kind == "npz":
        data = io.BytesIO()
        np.savez(data, **arrays)  # type: ignore[arg-type]
        write_atomically(path, data.getvalue())
    elif kind == "json":
        write_atomically(path, f"{stack_json(arrays)}\n".encode())
    elif kind == "xlsx":
        with new_workbook(path) as pages:
            pages.add("Plans", _STACK_HEADER, _stack_rows(arrays))
    else:
        rows = (
            ["" if cell is None else cell_figure(cell) for cell in row]
            for row in _stack_rows(arrays)
        )
        write_rows(chain([_STACK_HEADER], rows), path)


def stack_json(arrays: dict[str, np.ndarray]) -> str:
    """Without the forced costs. An infinite figure is null."""
    lists = {
        name: np.where(
            np.isfinite(arrays[name]), arrays[name].astype(object), np.array(None)
        ).tolist()
        for name in ("cost", "columns", "margins")
    }
    return json.dumps(lists)


def choices(
    solution: dict[Any, Hashable], constraint: Constraint
) -> list[tuple[Hashable, Hashable, float]]:
    """Each variable with its value and that pair's cost. For an allocation, each cell taken."""
    problem = problem_of(constraint._stated())
    pairs = problem.structure.pairs
    are_cells = isinstance(pairs.variables, CellLabels)
    chosen = [pair for pair in solution.items() if pair[1] or not are_cells]
    numbers = np.array([pairs.find(*pair) for pair in chosen], dtype=np.int64)
    costs = (0.0 - pairs.source[numbers] if problem.maximize else pairs.source[numbers]).tolist()
    named = [pair[0] if are_cells else pair for pair in chosen]
    return [(*named[at], costs[at]) for at in constraint._reading_order(pairs.value_of(numbers))]


def _plan_rows(
    plans: Plans, report: Report, constraint: Constraint, details: Details
) -> Iterator[Sequence[object]]:
    """An unmatched variable has an empty value. Only the best plan has margins."""
    layout = report.layout
    are_cells = isinstance(report.pairs.variables, CellLabels)
    names = ("row", "column") if are_cells else ("variable", "value")
    header = ["plan", "total", *names, "cost", "margin", "next_best"]
    yield *header, *map(defused, headings_beside(header, details))
    beside = {}
    for cell, margin, other in zip(*(each.tolist() for each in report.lines), strict=True):
        row, column = (
            layout.rows.array[layout.row_of[cell]],
            layout.columns.array[layout.column_of[cell]],
        )
        next_best = "" if other < 0 else label_cell(layout.columns.array[layout.column_of[other]])
        beside[1, row, column] = (
            "inf" if margin == np.inf else cell_figure(margin),
            defused(next_best),
        )
    for number, (total, solution) in enumerate(plans, 1):
        for row, column, cost in choices(solution, constraint):
            choice = defused(row), "" if column is None else defused(column), cell_figure(cost)
            yield (
                number,
                cell_figure(tidy(total)),
                *choice,
                *beside.get((number, row, column), ("", "")),
                *(defused(texts.get(row, "")) for texts in details.values()),
            )


def _stack_rows(arrays: dict[str, np.ndarray]) -> Iterator[list[float | None]]:
    plans = zip(*(arrays[name].tolist() for name in ("cost", "columns", "margins")), strict=True)
    for number, (total, columns, margins) in enumerate(plans, 1):
        for row, (column, margin) in enumerate(zip(columns, margins, strict=True)):
            yield [float(number), total, float(row), None if column < 0 else float(column), margin]
