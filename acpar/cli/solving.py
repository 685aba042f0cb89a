"""`acpar solve`."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import acpar
from acpar.bridges.solver_model import SolverModel
from acpar.cli import flags, settings
from acpar.cli.no_plan import why_facts
from acpar.cli.optimizing import solve_model
from acpar.cli.plan_files import UNPROVED, PlanSummary, timed, write_plans
from acpar.cli.plan_text import last_plan_text, stack_lines
from acpar.cli.reader import File, Reader, reads_files
from acpar.cli.summary import fact_lines, reading_facts, remedy_facts
from acpar.coordinator.request import Resources
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.formats import plans, writing
from acpar.formats.instances.numpy_files import HoldsStack
from acpar.formats.reading import Reading
from acpar.planning.outcome import table_of
from acpar.planning.ties import drawn
from acpar.search.k_best import RankedSolution

_OUT_OF_TIME = "the time limit was reached"
_LAST_IS_UNPROVED = f"{_OUT_OF_TIME}, so the last plan is only the best that was found"


@reads_files
def solve(
    read: Reader,
    file: File,
    best: Annotated[int, flags.option("K", "So many plans, best first; 1 by default.")] = 1,
    bound: flags.Bound = None,
    gap: flags.Gap = None,
    diverse: Annotated[
        bool, flags.switch("--diverse", "Plans far apart, within the bound.")
    ] = False,
    seed: Annotated[
        int | None, flags.option("N", "Draw among the best plans, by this seed.")
    ] = None,
    oracle: flags.Oracle = None,
    time_limit: flags.TimeLimit = None,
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
    if diverse and best == 1:
        raise acpar.InputError("--diverse needs several plans, as in --best 5 --gap 2%")
    if seed is not None and (best > 1 or seed < 0):
        raise acpar.InputError("--seed takes a number from 0, and draws one plan: leave out --best")
    wants_only_the_best = (best, bound, gap) == (1, None, None)
    no_workers = acpar.InputError("--workers is for the one best plan of an MPS, LP or XCSP3 file")
    try:
        reading = read(file) if json else read.quietly(file)
    except HoldsStack as stack:
        is_plain = set(stack.choices.given()) <= {"maximize", "unmatched"}
        if not wants_only_the_best or not is_plain or seed is not None:
            raise
        if workers is not None:
            raise no_workers from None
        _solve_stack(stack, json, output)
        return
    if kind == "npz":
        raise acpar.InputError("only the plans of a stack go to .npz: write .xlsx, .csv or .json")

    constraint = reading.constraint
    is_for_optimize = isinstance(constraint, SolverModel) and wants_only_the_best
    if workers is not None and not is_for_optimize:
        raise no_workers
    if seed is not None and table_of(constraint) is None:
        raise acpar.InputError(
            "--seed is for an assignment or an allocation of up to 4 million cells"
        )
    if not json:
        print(*fact_lines(reading_facts(reading)), "", sep="\n", file=sys.stderr, flush=True)
    if isinstance(constraint, SolverModel) and is_for_optimize:
        solve_model(constraint, resources, json, output)
    else:
        wanted = _Wanted(best, diverse, seed)
        _list_plans(reading, wanted, options, Deadline(resources.time_limit), json, output)


class _Wanted(NamedTuple):
    """Which plans."""

    plans: int
    diverse: bool
    seed: int | None


def _list_plans(
    reading: Reading,
    wanted: _Wanted,
    options: dict[str, Any],
    deadline: Deadline,
    json: bool,
    output: Path | None,
) -> None:
    constraint = reading.constraint
    found: list[RankedSolution] = []
    reason = summary = None

    def add(plan: RankedSolution) -> None:
        found.append(plan)
        if not json:
            print(last_plan_text(found, constraint, is_brief=output is not None), flush=True)

    try:
        given = timed(options, deadline)
        for plan in acpar.solutions(
            constraint, limit=wanted.plans, diverse=wanted.diverse, **given
        ):
            add(plan if wanted.seed is None else drawn(constraint, plan, wanted.seed, deadline))
    except TimeLimitReached as stop:
        reason = _OUT_OF_TIME if stop.result is None else _LAST_IS_UNPROVED
        if stop.result is not None:
            add(stop.result)
    finally:  # after Ctrl-C the plans so far are still the best
        if found:
            is_optimal = len(found) > 1 or reason != _LAST_IS_UNPROVED
            summary = PlanSummary(reading, found[0], deadline, wanted.seed, is_optimal)
            if summary.facts and not json:
                print("", *fact_lines(summary.facts), sep="\n", flush=True)
            if output is not None:
                write_plans(found, summary, options, reason, output)

    remedies: list[str] = []
    if not found and reason is None:
        reason, remedies = _why_there_is_none(reading, timed(options, deadline))
    if json:
        print(plans.plans_json(found, constraint, reason, summary.data if summary else None))
    elif not found:
        print(f"There is no plan: {reason}.{' Nothing was written.' if output else ''}")
        for line in remedies:
            print(line)
    elif reason is not None:
        print(f"\n{reason.capitalize()}.")
    elif len(found) < wanted.plans:
        has_bound = (options["bound"], options["gap"]) != (None, None)
        print("\nThere are no more plans" + (" within the bound." if has_bound else "."))
    settled = found[:-1] if reason == _LAST_IS_UNPROVED else found
    if not json and any(plan.unproved for plan in settled):
        print(f"\n{UNPROVED}")


def _why_there_is_none(reading: Reading, options: dict[str, Any]) -> tuple[str | None, list[str]]:
    """The reason, and lines with the flags that might be meant."""
    with suppress(acpar.InputError):  # the domains of a model may be too wide to filter
        failure = acpar.filter_domains(reading.constraint, complete=True, **options)
        if failure.status == "infeasible":
            ground = ", on the solver's word" if failure.bound_unproved else ""
            remedies = remedy_facts(reading, failure, has_gap=options["gap"] is not None)
            why = why_facts(reading.constraint, options["time_limit"])
            return f"{failure.reason}{ground}", fact_lines(remedies + why)
    within = "" if options["bound"] is None else " within the bound"
    return f"there is no solution{within}, on the solver's word", []


def _solve_stack(stack: HoldsStack, json: bool, output: Path | None) -> None:
    choices = stack.choices
    plan = acpar.assign(stack.costs, maximize=bool(choices.maximize), unmatched=choices.unmatched)
    if output is not None:
        plans.write_stack(vars(plan), output)
    lines = [plans.stack_json(vars(plan))] if json else stack_lines(plan.cost, plan.columns)
    print(*lines, sep="\n")
