"""`acpar explain`, `acpar verify` and `acpar convert`."""

import json as json_module
from collections.abc import Hashable
from pathlib import Path
from typing import Annotated, Any

import typer

import acpar
from acpar import explanation
from acpar.cli import flags, settings
from acpar.cli.reader import File, Reader, reads_files
from acpar.cli.summary import figure_text, label_text
from acpar.constraints.base import problem_of
from acpar.formats import writing
from acpar.formats.building import label_in
from acpar.formats.detect import HoldsResult

_MOST_CHANGES = 40
"""The changes that an explanation prints: about a screenful."""


@reads_files
def explain(
    read: Reader,
    file: File,
    variable: Annotated[str, typer.Argument(help="The variable's label.")],
    value: Annotated[str, typer.Argument(help="The value to force on it.")],
    oracle: flags.Oracle = None,
    config: flags.Config = None,
    json: flags.Json = False,
) -> None:
    """Say what forcing one pair costs, and which other variables then change."""
    constraint = read(file).constraint
    pairs = problem_of(constraint).structure.pairs
    pair = label_in(pairs.variables, variable, "variable"), label_in(pairs.values, value, "value")
    found = explanation.explain(constraint, *pair, **settings.resolve(config, oracle=oracle))
    best = found.best.solution or {}
    forced = found.forced or {}
    changed = sorted(
        (each for each in forced if forced[each] != best[each]), key=lambda each: each != pair[0]
    )
    optimum = found.best.lower_bound if constraint._maximize else found.best.upper_bound
    facts = {
        "variable": pair[0],
        "value": pair[1],
        "optimum": optimum if best else None,
        "forced_cost": found.forced_cost,
        "changes": [{"variable": each, "from": best[each], "to": forced[each]} for each in changed],
        "unproved": found.unproved,
    }
    if json:
        print(json_module.dumps(facts, default=str))
        return
    print(_told(facts, pair, found.best, pairs.find(*pair) is None))
    if found.unproved:
        print("That nothing does better rests on the MIP solver's word.")


def _told(
    facts: dict[str, Any], pair: tuple[Hashable, Hashable], best: acpar.Result, absent: bool
) -> str:
    name = " = ".join(map(label_text, pair))
    changes = facts["changes"]
    if facts["optimum"] is None:
        return f"No solution was found: {best.reason}."
    if facts["forced_cost"] is None:
        return f"No solution has {name}{': the file has no such pair' * absent}."
    total, optimum = facts["forced_cost"], facts["optimum"]
    extra = f"{figure_text(abs(total - optimum))} {'more' if total > optimum else 'less'} than"
    worth = "the optimum" if best.status == "complete" else "the best found"
    same = figure_text(total) == figure_text(optimum)
    beside = f"{'the same as' if same else extra} {worth}, {figure_text(optimum)}"
    lines = [f"With {name} the best total is {figure_text(total)}, {beside}."]
    if changes:
        width = max(len(label_text(change["variable"])) for change in changes[:_MOST_CHANGES])
        lines += ["", f"{len(changes):,} variable{'s change' if len(changes) > 1 else ' changes'}:"]
        for change in changes[:_MOST_CHANGES]:
            who, before, after = map(label_text, change.values())
            lines.append(f"  {who:<{width}}  {before} -> {after}")
        if len(changes) > _MOST_CHANGES:
            lines.append("  and more; --json gives them all")
    return "\n".join(lines)


@reads_files
def verify(
    read: Reader,
    file: File,
    result: Annotated[Path, typer.Argument(help="Written with --certify -o RESULT.acpar.")],
    allow_unproved: Annotated[
        bool, flags.switch("--allow-unproved", "Accept what --complete left unproved.")
    ] = False,
) -> None:
    """Check a result against its file, in exact arithmetic and with no solver."""
    loaded = acpar.load(result)
    if not isinstance(loaded, acpar.Result):
        raise acpar.InputError("the second file must hold a result, not a constraint")
    report = acpar.verify(read(file).constraint, loaded, allow_unproved=allow_unproved)
    print(
        f"Proved in {report.steps:,} steps: {report.consistent:,} consistent and "
        f"{report.inconsistent - report.unproved:,} inconsistent pairs, and "
        + ("the solution." if report.bound_unproved else "the bounds on the optimum.")
        + (
            f" {report.unproved:,} removals rest on the MIP solver's word."
            if report.unproved
            else ""
        )
        + (
            " The bound on the optimum rests on the MIP solver's word."
            if report.bound_unproved
            else ""
        )
        + (f" {report.unknown:,} pairs have no mark." if report.unknown else "")
        + (
            " The consistent ones rest on the promise that the rows are ideal."
            if report.on_promise
            else ""
        )
    )


@reads_files
def convert(
    read: Reader,
    file: File,
    to: Annotated[
        Path | None, typer.Argument(help="The new file: .csv, .tsv, .json or .acpar.")
    ] = None,
    output: Annotated[Path | None, flags.output("The same.")] = None,
) -> None:
    """Write a constraint, or a saved result, in another format."""
    destination = to or output
    if destination is None or (to and output):
        raise acpar.InputError("name one file to write")
    writing.kind_of(destination)
    try:
        writing.write(read(file).constraint, destination)
    except HoldsResult as found:
        writing.write(found.result, destination)
