"""Gives a command the flags that say how to read a file."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from acpar.cli import settings
from acpar.formats.choices import Choices
from acpar.formats.hints import FORMATS, Hints
from acpar.formats.reading import Reading
from acpar.formats.value_counts import count_file
from acpar.formats.writing import check_distinct
from acpar.planning.ruling import read_described

File = Annotated[Path, typer.Argument(help="A table, instance or model; - for standard input.")]


@dataclass(frozen=True)
class Reader:
    """Reads files as the flags say."""

    hints: Hints
    choices: Choices

    def __call__(self, file: Path) -> Reading:
        """Its notes go to standard error."""
        reading = self.quietly(file)
        for note in reading.notes:
            print(f"acpar: {reading.name}: {note}", file=sys.stderr, flush=True)
        return reading

    def quietly(self, file: Path) -> Reading:
        """For a command that prints the notes itself."""
        return read_described(file, self.hints, self.choices)

    def check_output(self, file: Path, output: Path | None) -> None:
        counts = map(count_file, (self.choices.lower, self.choices.upper))
        check_distinct(
            [file, *filter(None, [*counts, self.choices.rules, self.choices.keep])], output
        )


def _flag(text: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def _reader(
    maximize: Annotated[
        bool | None, _flag("Profits, or costs.", None, "--maximize/--minimize")
    ] = None,
    transpose: Annotated[bool, _flag("Columns are the variables.", None, "--transpose")] = False,
    upper: Annotated[
        list[str] | None, _flag("Most uses of a value: 1, 2,0,1, VALUE=2, or a file of them.", "N")
    ] = None,
    lower: Annotated[list[str] | None, _flag("Fewest uses of a value, likewise.", "N")] = None,
    per_row: Annotated[str | None, _flag("Each row takes so many columns: 3, or 2:4.", "N")] = None,
    unmatched: Annotated[str | None, _flag("A row may go without, at this price.", "PRICE")] = None,
    rules: Annotated[
        Path | None, _flag("A table of rules: rule, who, what, count.", "FILE")
    ] = None,
    keep: Annotated[
        Path | None, _flag("An earlier plan, in which few should move.", "PLAN")
    ] = None,
    move_cost: Annotated[str | None, _flag("With --keep: a move costs so much.", "C")] = None,
    fair: Annotated[bool, _flag("First make the worst cost least.", None, "--fair")] = False,
    tour: Annotated[bool, _flag("Read distances, and find round trips.", None, "--tour")] = False,
    diagonal: Annotated[
        bool | None, _flag("Whether a place may go with itself.", None, "--diagonal/--no-diagonal")
    ] = None,
    source: Annotated[str | None, _flag("Read a graph, and find paths from here", "V")] = None,
    target: Annotated[str | None, _flag("to here.", "V")] = None,
    relaxation: Annotated[str | None, _flag("Of a tour or a set cover.", "R")] = None,
    layout: Annotated[str | None, _flag("matrix, long, ranked or grid.", "L")] = None,
    labels: Annotated[
        str | None, _flag("Those that a matrix has: both, rows, columns or none.", "WHICH")
    ] = None,
    columns: Annotated[
        str | None, _flag("The variable, the value and the cost of a long table.", "A,B,C")
    ] = None,
    drop: Annotated[
        list[str] | None, _flag("A row or column that holds no costs; repeatable.", "NAME")
    ] = None,
    skip_rows: Annotated[str | None, _flag("The lines above the header.", "N")] = None,
    name: Annotated[
        list[str] | None, _flag("A column of names beside ranked choices; repeatable.", "COLUMN")
    ] = None,
    choice: Annotated[
        list[str] | None, _flag("A column of choices, best first; repeatable.", "COLUMN")
    ] = None,
    latest: Annotated[bool, _flag("Keep each person's latest answer.", None, "--latest")] = False,
    format: Annotated[str | None, _flag(f"One of {', '.join(FORMATS)}.", "F")] = None,
    problem: Annotated[str | None, _flag("One of several: its name or number.", "P")] = None,
    encoding: Annotated[str | None, _flag("If not UTF-8 or UTF-16.", "E")] = None,
    decimal: Annotated[str | None, _flag("The decimal mark, if in doubt.", "MARK")] = None,
) -> Reader:
    hints = Hints.checked(
        format=format,
        problem=problem,
        layout=layout,
        encoding=encoding,
        decimal=decimal,
        labels=labels,
        columns=columns,
        drop=drop,
        skip_rows=settings.figure(skip_rows),
        name=name,
        choice=choice,
        latest=latest,
    )
    choices = Choices(
        maximize=maximize,
        transpose=transpose,
        source=source,
        target=target,
        lower=settings.counts(lower),
        upper=settings.counts(upper),
        relaxation=relaxation,
        tour=tour,
        diagonal=diagonal,
        per_row=per_row,
        unmatched=settings.figure(unmatched),
        rules=rules,
        keep=keep,
        move_cost=settings.figure(move_cost),
        fair=fair,
    )
    return Reader(hints, choices)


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
