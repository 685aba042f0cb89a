"""Plans as tables and as JSON: the best few of a constraint, or the best of each in a stack."""

import io
import json
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from acpar.core.cell_labels import CellLabels
from acpar.formats.atomic import write_atomically
from acpar.formats.json_result import keyed
from acpar.formats.tables.formula_escaping import defused
from acpar.formats.writing import cell_figure, kind_of, write_rows
from acpar.structures.base import Problem

STACK_KINDS = ("csv", "tsv", "json", "npz")

Plans = Sequence[tuple[float, dict[Any, Hashable]]]
"""The total and the solution of each, best first."""


def write_plans(plans: Plans, problem: Problem, path: Path) -> None:
    if kind_of(path, STACK_KINDS) == "json":
        write_atomically(path, f"{plans_json(plans, problem)}\n".encode())
    else:
        write_rows(_plan_rows(plans, problem), path)


def plans_json(plans: Plans, problem: Problem, reason: str | None = None) -> str:
    """The solution of an allocation lists the columns that each row takes."""
    documents = []
    for cost, solution in plans:
        shown: dict[Hashable, Any] = solution
        if isinstance(cells := problem.structure.pairs.variables, CellLabels):
            shown = {row: [] for row in cells.rows.array.tolist()}
            for row, column, _ in _choices(solution, problem):
                shown[row].append(column)
        documents.append({"cost": cost, "solution": keyed(shown)})
    unproved = any(getattr(plan, "unproved", False) for plan in plans)
    return json.dumps({"plans": documents, "reason": reason, "unproved": unproved}, default=str)


def write_stack(arrays: dict[str, np.ndarray], path: Path) -> None:
    kind = kind_of(path, STACK_KINDS)
    if kind == "npz":
        data = io.BytesIO()
        np.savez(data, **arrays)  # type: ignore[arg-type]
        write_atomically(path, data.getvalue())
    elif kind == "json":
        write_atomically(path, f"{stack_json(arrays)}\n".encode())
    else:
        write_rows(_stack_rows(arrays), path)


def stack_json(arrays: dict[str, np.ndarray]) -> str:
    """Without the forced costs. An infinite figure is null."""
    lists = {
        name: np.where(
            np.isfinite(arrays[name]), arrays[name].astype(object), np.array(None)
        ).tolist()
        for name in ("cost", "columns", "margins")
    }
    return json.dumps(lists)


def _choices(
    solution: dict[Any, Hashable], problem: Problem
) -> Iterator[tuple[Hashable, Hashable, float]]:
    """Each variable with its value and that pair's cost. For an allocation, each cell taken."""
    pairs = problem.structure.pairs
    are_cells = isinstance(pairs.variables, CellLabels)
    chosen = [pair for pair in solution.items() if pair[1] or not are_cells]
    costs = pairs.source[np.array([pairs.find(*pair) for pair in chosen], dtype=np.int64)]
    for pair, cost in zip(chosen, costs.tolist(), strict=True):
        first, second = pair[0] if are_cells else pair
        yield first, second, 0.0 - cost if problem.maximize else cost


def _plan_rows(plans: Plans, problem: Problem) -> Iterator[tuple[object, ...]]:
    """An unmatched variable has an empty value."""
    are_cells = isinstance(problem.structure.pairs.variables, CellLabels)
    yield "plan", "total", *(("row", "column") if are_cells else ("variable", "value")), "cost"
    for number, (total, solution) in enumerate(plans, 1):
        for first, second, cost in _choices(solution, problem):
            value = "" if second is None else defused(second)
            yield number, cell_figure(float(total)), defused(first), value, cell_figure(cost)


def _stack_rows(arrays: dict[str, np.ndarray]) -> Iterator[tuple[object, ...]]:
    yield "matrix", "total", "row", "column", "margin"
    plans = zip(*(arrays[name].tolist() for name in ("cost", "columns", "margins")), strict=True)
    for number, (total, columns, margins) in enumerate(plans, 1):
        for row, (column, margin) in enumerate(zip(columns, margins, strict=True)):
            yield number, cell_figure(total), row, "" if column < 0 else column, cell_figure(margin)
