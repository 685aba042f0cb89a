"""`acpar ranges`."""

import re
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import acpar
from acpar.cli import flags, settings
from acpar.cli.no_plan import why_facts
from acpar.cli.progress import follow
from acpar.cli.range_text import range_facts, range_lines
from acpar.cli.summary import fact_lines
from acpar.coordinator.request import Options
from acpar.core.deadline import Deadline
from acpar.core.errors import printable
from acpar.formats import writing
from acpar.formats.atomic import write_atomically
from acpar.formats.hints import Hints
from acpar.formats.models.any_model import read_any_model
from acpar.formats.range_tables import ByGap, check_room_for, ranges_json, write_ranges
from acpar.plots import overview, range_bars


def ranges(
    file: Annotated[
        Path, typer.Argument(help="MPS, LP, XCSP3, SBML or COBRApy's JSON; - for standard input.")
    ],
    gap: Annotated[
        list[str] | None, flags.option("G", "The bound from the optimum: 5, or 2%; repeatable.")
    ] = None,
    bound: flags.Bound = None,
    of: Annotated[
        list[str] | None, flags.option("NAME", "Only these, where * is any text; repeatable.")
    ] = None,
    relax: Annotated[bool, flags.switch("--relax", "Ignore integrality.")] = False,
    workers: flags.Workers = None,
    address: flags.Address = None,
    time_limit: flags.TimeLimit = None,
    config: flags.Config = None,
    format: Annotated[str | None, flags.option("F", "mps, lp or xcsp3.")] = None,
    encoding: Annotated[str | None, flags.option("E", "If not UTF-8 or UTF-16.")] = None,
    json: flags.Json = False,
    output: Annotated[
        Path | None, flags.output("Write them: .csv, .xlsx, .png, .svg, .json or .acpar.")
    ] = None,
    certify: flags.Certify = False,
) -> None:
    """Find the least and the greatest value of each variable of a model."""
    chosen = settings.resolve(config, workers=workers, address=address, time_limit=time_limit)
    budgets = _budgets(gap or [], bound)
    kind = None if output is None else writing.kind_of(output, (*writing.KINDS, *overview.KINDS))
    if certify and kind not in writing.ENCODED:
        raise acpar.InputError("--certify needs -o FILE.acpar, which keeps the certificate")
    if kind in overview.KINDS:
        overview.check_available()
    check_room_for(len(budgets), kind)
    writing.check_distinct([file], output)

    reading = read_any_model(file, Hints.checked(format=format, encoding=encoding))
    question = acpar.Ranges(reading.model, relax=relax)
    if of:
        question = acpar.Ranges(reading.model, _matching(of, question), relax=relax)
    results, exit_code = _solve(question, budgets, chosen | {"certify": certify})
    facts = [("read", f"{printable(file.name)}: {reading.kind}")]
    facts += [("note", note) for note in reading.notes] + range_facts(results)
    if not json and all(result.status == "infeasible" for result in results.values()):
        facts += why_facts(reading.model)
    try:
        if output is not None and kind in overview.KINDS:
            write_atomically(output, range_bars.draw(results, file.name, kind))
        elif output is not None:
            write_ranges(results, output, facts)
    finally:
        for note in reading.notes if json else ():
            print(f"acpar: {printable(file.name)}: {note}", file=sys.stderr)
        text = "\n".join([*fact_lines(facts), *range_lines(results)])
        print(ranges_json(results) if json else text, flush=True)
    raise typer.Exit(exit_code)


def _budgets(gaps: list[str], bound: str | None) -> dict[str, dict[str, Any]]:
    """The options for each, under the words for it."""
    budgets = {f"gap {gap}": {"gap": settings.figure(gap)} for gap in gaps}
    for options in budgets.values():
        Options(bound=settings.figure(bound), **options).check()
    words = "any cost" if bound is None else f"bound {printable(bound)}"
    return budgets or {words: {"bound": settings.figure(bound)}}


def _matching(patterns: list[str], question: acpar.Ranges) -> list[Any]:
    """A pattern with no match stays as it is, for the error that an unknown name gets."""
    labels = question._model.variables.labels.array.tolist()
    names: list[Any] = []
    for pattern in patterns:
        matches = [label for label in labels if _fits(pattern.split("*"), str(label))]
        names += [pattern] if pattern in labels else matches or [pattern]
    return names


def _fits(pieces: list[str], name: str) -> bool:
    """Each piece goes at the first place that it can, so no pattern takes long."""
    if len(pieces) == 1:
        return name == pieces[0]
    first, *middle, last = map(re.escape, pieces)
    return bool(re.fullmatch(first + "".join(f"(?>.*?{x})" for x in middle) + f".*{last}", name))


def _solve(
    question: acpar.Ranges, budgets: dict[str, dict[str, Any]], options: dict[str, Any]
) -> tuple[ByGap, int]:
    """The results, also after Ctrl-C, and the exit code. The time limit is for them all."""
    deadline = Deadline(Options(time_limit=options.pop("time_limit")).seconds())
    results = {}
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))  # Ray prints word of dead workers
        if (cluster := options.pop("address")) is not None:
            options["pool"] = stack.enter_context(settings.pool(options.pop("workers"), cluster))
        for words, budget in budgets.items():
            snapshots = acpar.stream(question, time_limit=deadline.remaining, **budget, **options)
            try:
                results[words] = follow(snapshots, title=f"Ends at {words}")
            except acpar.Interrupted as interrupt:
                return results | {words: interrupt.result}, 130
    return results, 0
