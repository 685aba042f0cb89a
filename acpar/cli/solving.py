"""`acpar solve`."""

import sys
from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import acpar
from acpar.bridges.solver_model import SolverModel
from acpar.cli import flags, settings
from acpar.cli.changes import change_lines, in_columns
from acpar.cli.optimizing import solve_model
from acpar.cli.reader import File, Reader, reads_files
from acpar.cli.summary import (
    fact_lines,
    figure_text,
    label_text,
    reading_facts,
    remedy_facts,
    value_text,
)
from acpar.constraints.base import problem_of
from acpar.coordinator.request import Resources
from acpar.core.cell_labels import CellLabels
from acpar.explanation import in_chains
from acpar.formats import plans, writing
from acpar.formats.instances.numpy_files import HoldsStack
from acpar.formats.reading import Reading
from acpar.formats.workbook.plan import MOST_CELLS, Origin
from acpar.propagation.k_best import RankedSolution
from acpar.results.report import Report

_MOST_MATRICES = 20
"""The plans of a stack that are printed: about a screenful."""
_ONLY_FOR_MODELS = (
    "--time-limit and --workers are for the one best plan of an MPS, LP or XCSP3 file"
)
_UNPROVED = "That no better plan was passed over rests on the MIP solver's word."


@reads_files
def solve(
    read: Reader,
    file: File,
    best: Annotated[int, flags.option("K", "So many plans, best first; 1 by default.")] = 1,
    bound: flags.Bound = None,
    gap: flags.Gap = None,
    oracle: flags.Oracle = None,
    time_limit: Annotated[str | None, flags.option("S", "Seconds, for a model file.")] = None,
    workers: Annotated[str | None, flags.option("N", "Ray workers, for a model file.")] = None,
    config: flags.Config = None,
    json: flags.Json = False,
    output: Annotated[
        Path | None,
        flags.output("Write the plans: .xlsx, .csv, .tsv or .json, or .npz for a stack."),
    ] = None,
) -> None:
    """Find the best plan, or the best K, of a table, a model file or each matrix of a stack."""
    if best < 1:
        raise acpar.InputError(f"--best must be at least 1, not {best}")
    kind = None if output is None else writing.kind_of(output, plans.STACK_KINDS)
    read.check_output(file, output)
    options = settings.resolve(config, oracle=oracle)
    options |= {"bound": settings.figure(bound), "gap": settings.figure(gap)}
    resources = Resources.checked(
        pool=None, workers=settings.figure(workers or "0"), time_limit=settings.figure(time_limit)
    )
    wants_only_the_best = (best, bound, gap) == (1, None, None)
    has_resources = (time_limit, workers) != (None, None)
    try:
        reading = read(file) if json else read.quietly(file)
    except HoldsStack as stack:
        is_plain = set(stack.choices.given()) <= {"maximize", "unmatched"}
        if not wants_only_the_best or not is_plain:
            raise
        if has_resources:
            raise acpar.InputError(_ONLY_FOR_MODELS) from None
        _solve_stack(stack, json, output)
        return
    if kind == "npz":
        raise acpar.InputError("only the plans of a stack go to .npz: write .xlsx, .csv or .json")

    constraint = reading.constraint
    is_for_optimize = isinstance(constraint, SolverModel) and wants_only_the_best
    if has_resources and not is_for_optimize:
        raise acpar.InputError(_ONLY_FOR_MODELS)
    if not json:
        print(*fact_lines(reading_facts(reading)), "", sep="\n", file=sys.stderr, flush=True)
    if isinstance(constraint, SolverModel) and is_for_optimize:
        solve_model(constraint, resources, json, output)
        return
    found: list[RankedSolution] = []
    try:
        for plan in acpar.solutions(constraint, limit=best, **options):
            found.append(plan)
            if not json:
                print(_told(found, constraint, is_brief=output is not None), flush=True)
    finally:  # after Ctrl-C the plans so far are still the best
        if found and output is not None:
            _write(found, reading, options, output)
    failure = None if found else acpar.filter_domains(constraint, complete=True, **options)
    reason = None if failure is None else failure.reason
    if json:
        print(plans.plans_json(found, constraint, reason))
    elif failure is not None:
        print(f"There is no plan: {reason}.{' Nothing was written.' if output else ''}")
        for line in fact_lines(remedy_facts(reading, failure)):
            print(line)
    elif len(found) < best:
        print("\nThere are no more plans" + (" within the bound." if bound or gap else "."))
    if not json and any(plan.unproved for plan in found):
        print(f"\n{_UNPROVED}")


def has_quick_margins(constraint: acpar.Constraint) -> bool:
    """Whether all its forced costs take about as long as its best plan, and fit in a workbook."""
    return (
        bool(problem_of(constraint).strategy.network) and constraint._pairs.count <= 4 * MOST_CELLS
    )


def _write(
    found: list[RankedSolution], reading: Reading, options: dict[str, Any], output: Path
) -> None:
    constraint = reading.constraint
    total, solution = found[0]
    if has_quick_margins(constraint) and output.suffix.lower() != ".json":
        report = Report.of(acpar.exact_costs(constraint, **options), solution)
    else:
        problem = problem_of(constraint)
        report = Report.of_plan(problem.structure.pairs, problem.maximize, total, solution)
    facts = reading_facts(reading)
    if any(plan.unproved for plan in found):
        facts.append(("unproved", _UNPROVED))
    plans.write_plans(found, report, Origin(constraint, reading.headings, facts), output)


def _told(found: list[RankedSolution], constraint: acpar.Constraint, *, is_brief: bool) -> str:
    """The last plan. The first is given in full, and the others by how they differ from it."""
    are_cells = isinstance(constraint._pairs.variables, CellLabels)
    first = found[0]
    plan = found[-1]
    title = f"Plan {len(found):,}: total {figure_text(plan.cost)}"
    if plan is not first and plan.cost != first.cost:
        title += f", {figure_text(abs(plan.cost - first.cost))} worse than the best"
    if is_brief:
        return title
    if plan is first:
        return "\n".join([title, *in_columns(_in_full(plan.solution, constraint, are_cells))])
    changes = in_chains(first.solution, plan.solution, are_cells=are_cells)
    return "\n".join(["", title, *change_lines(changes, are_cells=are_cells)])


def _in_full(
    solution: dict[Any, Hashable], constraint: acpar.Constraint, are_cells: bool
) -> list[tuple[str, str]]:
    if not are_cells:
        chosen = plans.choices(solution, constraint)
        return [(label_text(variable), value_text(value)) for variable, value, _ in chosen]
    taken: defaultdict[Hashable, list[str]] = defaultdict(list)
    for (row, column), is_taken in solution.items():
        taken[row] += [label_text(column)] if is_taken else []
    return [(label_text(row), ", ".join(columns) or "nothing") for row, columns in taken.items()]


def _solve_stack(stack: HoldsStack, json: bool, output: Path | None) -> None:
    choices = stack.choices
    plan = acpar.assign(stack.costs, maximize=bool(choices.maximize), unmatched=choices.unmatched)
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
