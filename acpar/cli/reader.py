"""Gives a command the flags that say how to read a file."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from acpar.cli import settings
from acpar.formats.building import Choices
from acpar.formats.detect import FORMATS, Hints
from acpar.formats.reading import Reading, read_described

Reader = Callable[[Path], Reading]
File = Annotated[Path, typer.Argument(help="A table, matrix or instance; - for standard input.")]


def _flag(text: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def _reader(
    maximize: Annotated[
        bool | None, _flag("Profits, or costs.", None, "--maximize/--minimize")
    ] = None,
    transpose: Annotated[bool, _flag("Columns are the variables.", None, "--transpose")] = False,
    source: Annotated[str | None, _flag("Read a graph, and find paths from here", "V")] = None,
    target: Annotated[str | None, _flag("to here.", "V")] = None,
    lower: Annotated[
        list[str] | None, _flag("Fewest uses of a value: 1, 2,0,1 or VALUE=2.", "N")
    ] = None,
    upper: Annotated[list[str] | None, _flag("Most uses of a value, likewise.", "N")] = None,
    relaxation: Annotated[str | None, _flag("Of a TSPLIB or set cover file.", "R")] = None,
    format: Annotated[str | None, _flag(f"One of {', '.join(FORMATS)}.", "F")] = None,
    problem: Annotated[str | None, _flag("One of several: its name or number.", "P")] = None,
    layout: Annotated[str | None, _flag("matrix or long, if in doubt.", "L")] = None,
    encoding: Annotated[str | None, _flag("If not UTF-8 or UTF-16.", "E")] = None,
    decimal: Annotated[str | None, _flag("The decimal mark, if in doubt.", "MARK")] = None,
) -> Reader:
    least, most = map(settings.counts, (lower, upper))
    choices = Choices(maximize, transpose, source, target, least, most, relaxation)
    return partial(
        read_described, hints=Hints(format, problem, layout, encoding, decimal), choices=choices
    )


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """The command's first parameter receives a `Reader`."""
    flags = inspect.signature(_reader).parameters

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(_reader(**{name: arguments.pop(name) for name in flags}), **arguments)

    _, *own = inspect.signature(command).parameters.values()
    run.__signature__ = inspect.Signature([*own, *flags.values()])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in (*own, *flags.values())}
    return run
