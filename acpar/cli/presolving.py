"""`acpar presolve`."""

import json as json_module
import math
from pathlib import Path
from typing import Annotated

import typer

import acpar
from acpar.cli import flags, settings
from acpar.formats import writing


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
    from acpar.bridges import mip_files

    mip_files.output_kind(output)
    if hint is not None:
        writing.kind_of(hint, ["sol"])
    writing.check_distinct(model, output)
    found = acpar.presolve(
        mip_files.read_model(model, encoding),
        settings.figure(bound),
        time_limit=settings.figure(time_limit or "10"),
        workers=settings.figure(workers or "0"),
    )
    mip_files.write_model(found.model, output)
    if hint is not None and found.report.hinted:
        mip_files.write_hint(found.model, hint)
    facts = {
        name: None if isinstance(fact, float) and math.isinf(fact) else fact
        for name, fact in vars(found.report).items()
    }
    print(json_module.dumps(facts) if json else found.report)
