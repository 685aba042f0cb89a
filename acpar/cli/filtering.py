"""`acpar filter`, `acpar costs` and `acpar plot`."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import acpar
from acpar.cli import flags, settings, summary
from acpar.cli.no_plan import why_facts
from acpar.cli.plan_files import has_quick_margins, origin_of
from acpar.cli.progress import follow
from acpar.cli.reader import File, Reader, reads_files
from acpar.formats import writing
from acpar.formats.atomic import write_atomically
from acpar.formats.json_result import to_json
from acpar.plots import overview
from acpar.plots.curves import History


def command(exact: bool) -> Callable[..., None]:
    """`filter` and `costs` take the same arguments."""

    @reads_files
    def run(
        read: Reader,
        file: File,
        bound: flags.Bound = None,
        gap: flags.Gap = None,
        strict: flags.Strict = False,
        oracle: flags.Oracle = None,
        workers: flags.Workers = None,
        address: flags.Address = None,
        time_limit: flags.TimeLimit = None,
        config: flags.Config = None,
        json: flags.Json = False,
        output: Annotated[
            Path | None, flags.output("Write the result: .xlsx, .csv, .json or .acpar.")
        ] = None,
        certify: flags.Certify = False,
        complete: flags.Complete = False,
        probe: flags.Probe = None,
        method: flags.Method = "auto",
    ) -> None:
        chosen = settings.resolve(
            config, oracle=oracle, workers=workers, address=address, time_limit=time_limit
        )
        kind = None if output is None else writing.kind_of(output)
        if certify and kind not in writing.ENCODED:
            raise acpar.InputError("--certify needs -o FILE.acpar, which keeps the certificate")
        read.check_output(file, output)
        reading = read(file) if json else read.quietly(file)
        wants_costs = exact or (kind == "xlsx" and has_quick_margins(reading.constraint))
        goal = {"strict": strict, "exact": wants_costs, "certify": certify}
        effort = {"complete": complete, "probe": probe, "method": method}
        result, exit_code = _solve(reading.constraint, bound, gap, chosen | goal | effort)
        remedies = summary.remedy_facts(reading, result, has_gap=gap is not None)
        if result.status == "infeasible" and not json:
            remedies += why_facts(reading.constraint, chosen["time_limit"])
        facts = summary.reading_facts(reading)
        facts += summary.result_facts(result, forced_costs=exact) + remedies
        try:
            if output is not None:
                writing.write(result, output, origin_of(reading, result, facts))
        finally:
            if json:
                print(to_json(result, forced_costs=exact), flush=True)
            else:
                print(summary.summarise(result, facts, forced_costs=exact), flush=True)
        raise typer.Exit(exit_code)

    return run


@reads_files
def plot(
    read: Reader,
    file: File,
    output: Annotated[Path, flags.output("The picture: .png or .svg.")],
    bound: flags.Bound = None,
    gap: flags.Gap = None,
    strict: flags.Strict = False,
    oracle: flags.Oracle = None,
    workers: flags.Workers = None,
    address: flags.Address = None,
    time_limit: flags.TimeLimit = None,
    config: flags.Config = None,
    complete: flags.Complete = False,
) -> None:
    """Draw the plan, what each other choice would cost, and the pairs left at each bound."""
    chosen = settings.resolve(
        config, oracle=oracle, workers=workers, address=address, time_limit=time_limit
    )
    kind = writing.kind_of(output, overview.KINDS)
    history = History()
    overview.check_available()
    options = chosen | {"strict": strict, "exact": True, "complete": complete}
    result, exit_code = _solve(read(file).constraint, bound, gap, options, history.note)
    history.note(result, last=True)
    write_atomically(output, overview.draw(result, history, file.name, kind))
    raise typer.Exit(exit_code)


def _solve(
    constraint: acpar.Constraint,
    bound: str | None,
    gap: str | None,
    options: dict[str, Any],
    watch: Callable[[acpar.Result], None] = lambda _: None,
) -> tuple[acpar.Result, int]:
    """The result, also after Ctrl-C, and the exit code."""
    options |= {"bound": settings.figure(bound), "gap": settings.figure(gap)}
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))  # Ray prints word of dead workers
        if (cluster := options.pop("address")) is not None:
            options["pool"] = stack.enter_context(settings.pool(options.pop("workers"), cluster))
        try:
            return follow(acpar.stream(constraint, **options), watch), 0
        except acpar.Interrupted as interrupt:
            return interrupt.result, 130
