"""The rows of a sheet in an xlsx workbook."""

import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from acpar.core.errors import InputError, printable, quote
from acpar.formats.selection import pick
from acpar.formats.source import opened_zip
from acpar.formats.words import Line

_MOST_CELLS = 25_000_000
"""The limit on a sheet, every cell of which becomes a Python object."""
_CELL = rb"<(?:\w+:)?c\s"
_PLACE = re.compile(_CELL + rb"""[^<>]*?\br=["']([A-Za-z]+)(\d+)""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d+)""")
# The library reads both of these as empty, which would mean no pair.
_ERROR = re.compile(_CELL + rb"""[^<>]*?\bt=["']e["'][^<>]*>""")
_NOT_COMPUTED = re.compile(
    _CELL + rb"""(?![^<>]*\bt=["']str["'])[^<>]*><f\b[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>"""
)


def is_workbook(data: bytes) -> bool:
    with opened_zip(data) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_sheet(data: bytes, problem: object, decimal: str | None) -> tuple[str, list[Line]]:
    """The name of the sheet, and its rows that are not empty, as text."""
    from python_calamine import CalamineWorkbook

    with opened_zip(data) as archive:
        sheets = {name: xml for name, xml in _sheets(archive).items() if re.search(_CELL, xml)}
    if not sheets:
        raise InputError("the workbook is empty")
    name = pick(list(sheets), problem, "sheets")
    _check(sheets[name])
    try:
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=True)
        top = (sheet.start or (0, 0))[0]
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"the workbook is damaged ({printable(str(error))})") from None
    lines = (
        (top + index, [_text(cell, decimal) for cell in row]) for index, row in enumerate(rows, 1)
    )
    return name, [line for line in lines if any(map(str.strip, line[1]))]


def _sheets(archive: zipfile.ZipFile) -> dict[str, bytes]:
    try:
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        files = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
        sheets = {}
        for sheet in book.iterfind(".//{*}sheet"):
            (link,) = (value for key, value in sheet.attrib.items() if key.endswith("}id"))
            sheets[sheet.attrib["name"]] = archive.read(files[link].lstrip("/"))
    except (LookupError, ElementTree.ParseError):
        raise InputError("the workbook is damaged: its sheets cannot be found") from None
    return sheets


def _check(xml: bytes) -> None:
    """The library fills the whole rectangle around the cells, however few they are."""
    places = [(found[1], found[2]) for found in _PLACE.finditer(xml)]
    columns = {column for column, _ in places}
    rows = {row for _, row in places} | set(_ROW.findall(xml))
    height = max((int(row[:12]) for row in rows), default=0)
    width = max((_column_number(column[:6]) for column in columns), default=0)
    if height * width > _MOST_CELLS:
        raise InputError(
            f"the sheet spans {height:,} rows by {width:,} columns, "
            f"over the limit of {_MOST_CELLS:,} cells"
        )
    for pattern, fault in (
        (_ERROR, "holds an error"),
        (_NOT_COMPUTED, "has a formula that was never computed: open and save the workbook"),
    ):
        if found := pattern.search(xml):
            place = _PLACE.match(found[0])
            raise InputError(
                f"the cell {quote((place[1] + place[2]).decode()) if place else ''} {fault}"
            )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _text(cell: Any, decimal: str | None) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return str(int(cell)) if cell.is_integer() else repr(cell).replace(".", decimal or ".")
