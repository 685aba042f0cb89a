"""Finds a file's format from its content, and hands it to that format's reader."""

from dataclasses import replace
from pathlib import Path

from acpar.bridges.bridge import require
from acpar.bridges.ranges_question import Ranges
from acpar.constraints.base import Constraint
from acpar.core.errors import InputError, quote
from acpar.formats.content import Parsed
from acpar.formats.doubts import NeedsFlags, Remedy, UnknownFormat
from acpar.formats.hints import BINARY_FORMATS, Hints
from acpar.formats.instances import bare_numbers, numpy_files
from acpar.formats.instances.dimacs import looks_like_dimacs, read_dimacs
from acpar.formats.instances.matrix_market import looks_like_matrix_market, read_matrix_market
from acpar.formats.instances.preflib import looks_like_preflib, read_preflib
from acpar.formats.instances.tsplib import looks_like_tsplib, read_tsplib
from acpar.formats.json_constraint import read_json
from acpar.formats.json_text import looks_like_json
from acpar.formats.models.constraints import read_linear_model
from acpar.formats.models.detection import model_format
from acpar.formats.models.metabolic import metabolic_kind
from acpar.formats.rules.rule_table import columns_named, header_of, rules_in
from acpar.formats.selection import check_single
from acpar.formats.source import read_bytes
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import object_in
from acpar.formats.tables import csv_rows, xlsx
from acpar.formats.tables.fast_matrix import read_plain_matrix
from acpar.formats.tables.layout import read_table
from acpar.formats.tables.sheet import Sheet, likeness
from acpar.formats.text import decode, encoding_of
from acpar.formats.xcsp3.markup import looks_like_xcsp3
from acpar.results.ranges import RangesResult
from acpar.results.result import Result

