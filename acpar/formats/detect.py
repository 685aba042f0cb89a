"""Finds a file's format from its content, and hands it to that format's reader."""

from dataclasses import dataclass
from pathlib import Path

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid
from acpar.core.errors import InputError, quote
from acpar.formats.instance import Instance
from acpar.formats.instances import numpy_files, or_library
from acpar.formats.instances.dimacs import looks_like_dimacs, read_dimacs
from acpar.formats.instances.matrix_market import looks_like_matrix_market, read_matrix_market
from acpar.formats.instances.or_library_assignment import looks_like_assign, read_assign
from acpar.formats.instances.pisinger import Items, looks_like_knapsack, read_knapsack
from acpar.formats.instances.tsplib import looks_like_tsplib, read_tsplib
from acpar.formats.json_constraint import looks_like_json, read_json
from acpar.formats.source import read_bytes
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import object_in
from acpar.formats.tables import csv_rows, xlsx
from acpar.formats.tables.fast_matrix import read_plain_matrix
from acpar.formats.tables.long_table import is_long, read_long
from acpar.formats.tables.matrix_table import read_matrix
from acpar.formats.text import decode, encoding_of
from acpar.formats.words import Line
from acpar.results.result import Result

Content = Grid | Entries | ArcList | Items | Instance | Constraint

_MAGICS = {envelope.MAGIC: "acpar", numpy_files.MAGIC: "npy", b"PK\x03\x04": "zip"}
_BINARY = ("xlsx", "npy", "npz", "acpar")
_LOOKS = {
    "json": looks_like_json,
    "mtx": looks_like_matrix_market,
    "dimacs": looks_like_dimacs,
    "tsplib": looks_like_tsplib,
    "knapsack": looks_like_knapsack,
    "gap": or_library.looks_like_gap,
    "assign": looks_like_assign,
    "rcsp": or_library.looks_like_rcsp,
    "scp": or_library.looks_like_scp,
}
_INSTANCES = {"tsplib": read_tsplib, "rcsp": or_library.read_rcsp, "scp": or_library.read_scp}
FORMATS = ("csv", *_BINARY, *_LOOKS, "assign-dense", "assign-sparse")


class HoldsResult(InputError):
    """A file holds a result where a constraint was expected."""

    def __init__(self, result: Result) -> None:
        super().__init__("this is a saved result, not a constraint")
        self.result = result


@dataclass(frozen=True)
class Hints:
    """What the content of a file may leave in doubt."""

    format: str | None = None
    problem: str | int | None = None
    layout: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, known in (
            ("format", FORMATS),
            ("layout", ("matrix", "long")),
            ("decimal", (".", ",")),
        ):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value in known):
                raise InputError(f"unknown {name} {quote(value)}: choose from {' '.join(known)}")
        if not isinstance(self.encoding, str | None):
            raise InputError(f"encoding must be a name such as cp1252, not {quote(self.encoding)}")
        if not isinstance(self.problem, str | int | None):
            raise InputError(f"problem must be a name or a number, not {quote(self.problem)}")


def parse(path: Path, hints: Hints) -> tuple[str, Content]:
    """How the file was understood, and what it holds."""
    data = read_bytes(path, lambda head: _magic(head) or encoding_of(head, hints.encoding))
    found = _magic(data)
    if found == "zip":
        found = "xlsx" if xlsx.is_workbook(data) else "npz"
    if hints.format not in (None, found) and (found or hints.format in _BINARY):
        raise InputError(f"this is {found or 'text'}, not {hints.format}")
    if found == "xlsx":
        name, rows = xlsx.read_sheet(data, hints.problem, hints.decimal)
        return _table(f"sheet {quote(name)},", rows, hints, usual_point=True)
    if found == "npz":
        return "NumPy archive", numpy_files.read_npz(data, hints.problem)
    if found is None:
        return _parse_text(decode(data, hints.encoding), hints)
    if found == "npy":
        return "NumPy array", numpy_files.read_npy(data, hints.problem)
    _check_single(hints)
    saved = object_in(envelope.unpack(data))
    if not isinstance(saved, Constraint):
        raise HoldsResult(saved)
    return f"saved {type(saved).__name__}", saved


def _check_single(hints: Hints) -> None:
    if hints.problem not in (None, 1, "1"):
        raise InputError("the file has only one problem")


def _magic(data: bytes) -> str | None:
    return next((name for magic, name in _MAGICS.items() if data.startswith(magic)), None)


def _parse_text(text: str, hints: Hints) -> tuple[str, Content]:
    guesses = (name for name, looks_like in _LOOKS.items() if not hints.layout and looks_like(text))
    format, _, variant = (hints.format or next(guesses, "csv")).partition("-")
    if format == "gap":
        instance = or_library.read_gap(text, hints.problem)
        return instance.name, instance
    _check_single(hints)
    if format in _INSTANCES:
        instance = _INSTANCES[format](text)
        return instance.name, instance
    if format == "json":
        constraint = read_json(text)
        return f"JSON {type(constraint).__name__}", constraint
    if format == "mtx":
        return "Matrix Market", read_matrix_market(text)
    if format == "dimacs":
        return "DIMACS", read_dimacs(text)
    if format == "knapsack":
        return "Pisinger knapsack", read_knapsack(text)
    if format == "assign":
        table = read_assign(text, variant or None)
        return f"{'dense' if isinstance(table, Grid) else 'sparse'} OR-Library assignment", table
    text, separator = csv_rows.with_separator(text)
    if hints.layout != "long" and (grid := read_plain_matrix(text, separator, hints.decimal)):
        return "CSV matrix", grid
    return _table("CSV", csv_rows.rows_of(text, separator), hints, usual_point=separator != ";")


def _table(kind: str, rows: list[Line], hints: Hints, usual_point: bool) -> tuple[str, Content]:
    rows = csv_rows.without_title(rows)
    if hints.layout == "long" or (hints.layout is None and is_long(rows)):
        return f"{kind} lines of row, column and cost", read_long(
            rows, hints.decimal, usual_point, as_written=hints.layout == "long"
        )
    return f"{kind} matrix", read_matrix(rows, hints.decimal, usual_point)
