"""The `acpar` command."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import acpar
from acpar.cli import settings
from acpar.cli.progress import follow
from acpar.cli.summary import summarise
from acpar.formats.json_result import to_json
from acpar.formats.reading import FORMATS, read_described
from acpar.oracles.choice import NAMES

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def _switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"acpar {acpar.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find which choices are still possible within a bound on the total cost."""


def _command(exact: bool) -> Callable[..., None]:
    """`filter` and `costs` take the same arguments."""

    def command(
        file: Annotated[Path, typer.Argument(help="A CSV matrix or an OR-Library file.")],
        bound: Annotated[str | None, _option("Z", "The most that a solution may cost.")] = None,
        gap: Annotated[str | None, _option("G", "The bound from the optimum: 5, or 2%.")] = None,
        strict: Annotated[bool, _switch("--strict", "A solution must beat the bound.")] = False,
        maximize: Annotated[bool, _switch("--maximize", "The figures are profits.")] = False,
        oracle: Annotated[str | None, _option("O", f"One of {', '.join(NAMES)}.")] = None,
        workers: Annotated[
            str | None, _option("N", "Ray workers: a number, 0 for none, or auto (the default).")
        ] = None,
        time_limit: Annotated[str | None, _option("S", "Stop after so many seconds.")] = None,
        config: Annotated[Path | None, _option("FILE", "A TOML file of settings.")] = None,
        format: Annotated[str | None, _option("F", f"One of {', '.join(FORMATS)}.")] = None,
        transpose: Annotated[bool, _switch("--transpose", "Columns are the variables.")] = False,
        encoding: Annotated[str | None, _option("E", "If not UTF-8 or UTF-16.")] = None,
        decimal: Annotated[str | None, _option("MARK", "The decimal mark, if in doubt.")] = None,
        json: Annotated[bool, _switch("--json", "Print the whole result as JSON.")] = False,
    ) -> None:
        chosen = settings.resolve(config, oracle=oracle, workers=workers, time_limit=time_limit)
        reading = read_described(file, format, maximize, transpose, encoding, decimal)
        goal = {"bound": settings.figure(bound), "gap": settings.figure(gap)}
        snapshots = acpar.stream(reading.constraint, strict=strict, exact=exact, **goal, **chosen)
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

    return command


app.command("filter", help="Mark each pair consistent or inconsistent.")(_command(exact=False))
app.command("costs", help="Find what forcing each pair would cost.")(_command(exact=True))


def main() -> None:
    """Exits with 0 for an answer, 2 for bad input, 130 after Ctrl-C and 1 for other failures."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="acpar")
    except (acpar.InputError, acpar.PoolError) as error:
        print(f"acpar: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, acpar.InputError) else 1)
    except MemoryError:
        sys.exit("acpar: out of memory")
    except OSError as error:
        print(f"acpar: {error}", file=sys.stderr, flush=True)
        os._exit(1)  # a normal exit would try the failed write again