_MAGICS = {envelope.MAGIC: "acpar", numpy_files.MAGIC: "npy", b"PK\x03\x04": "zip"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_DECLARING = {
    "json": looks_like_json,
    "mtx": looks_like_matrix_market,
    "dimacs": looks_like_dimacs,
    "tsplib": looks_like_tsplib,
    "preflib": looks_like_preflib,
    "xcsp3": looks_like_xcsp3,
}
"""The formats of text that say what they are, but for MPS and LP."""


class HoldsResult(InputError):
    """A file holds a result where a constraint was expected."""

    def __init__(self, result: Result | RangesResult) -> None:
        super().__init__("this is a saved result, not a constraint")
        self.result = result


def parse(path: Path, hints: Hints) -> Parsed:
    return parse_bytes(*bytes_and_binary_format(path, hints.encoding), hints)


def parse_bytes(data: bytes, found: str | None, hints: Hints) -> Parsed:
    """`found` is their binary format, if they have one."""
    if hints.format not in (None, found) and (found or hints.format in BINARY_FORMATS):
        raise InputError(f"this is {found or 'text'}, not {hints.format}")
    if found is None:
        return _parse_text(decode(data, hints.encoding), hints)
    if found == "xlsx":
        return _parse_workbook(xlsx.Workbook(data), hints)
    _refuse_hints_for_tables(hints, found)
    if found == "npz":
        return Parsed("NumPy archive", numpy_files.read_npz(data, hints.problem))
    if found == "npy":
        return Parsed("NumPy array", numpy_files.read_npy(data, hints.problem))
    check_single(hints.problem)
    saved = object_in(envelope.unpack(data))
    if isinstance(saved, Ranges):
        raise InputError("this is a saved Ranges, not a constraint: read it with acpar.load")
    if not isinstance(saved, Constraint):
        raise HoldsResult(saved)
    return Parsed(f"saved {type(saved).__name__}", saved)


def bytes_and_binary_format(path: Path, encoding: str | None) -> tuple[bytes, str | None]:
    """The format is None for text."""
    data = read_bytes(path, lambda head: _magic(head) or encoding_of(head, encoding))
    found = _magic(data)
    if found == "zip":
        found = "xlsx" if xlsx.is_workbook(data) else "npz"
    return data, found


def _parse_workbook(book: xlsx.Workbook, hints: Hints) -> Parsed:
    """A sheet that is called Rules holds some only if it has their header."""
    rules = None
    for name in [name for name in book.visible if likeness(name) == "rules"][:1]:
        own = book.sheet(name, Hints(decimal=hints.decimal)) if len(book.visible) > 1 else None
        if own is not None and header_of(own) is not None:
            book.visible.remove(name)
            try:
                rules = rules_in(own)
            except InputError as error:
                raise InputError(f"sheet {quote(name)}, {error}") from None
            hints = replace(hints, aside=(*hints.aside, *columns_named(rules)))
    name, sheet = book.table(hints)
    return _prefixed(f"sheet {quote(name)},", read_table(sheet))._replace(rules=rules)


def _magic(data: bytes) -> str | None:
    if data.startswith(_OLD_OFFICE):
        raise UnknownFormat("if it is an old or a locked workbook, save it as plain .xlsx or .csv")
    return next((name for magic, name in _MAGICS.items() if data.startswith(magic)), None)


def _parse_text(text: str, hints: Hints) -> Parsed:
    if hints.format is None and metabolic_kind(text):
        raise InputError("this is a metabolic model: give it to acpar ranges")
    declared = next((name for name, looks_like in _DECLARING.items() if looks_like(text)), None)
    declared = declared or model_format(text)
    is_table = hints.layout is not None and (declared, hints.layout) != ("preflib", "ranked")
    format = hints.format or ("csv" if is_table else declared)
    if format is None and not hints.for_tables and (alike := bare_numbers.formats_like(text)):
        return _parse_bare_numbers(text, alike, hints)
    if format in (None, "csv"):
        return _parse_table(text, hints)
    _refuse_hints_for_tables(hints, format)
    if format not in (*_DECLARING, "mps", "lp"):
        return bare_numbers.read_as(text, format, hints.problem)
    check_single(hints.problem)
    if format == "json":
        constraint = read_json(text)
        return Parsed(f"JSON {type(constraint).__name__}", constraint)
    if format == "mtx":
        return Parsed("Matrix Market", read_matrix_market(text))
    if format == "dimacs":
        return Parsed("DIMACS", read_dimacs(text))
    if format == "preflib":
        return read_preflib(text)
    if format == "xcsp3":
        require("ortools", "xcsp3", "an XCSP3 file")
        from acpar.formats.xcsp3.reading import read_xcsp3

        return read_xcsp3(text)
    if format in ("mps", "lp"):
        return read_linear_model(text, format)
    instance = read_tsplib(text)
    return Parsed(instance.name, instance)


def _parse_bare_numbers(text: str, alike: list[str], hints: Hints) -> Parsed:
    """A matrix with spaces between its numbers starts as some formats of instances do."""
    try:
        return bare_numbers.read_whichever_fits(text, alike, hints.problem)
    except UnknownFormat as unknown:
        if (shape := csv_rows.spaced_shape(text)) is None:
            raise
        if shape[0] != shape[1] or shape[0] == 2:
            as_matrix = Remedy("--labels none", "if it is a matrix of costs")
            raise NeedsFlags(str(unknown), as_matrix) from None
    return _parse_table(text, hints)


def _parse_table(text: str, hints: Hints) -> Parsed:
    check_single(hints.problem)
    text, separator = csv_rows.with_separator(text, hints.skip_rows or 0)
    parsed = read_plain_matrix(text, separator, hints)
    if parsed is None:
        rows = csv_rows.rows_of(text, separator)
        is_quoted = csv_rows.has_quoted_labels(text, separator)
        parsed = read_table(Sheet(rows, hints, separator != ";", has_quoted_labels=is_quoted))
    return _prefixed("CSV", parsed)


def _prefixed(source: str, parsed: Parsed) -> Parsed:
    return parsed._replace(kind=f"{source} {parsed.kind}")


def _refuse_hints_for_tables(hints: Hints, format: str) -> None:
    if hints.for_tables:
        raise InputError(f"{hints.for_tables[0]} applies only to tables, and this is {format}")
