"""`acpar filter` and `acpar costs`."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import acpar
from acpar.cli import flags, settings
from acpar.cli.progress import follow
from acpar.cli.summary import summarise
from acpar.formats.json_result import to_json
from acpar.formats.reading import read_described


def command(exact: bool) -> Callable[..., None]:
    """The two take the same arguments."""

    def run(
        file: Annotated[Path, typer.Argument(help="A CSV matrix or an OR-Library file.")],
        bound: flags.Bound = None,
        gap: flags.Gap = None,
        strict: flags.Strict = False,
        maximize: flags.Maximize = False,
        oracle: flags.Oracle = None,
        workers: flags.Workers = None,
        address: flags.Address = None,
        time_limit: flags.TimeLimit = None,
        config: flags.Config = None,
        format: flags.Format = None,
        transpose: flags.Transpose = False,
        encoding: flags.Encoding = None,
        decimal: flags.Decimal = None,
        json: flags.Json = False,
    ) -> None:
        chosen = settings.resolve(
            config, oracle=oracle, workers=workers, address=address, time_limit=time_limit
        )
        reading = read_described(file, format, maximize, transpose, encoding, decimal)
        chosen |= {"bound": settings.figure(bound), "gap": settings.figure(gap)}
        with ExitStack() as stack:
            stack.enter_context(redirect_stdout(sys.stderr))  # Ray prints word of dead workers
            if (cluster := chosen.pop("address")) is not None:
                chosen["pool"] = stack.enter_context(settings.pool(chosen.pop("workers"), cluster))
            snapshots = acpar.stream(reading.constraint, strict=strict, exact=exact, **chosen)
            try:
                result, exit_code = follow(snapshots), 0
            except acpar.Interrupted as interrupt:
                result, exit_code = interrupt.result, 130
        if json:
            print(to_json(result, forced_costs=exact), flush=True)
        else:
            source = f"{file.name}: {reading.description}"
            print(summarise(result, source, forced_costs=exact), flush=True)
        raise typer.Exit(exit_code)

    return run
