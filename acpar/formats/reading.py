"""From a path to a constraint."""

import os
from dataclasses import dataclass
from pathlib import Path

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.base import Constraint
from acpar.constraints.costs import Entries, Grid
from acpar.constraints.numbers import as_flag
from acpar.core.errors import InputError, printable, quote
from acpar.formats.assign import looks_like_assign, read_assign
from acpar.formats.csv_matrix import read_csv_matrix
from acpar.formats.text import read_text

FORMATS = ("csv", "assign", "assign-dense", "assign-sparse")


@dataclass(frozen=True)
class Reading:
    constraint: Constraint
    description: str
    """How the file was understood."""


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    maximize: bool = False,
    transpose: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Constraint:
    """The constraint in a labelled CSV matrix or an OR-Library assignment file.

    Args:
        path: The file.
        format: "csv", "assign", "assign-dense" or "assign-sparse". Found from the content if None.
        maximize: The figures are profits.
        transpose: The columns are the variables.
        encoding: Needed only if the file is neither UTF-8 nor UTF-16.
        decimal: "." or ",". Needed only if the numbers can be read both ways.
    """
    return read_described(path, format, maximize, transpose, encoding, decimal).constraint


def read_described(
    path: str | os.PathLike[str],
    format: str | None,
    maximize: bool,
    transpose: bool,
    encoding: str | None,
    decimal: str | None,
) -> Reading:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {quote(path)}")
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {quote(format)}: choose from {', '.join(FORMATS)}")
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {quote(decimal)}')
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name such as cp1252, not {quote(encoding)}")
    transpose, maximize = as_flag(transpose, "transpose"), as_flag(maximize, "maximize")
    try:
        kind, table = _parse(read_text(Path(path), encoding), format, decimal)
        constraint = AllDifferent(_transposed(table) if transpose else table, maximize=maximize)
    except InputError as error:
        joint = ", " if str(error).startswith(("row ", "line ")) else ": "
        raise InputError(f"{printable(os.fspath(path))}{joint}{error}") from None
    return Reading(constraint, f"{kind}, {constraint._size()}")


def _parse(text: str, format: str | None, decimal: str | None) -> tuple[str, Grid | Entries]:
    if format == "csv" or (format is None and not looks_like_assign(text)):
        return "CSV matrix", read_csv_matrix(text, decimal)
    table = read_assign(text, (format or "").partition("-")[2] or None)
    return f"{'dense' if isinstance(table, Grid) else 'sparse'} OR-Library assignment", table


def _transposed(table: Grid | Entries) -> Grid | Entries:
    if isinstance(table, Grid):
        return Grid(table.values, table.variables, table.costs.T)
    return Entries(table.values, table.variables, table.columns, table.rows, table.costs)
