"""`acpar explain`."""

import json as json_module
import sys
from collections.abc import Hashable
from contextlib import ExitStack, redirect_stdout
from typing import Annotated, Any

import typer

import acpar
from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.solver_model import SolverModel
from acpar.cli import flags, settings
from acpar.cli.progress import bar
from acpar.cli.reader import File, Reader, reads_files
from acpar.constraints.base import problem_of
from acpar.coordinator.request import Options, Resources
from acpar.core.cell_labels import CellLabels
from acpar.core.errors import InputError, TimeLimitReached, quote
from acpar.core.labels import Labels
from acpar.formats.value_counts import label_in
from acpar.reasons.subject import Pair
from acpar.reasons.telling import as_data
from acpar.reasons.why import ReasonRun, subject_of


@reads_files
def explain(
    read: Reader,
    file: File,
    variable: Annotated[
        str | None,
        typer.Argument(help="The variable's label, or a cell's row.", show_default=False),
    ] = None,
    value: Annotated[
        str | None,
        typer.Argument(help="The value to force on it, or the cell's column.", show_default=False),
    ] = None,
    forbid: Annotated[bool, flags.switch("--forbid", "Rule the pair out instead.")] = False,
    bound: flags.Bound = None,
    gap: flags.Gap = None,
    never_blame: Annotated[
        list[str] | None, flags.option("RULE", "A rule or a family that must stay; repeatable.")
    ] = None,
    oracle: flags.Oracle = None,
    workers: flags.Workers = None,
    address: flags.Address = None,
    time_limit: flags.TimeLimit = None,
    config: flags.Config = None,
    json: flags.Json = False,
) -> None:
    """Say why there is no plan, or what one pair costs, and what would allow it."""
    if value is None and (variable is not None or forbid):
        raise InputError("name a variable and a value, or neither")
    constraint = read(file).constraint
    pair = (
        None
        if variable is None or value is None
        else Pair(*_named(constraint, variable, value), forbid)
    )
    chosen = settings.resolve(config, oracle=oracle, workers=workers, address=address)
    is_to_the_optimum = pair is not None and (bound, gap) == (None, None)
    options = Options(
        bound=settings.figure(bound), gap=0 if is_to_the_optimum else settings.figure(gap)
    )
    interrupt = None
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))  # Ray prints word of dead workers
        where: dict[str, Any] = {"pool": None, "workers": chosen["workers"]}
        if chosen["address"] is not None:
            where = {
                "pool": stack.enter_context(settings.pool(chosen["workers"], chosen["address"]))
            }
        resources = Resources.checked(**where, time_limit=settings.figure(time_limit)).started()
        run = ReasonRun(
            subject_of(constraint, pair, chosen["oracle"]), options, never_blame, resources
        )
        run.tell = stack.enter_context(bar("Looking for the reason"))
        try:
            reason = run.final_result()
        except acpar.Interrupted as caught:
            interrupt, reason = caught, caught.result
            vars(reason)["repairs"] = []
        if reason.kind == "unknown":
            raise interrupt or TimeLimitReached
        text = json_module.dumps(as_data(reason), default=str) if json else str(reason)
    print(text)
    if interrupt is not None:
        raise KeyboardInterrupt


def _named(constraint: acpar.Constraint, variable: str, value: str) -> tuple[Hashable, Hashable]:
    """For an allocation the two name a cell, and the pair takes it."""
    if isinstance(constraint, SolverModel):
        labels = Labels.of(adapter_for(constraint).labels)
        return label_in(labels, variable, "variable"), settings.figure(value)
    pairs = problem_of(constraint._stated()).structure.pairs
    cells = pairs.variables
    if not isinstance(cells, CellLabels):
        is_unmatched = pairs.values.get(value) is None and pairs.values.get(None) is not None
        given = None if is_unmatched and value == "unmatched" else value
        return label_in(cells, variable, "variable"), label_in(pairs.values, given, "value")
    row, column = label_in(cells.rows, variable, "row"), label_in(cells.columns, value, "column")
    if cells.get((row, column)) is None:
        raise InputError(f"the file has no cost in row {quote(row)}, column {quote(column)}")
    return (row, column), 1
