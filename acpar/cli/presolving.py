"""`acpar presolve`."""

import json as json_module
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from acpar.bridges.libraries.choice import adapter_for
from acpar.cli import flags, settings
from acpar.cli.progress import bar
from acpar.coordinator.request import Resources
from acpar.coordinator.work import Work
from acpar.core.errors import printable
from acpar.formats import writing
from acpar.formats.models import files
from acpar.own_model.presolve import presolved


def presolve(
    model: Annotated[Path, typer.Argument(help="An MPS or LP file, which may be gzipped.")],
    output: Annotated[
        Path, flags.output("The smaller model: .mps or .lp, and then .gz if wanted.")
    ],
    bound: Annotated[
        str | None, flags.option("Z", "By default the cost of a solution that is found first.")
    ] = None,
    hint: Annotated[Path | None, flags.option("FILE", "Write that solution: .sol.")] = None,
    time_limit: Annotated[str | None, flags.option("S", "Seconds; 10 by default.")] = None,
    workers: Annotated[str | None, flags.option("N", "Ray workers; none by default.")] = None,
    encoding: Annotated[str | None, flags.option("E", "If not UTF-8 or UTF-16.")] = None,
    json: flags.Json = False,
) -> None:
    """Shrink a MIP model, keeping every solution within the bound."""
    from acpar.formats.models.highs_conversion import from_highs, to_highs

    files.output_kind(output)
    if hint is not None:
        writing.kind_of(hint, ["sol"])
    writing.check_distinct([model], output)
    given = files.read_model_file(model, encoding)
    _say(model, given.notes)
    resources = Resources.checked(
        pool=None,
        workers=settings.figure(workers or "0"),
        time_limit=settings.figure(time_limit or "10"),
    )
    with bar("Filtering") as show:
        work = Work(resources, show)
        found = presolved(adapter_for(to_highs(given)), settings.figure(bound), work)
    smaller = replace(from_highs(found.model), name=given.name, objective_name=given.objective_name)
    written = files.write_model_file(smaller, output)
    _say(output, written.notes)
    if hint is not None and found.report.hinted:
        files.write_solution_file(written, found.model.getSolution().col_value, hint)
    facts = {
        name: None if isinstance(fact, float) and math.isinf(fact) else fact
        for name, fact in vars(found.report).items()
    }
    print(json_module.dumps(facts) if json else found.report)


def _say(path: Path, notes: list[str]) -> None:
    for note in notes:
        print(f"acpar: {printable(str(path))}: {note}", file=sys.stderr)
