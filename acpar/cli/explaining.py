"""`acpar explain`."""

import json as json_module
from collections.abc import Hashable
from typing import Annotated

import typer

from acpar import explanation
from acpar.cli import flags, settings
from acpar.cli.changes import change_lines
from acpar.cli.reader import File, Reader, reads_files
from acpar.cli.summary import figure_text, label_text, value_text
from acpar.constraints.base import problem_of
from acpar.core.cell_labels import CellLabels
from acpar.core.errors import InputError, quote
from acpar.core.pairs import Pairs
from acpar.formats.value_counts import label_in


@reads_files
def explain(
    read: Reader,
    file: File,
    variable: Annotated[str, typer.Argument(help="The variable's label, or a cell's row.")],
    value: Annotated[str, typer.Argument(help="The value to force on it, or the cell's column.")],
    forbid: Annotated[bool, flags.switch("--forbid", "Rule the pair out instead.")] = False,
    oracle: flags.Oracle = None,
    time_limit: flags.TimeLimit = None,
    config: flags.Config = None,
    json: flags.Json = False,
) -> None:
    """Say what forcing or forbidding one pair costs, and which changes follow from it."""
    constraint = read(file).constraint
    pairs = problem_of(constraint).structure.pairs
    named, pair = _named(pairs, variable, value)
    chosen = settings.resolve(config, oracle=oracle)
    chosen["time_limit"] = settings.figure(time_limit)
    found = explanation.explain(constraint, *pair, **chosen, forbid=forbid)
    optimum = found.best.lower_bound if constraint._maximize else found.best.upper_bound
    if json:
        facts = {
            "variable": pair[0],
            "value": pair[1],
            "forbid": forbid,
            "optimum": optimum if found.best.solution else None,
            "forced_cost": found.forced_cost,
            "changes": [{"variable": x, "from": old, "to": new} for x, old, new in found.changes],
            "unproved": found.unproved,
        }
        print(json_module.dumps(facts, default=str))
        return

    name = f"{label_text(named[0])} = {value_text(named[1])}"
    if found.best.solution is None:
        print(f"No solution was found: {found.best.reason}.")
    elif found.forced_cost is not None:
        total = _beside(found.forced_cost, optimum, is_optimum=found.best.status == "complete")
        print(f"{'Without' if forbid else 'With'} {name} the best total is {total}.")
        _print_changes(found.changes, are_cells=named != pair)
    elif forbid:
        print(f"Every solution has {name}.")
    else:
        why = ": the file has no such pair" if pairs.find(*pair) is None else ""
        print(f"No solution has {name}{why}.")
    if found.unproved:
        print("That nothing does better rests on the MIP solver's word.")


def _named(
    pairs: Pairs, variable: str, value: str
) -> tuple[tuple[Hashable, Hashable], tuple[Hashable, Hashable]]:
    """The two labels, and the pair. For an allocation they name a cell, and the pair takes it."""
    cells = pairs.variables
    if not isinstance(cells, CellLabels):
        is_unmatched = pairs.values.get(value) is None and pairs.values.get(None) is not None
        given = None if is_unmatched and value == value_text(None) else value
        pair = label_in(cells, variable, "variable"), label_in(pairs.values, given, "value")
        return pair, pair
    row, column = label_in(cells.rows, variable, "row"), label_in(cells.columns, value, "column")
    if cells.get((row, column)) is None:
        raise InputError(f"the file has no cost in row {quote(row)}, column {quote(column)}")
    return (row, column), ((row, column), 1)


def _beside(total: float, optimum: float, *, is_optimum: bool) -> str:
    worth = f"{'the optimum' if is_optimum else 'the best found'}, {figure_text(optimum)}"
    if figure_text(total) == figure_text(optimum):
        return f"{figure_text(total)}, the same as {worth}"
    side = "more" if total > optimum else "less"
    return f"{figure_text(total)}, {figure_text(abs(total - optimum))} {side} than {worth}"


def _print_changes(changes: list[explanation.Change], *, are_cells: bool) -> None:
    if changes:
        what = "cell" if are_cells else "variable"
        print(f"\n{len(changes):,} {what}{'s change' if len(changes) > 1 else ' changes'}:")
        print(*change_lines(changes, are_cells=are_cells), sep="\n")
