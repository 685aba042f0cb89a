"""From a path to a constraint."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from acpar.constraints.base import Constraint
from acpar.core.errors import InputError, printable
from acpar.formats.building import Choices, build
from acpar.formats.detect import Hints, parse
from acpar.formats.instances.numpy_files import HoldsStack
from acpar.formats.stored.documents import as_path


@dataclass(frozen=True)
class Reading:
    """A constraint that was read from a file, and how the file was understood."""

    constraint: Constraint
    description: str
    """How the file was understood."""


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    maximize: bool | None = None,
    transpose: bool = False,
    source: Hashable = None,
    target: Hashable = None,
    lower: Any = None,
    upper: Any = None,
    relaxation: str | None = None,
    problem: str | int | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Constraint:
    """The constraint in a file, which may be gzipped. The path "-" is standard input.

    A table or matrix gives an `AllDifferent`, unless counts or the ends of a path are given.

    Args:
        path: The file.
        format: Found from the content if None.
        maximize: The figures are profits. By default only those of knapsack and gap files are.
        transpose: The columns are the variables.
        source: With `target`, the ends of a `ShortestPath` whose arcs are the file's entries.
        lower: With `upper`, counts for each value, as in `Cardinality`.
        relaxation: For a TSPLIB or a set cover file, as in `Circuit` and `AtMostNValue`.
        problem: One of several sheets, matrices or problems: its name, or its number from 1.
        layout: "matrix" or "long". Needed only if a table can be read both ways.
        encoding: Needed only if the file is neither UTF-8 nor UTF-16.
        decimal: "." or ",". Needed only if the numbers can be read both ways.
    """
    hints = Hints(format, problem, layout, encoding, decimal)
    return read_described(
        path, hints, Choices(maximize, transpose, source, target, lower, upper, relaxation)
    ).constraint


def read_described(path: str | os.PathLike[str], hints: Hints, choices: Choices) -> Reading:
    file = as_path(path)
    try:
        kind, content = parse(file, hints)
        constraint, remark = build(content, choices)
    except InputError as error:
        if isinstance(error, HoldsStack):
            error.maximize = bool(choices.maximize)
            error.is_plain = set(choices.given()) <= {"maximize"}
        joint = ", " if str(error).startswith(("row ", "line ")) else ": "
        name = "standard input" if str(file) == "-" else printable(os.fspath(path))
        error.args = (f"{name}{joint}{error}",)
        raise
    return Reading(constraint, f"{kind}, {constraint._size()}{remark}")
