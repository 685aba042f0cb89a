"""`acpar solve`."""

from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import acpar
from acpar.cli import flags, settings
from acpar.cli.changes import change_lines, in_columns
from acpar.cli.reader import File, Reader, reads_files
from acpar.cli.summary import figure_text, label_text, value_text
from acpar.constraints.base import problem_of
from acpar.core.cell_labels import CellLabels
from acpar.explanation import in_chains
from acpar.formats import plans, writing
from acpar.formats.instances.numpy_files import HoldsStack
from acpar.propagation.k_best import RankedSolution

_MOST_MATRICES = 20
"""The plans of a stack that are printed: about a screenful."""


@reads_files
def solve(
    read: Reader,
    file: File,
    best: Annotated[int, flags.option("K", "So many plans, best first; 1 by default.")] = 1,
    bound: flags.Bound = None,
    gap: flags.Gap = None,
    oracle: flags.Oracle = None,
    config: flags.Config = None,
    json: flags.Json = False,
    output: Annotated[
        Path | None, flags.output("Write the plans: .csv, .tsv or .json, or .npz for a stack.")
    ] = None,
) -> None:
    """Find the best plan, or the best K. For a stack of matrices, find the best of each."""
    if best < 1:
        raise acpar.InputError(f"--best must be at least 1, not {best}")
    kind = None if output is None else writing.kind_of(output, plans.STACK_KINDS)
    writing.check_distinct(file, output)
    options = settings.resolve(config, oracle=oracle)
    options |= {"bound": settings.figure(bound), "gap": settings.figure(gap)}
    try:
        constraint = read(file).constraint
    except HoldsStack as stack:
        if (best, bound, gap) != (1, None, None) or not stack.is_plain:
            raise
        _solve_stack(stack, json, output)
        return
    if kind == "npz":
        raise acpar.InputError("only the plans of a stack go to .npz: write .csv, .tsv or .json")

    found: list[RankedSolution] = []
    are_cells = isinstance(constraint._pairs.variables, CellLabels)
    try:
        for plan in acpar.solutions(constraint, limit=best, **options):
            found.append(plan)
            if not json:
                print(_told(found, are_cells=are_cells, is_brief=output is not None), flush=True)
    finally:  # after Ctrl-C the plans so far are still the best
        if found and output is not None:
            plans.write_plans(found, problem_of(constraint), output)
    reason = None if found else _why_none(constraint, options)
    if json:
        print(plans.plans_json(found, problem_of(constraint), reason))
    elif not found:
        print(f"There is no plan: {reason}.{' Nothing was written.' if output else ''}")
    elif len(found) < best:
        print("\nThere are no more plans" + (" within the bound." if bound or gap else "."))
    if not json and any(plan.unproved for plan in found):
        print("\nThat no better plan was passed over rests on the MIP solver's word.")


def _told(found: list[RankedSolution], *, are_cells: bool, is_brief: bool) -> str:
    """The last plan. The first is given in full, and the others by how they differ from it."""
    first = found[0]
    plan = found[-1]
    title = f"Plan {len(found):,}: total {figure_text(plan.cost)}"
    if plan is not first and plan.cost != first.cost:
        title += f", {figure_text(abs(plan.cost - first.cost))} worse than the best"
    if is_brief:
        return title
    if plan is first:
        return "\n".join([title, *in_columns(_in_full(plan.solution, are_cells))])
    changes = in_chains(first.solution, plan.solution, are_cells=are_cells)
    return "\n".join(["", title, *change_lines(changes, are_cells=are_cells)])


def _in_full(solution: dict[Any, Hashable], are_cells: bool) -> list[tuple[str, str]]:
    if not are_cells:
        return [(label_text(variable), value_text(value)) for variable, value in solution.items()]
    taken: defaultdict[Hashable, list[str]] = defaultdict(list)
    for (row, column), is_taken in solution.items():
        taken[row] += [label_text(column)] if is_taken else []
    return [(label_text(row), ", ".join(columns) or "nothing") for row, columns in taken.items()]


def _why_none(constraint: acpar.Constraint, options: dict[str, Any]) -> str | None:
    return acpar.filter_domains(constraint, complete=True, **options).reason


def _solve_stack(stack: HoldsStack, json: bool, output: Path | None) -> None:
    plan = acpar.assign(stack.costs, maximize=stack.maximize)
    if output is not None:
        plans.write_stack(vars(plan), output)
    if json:
        print(plans.stack_json(vars(plan)))
        return
    for number, (cost, columns) in enumerate(
        zip(plan.cost[:_MOST_MATRICES], plan.columns, strict=False), 1
    ):
        listed = label_text(" ".join(map(str, columns.tolist())))
        told = f"total {figure_text(float(cost))}, columns {listed}"
        print(f"Matrix {number}: {told if np.isfinite(cost) else 'no plan'}")
    if (hidden := len(plan.cost) - _MOST_MATRICES) > 0:
        print(f"and {hidden:,} more; -o or --json gives them all")
