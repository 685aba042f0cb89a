"""The plans of `acpar solve`, as lines of text."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

import acpar
from acpar.cli.summary import figure_text, label_text
from acpar.core.cell_labels import CellLabels
from acpar.core.errors import printable
from acpar.formats import plans
from acpar.formats.workbook.pages import label_cell
from acpar.reasons.forcing import in_chains
from acpar.reasons.telling import change_lines, in_columns
from acpar.search.k_best import RankedSolution

_MOST_MATRICES = 20
_MOST_CHANGES = 40
"""The plans of a stack and the changes to a plan that are printed: about a screenful."""


def last_plan_text(
    found: list[RankedSolution], constraint: acpar.Constraint, *, is_brief: bool
) -> str:
    """The first plan is given in full, and so is a path. The others say how they differ from it."""
    first = found[0]
    plan = found[-1]
    title = [f"Plan {len(found):,}: total {figure_text(plan.cost)}"]
    if plan is not first and plan.cost != first.cost:
        title[0] += f", {figure_text(abs(plan.cost - first.cost))} worse than the best"
    if is_brief:
        return title[0]
    if plan is not first:
        title.insert(0, "")
    are_cells = isinstance(constraint._stated(), acpar.Allocation)
    if plan is first or isinstance(constraint, acpar.ShortestPath | acpar.ResourcePath):
        return "\n".join([*title, *in_columns(_in_full(plan.solution, constraint))])
    changes = in_chains(first.solution, plan.solution, are_cells=are_cells)
    lines = change_lines(changes[:_MOST_CHANGES], are_cells=are_cells)
    more = ["  and more; --json gives them all"] if len(changes) > _MOST_CHANGES else []
    return "\n".join([*title, *lines, *more])


def stack_lines(costs: np.ndarray, columns: np.ndarray) -> list[str]:
    lines = []
    for number, (cost, taken) in enumerate(zip(costs[:_MOST_MATRICES], columns, strict=False), 1):
        listed = label_text(" ".join(map(str, taken.tolist())))
        told = f"total {figure_text(float(cost))}, columns {listed}"
        lines.append(f"Matrix {number}: {told if np.isfinite(cost) else 'no plan'}")
    if (hidden := len(costs) - _MOST_MATRICES) > 0:
        lines.append(f"and {hidden:,} more; -o or --json gives them all")
    return lines


def _in_full(solution: dict[Any, Hashable], constraint: acpar.Constraint) -> list[tuple[str, str]]:
    constraint = constraint._for_plans([solution])
    if not isinstance(constraint._pairs.variables, CellLabels):
        chosen = plans.choices(solution, constraint)
        return [(_whole(variable), _whole(value)) for variable, value, _ in chosen]
    taken: defaultdict[Hashable, list[str]] = defaultdict(list)
    for (row, column), is_taken in solution.items():
        taken[row] += [_whole(column)] if is_taken else []
    return [(_whole(row), ", ".join(columns) or "nothing") for row, columns in taken.items()]


def _whole(label: Hashable) -> str:
    return printable(label_cell(label))
