"""`acpar verify` and `acpar convert`."""

from pathlib import Path
from typing import Annotated

import typer

import acpar
from acpar.cli import flags, settings
from acpar.cli.range_text import range_facts
from acpar.cli.reader import File, Reader, reads_files
from acpar.cli.summary import result_facts
from acpar.formats import writing
from acpar.formats.detect import HoldsResult
from acpar.formats.models.any_model import read_any_model
from acpar.formats.range_tables import by_bound, write_ranges
from acpar.formats.workbook.plan import Origin
from acpar.results.ranges import RangesResult


@reads_files
def verify(
    read: Reader,
    file: File,
    result: Annotated[Path, typer.Argument(help="Written with --certify -o RESULT.acpar.")],
    allow_unproved: Annotated[
        bool, flags.switch("--allow-unproved", "Accept what --complete left unproved.")
    ] = False,
    time_limit: flags.TimeLimit = None,
) -> None:
    """Check a result against its file, in exact arithmetic and with no solver."""
    loaded = acpar.load(result)
    seconds = settings.figure(time_limit)
    if isinstance(loaded, RangesResult):
        model = read_any_model(file, read.hints).model
        question = acpar.Ranges(model, list(loaded.ranges), relax=loaded._model.is_lp)
        ends = acpar.verify(question, loaded, allow_unproved=allow_unproved, time_limit=seconds)
        rest = f" {ends.unproved:,} more rest on the solver's word." * bool(ends.unproved)
        print(f"Proved in {ends.steps:,} steps: {ends.proved:,} ends of ranges.{rest}")
        return
    if not isinstance(loaded, acpar.Result):
        raise acpar.InputError("the second file must hold a result, not a constraint")
    constraint = read(file).constraint
    report = acpar.verify(constraint, loaded, allow_unproved=allow_unproved, time_limit=seconds)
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
        Path | None, typer.Argument(help="The new file: .csv, .tsv, .xlsx, .json or .acpar.")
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
        if isinstance(found.result, RangesResult):
            results = by_bound(found.result)
            write_ranges(results, destination, range_facts(results))
        else:
            facts = result_facts(found.result, forced_costs=True)
            writing.write(found.result, destination, Origin(facts=facts))
