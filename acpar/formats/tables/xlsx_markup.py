"""What the library that reads workbooks does not tell, taken from their XML."""

import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

from acpar.core.errors import InputError

_CELL = rb"<(?:\w+:)?c\s"
_REFERENCE = rb"([A-Za-z]{1,6})(\d{1,12})"
CELL_PLACE = re.compile(_CELL + rb"""[^<>]*?\br=["']""" + _REFERENCE)
WITH_CONTENT = rb"[^<>]*+(?<!/)><(?!/)"
FILLED = re.compile(rb"<(?:\w+:)?c(?=[\s>])" + WITH_CONTENT)
_MERGED = re.compile(
    rb"""<(?:\w+:)?mergeCell\s[^<>]*?\bref=["']""" + _REFERENCE + b":" + _REFERENCE
)
_HIDDEN_LINE = re.compile(rb"""<(?:\w+:)?(?:row|col)\s[^<>]*?\bhidden=["'](?:1|true)""")
_ERROR = re.compile(_CELL + rb"""[^<>]*?\bt=["']e["'][^<>]*>""")
_FORMULA = re.compile(
    _CELL + rb"[^<>]*+><(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?(?:<(?:\w+:)?v>([^<]*+))?"
)
_GIVES_TEXT = re.compile(rb"""[^>]*?\bt=["']str["']""")
_NOT_COMPUTED = "has a formula that was never computed: open and save the workbook"

Place = tuple[int, int]
"""A row from 1, and a column from 0."""


class Markup(NamedTuple):
    """One sheet's XML, and what the workbook says of it."""

    member: str
    """Its name in the archive."""
    xml: bytes
    is_hidden: bool
    awaits_calculation: bool
    """The program that wrote the workbook asks whoever opens it to compute its formulas."""

    @property
    def is_empty(self) -> bool:
        return FILLED.search(self.xml) is None

    @property
    def has_hidden_lines(self) -> bool:
        return b"hidden=" in self.xml and _HIDDEN_LINE.search(self.xml) is not None

    def merged_ranges(self) -> list[tuple[Place, Place]]:
        """The first and the last cell of each."""
        found = _MERGED.findall(self.xml) if b"mergeCell" in self.xml else []
        return [(_place(*corners[:2]), _place(*corners[2:])) for corners in found]

    def faults(self) -> dict[Place, str]:
        """The cells that the library would read as empty or as zero, each with its message.

        Some programs store 0 for every formula, and leave the computing to whoever opens the file.
        """
        formulas = list(_FORMULA.finditer(self.xml))
        all_zero = self.awaits_calculation and all(
            each[1] in (None, b"", b"0") for each in formulas
        )
        found = [
            (each[0], _NOT_COMPUTED)
            for each in formulas
            if (all_zero or not each[1]) and not _GIVES_TEXT.match(each[0])
        ]
        found += [(each[0], "holds an error") for each in _ERROR.finditer(self.xml)]
        faults = {}
        for cell, fault in found:
            if (place := CELL_PLACE.match(cell)) is None:
                raise InputError(f"a cell {fault}")
            faults[_place(place[1], place[2])] = (
                f'the cell "{(place[1] + place[2]).decode()}" {fault}'
            )
        return faults

    def has_doubtful_zeros(self) -> bool:
        """Formulas that are stored as 0 beside others that have a value."""
        formulas = _FORMULA.findall(self.xml) if self.awaits_calculation else []
        return b"0" in formulas and not set(formulas) <= {b"", b"0"}


def read_markup(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """Of each sheet, by its name."""
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        files = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
        settings = book.iterfind(".//{*}calcPr")
        awaits = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
        sheets: dict[str, Markup] = {}
        for sheet in book.iterfind(".//{*}sheet"):
            (link,) = (value for key, value in sheet.attrib.items() if key.endswith("}id"))
            member = files.pop(link).lstrip("/")
            if any(member == other.member for other in sheets.values()):
                raise LookupError
            is_hidden = sheet.get("state", "visible") != "visible"
            sheets[sheet.attrib["name"]] = Markup(member, archive.read(member), is_hidden, awaits)
    except (LookupError, ElementTree.ParseError):
        raise InputError("the workbook is damaged: its sheets cannot be found") from None
    return sheets


def _place(letters: bytes, digits: bytes) -> Place:
    return int(digits), column_number(letters) - 1


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
