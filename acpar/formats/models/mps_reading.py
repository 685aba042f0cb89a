"""Reads MPS files, in the free format and in the fixed one."""

import math
import re
from collections.abc import Callable

from acpar.core.errors import InputError, quote
from acpar.formats.models.linear_model import (
    Column,
    FileProgram,
    LineError,
    Row,
    as_limit,
    check_bounds,
    check_limits,
    checked_cost,
    checked_entry,
    unsupported,
)
from acpar.formats.models.mps_bounds import FLAGS, MpsBounds

_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d+)?|inf|infinity)", re.I | re.A)
_PULP_SENSE = re.compile(r"\*\s*SENSE\s*:\s*(\w+)\s*", re.I)
_SENSE = re.compile(r"(MIN|MAX)(?:IMI[SZ]E|IMUM)?", re.I)
_FIXED_FIELDS = (
    slice(1, 3),
    slice(4, 12),
    slice(14, 22),
    slice(24, 36),
    slice(39, 47),
    slice(49, 61),
)
_UNSUPPORTED = {
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "PWL": "piecewise-linear constraints",
    "SCENARIOS": "scenarios",
    "REFROW": "special ordered sets",
}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")

Words = list[str]


def read_mps(text: str) -> FileProgram:
    """Names have spaces only in the fixed format, so that is tried if the free one fails."""
    try:
        return _MpsReader(str.split).read(text)
    except LineError as free:
        try:
            return _MpsReader(_fixed_fields).read(text)
        except LineError as fixed:
            raise (fixed if fixed.line > free.line else free) from None


def _fixed_fields(line: str) -> Words:
    """The words of a line that keeps to the fixed columns, and otherwise its plain words."""
    fields = [line[place].strip() for place in _FIXED_FIELDS]
    keeps_to_them = "".join(fields).replace(" ", "") == line.replace(" ", "")
    return [field for field in fields if field] if keeps_to_them else line.split()


class _MpsReader:
    """A method for each section, which takes the words of one of its lines."""

    def __init__(self, split: Callable[[str], Words]) -> None:
        self._split = split
        self._model = FileProgram()
        self._line = 0
        self._section = ""
        self._maximize: bool | None = None
        self._rows: dict[str, Row] = {}
        self._kinds: dict[str, str] = {}
        """N, L, G or E, for each row."""
        self._columns: dict[str, int] = {}
        self._rows_of_column: set[str] = set()
        self._is_integer = False
        self._vectors: dict[str, list[str]] = {}
        """For RHS, RANGES and BOUNDS, the names of their vectors. Only the first counts."""
        self._figures: dict[str, dict[str, tuple[float, int]]] = {"RHS": {}, "RANGES": {}}
        """By row, each with its line."""
        self._bounds = MpsBounds()
        self._products: dict[tuple[int, int], tuple[float, int]] = {}
        self._is_triangle = True
        self._handlers: dict[str, Callable[[Words], None]] = {
            "NAME": self._stray,
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(("RHS", "RANGES"), self._row_figures),
            "BOUNDS": self._bound,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), self._product),
            **dict.fromkeys(_UNSUPPORTED, self._refuse),
            "ENDATA": self._after_the_end,
        }

    def read(self, text: str) -> FileProgram:
        for number, line in enumerate(text.split("\n"), 1):
            self._line = number
            if line.startswith("*"):
                if sense := _PULP_SENSE.fullmatch(line):
                    self._sense([sense[1]])
            elif words := line.split():
                if self._is_header(line, words):
                    self._begin(words)
                else:
                    self._handlers.get(self._section, self._stray)(self._split(line))
        if self._section != "ENDATA":
            raise InputError("an MPS file ends in ENDATA, so this one may be truncated")
        return self._finished()

    def _is_header(self, line: str, words: Words) -> bool:
        """A row, a column or a vector may have a section's name, but never stands alone."""
        keyword = words[0].upper()
        if keyword not in self._handlers:
            return False
        if len(words) == 1:
            return not (self._section == "OBJNAME" and not self._model.objective_name)
        if keyword == "LAZYCONS":  # Gurobi adds the level of laziness
            return len(words) == 2 and words[1].isdecimal() and not self._columns
        if keyword not in _WITH_ARGUMENT:
            return False
        if keyword in ("QSECTION", "QCMATRIX", "CSECTION"):
            return not line[0].isspace() and (len(words) == 2 or keyword == "CSECTION")
        return not self._rows or (not line[0].isspace() and len(words) == 2)

    def _begin(self, words: Words) -> None:
        if self._section == "ENDATA":
            raise self._error(f"{quote(words[0])} comes after ENDATA, where solvers stop reading")
        self._section = words[0].upper()
        argument = words[1:]
        if self._section == "NAME":
            self._model.name = " ".join(argument)
        elif self._section == "QSECTION" and argument not in ([], [self._model.objective_name]):
            raise unsupported(self._line, "quadratic constraints")
        elif self._section.startswith("OBJ") and argument:
            self._handlers[self._section](argument)

    def _stray(self, words: Words) -> None:
        raise self._error(f"{quote(words[0])} is no section of an MPS file")

    def _refuse(self, words: Words) -> None:
        raise unsupported(self._line, _UNSUPPORTED[self._section])

    def _after_the_end(self, words: Words) -> None:
        self._note("what follows ENDATA is no part of the model")

    def _sense(self, words: Words) -> None:
        sense = _SENSE.fullmatch(" ".join(words))
        if sense is None:
            raise self._error(f"the sense must be MAX or MIN, not {quote(' '.join(words))}")
        maximize = sense[1].upper() == "MAX"
        if self._maximize not in (None, maximize):
            raise self._error("the file says both to maximise and to minimise")
        self._maximize = maximize

    def _objective_name(self, words: Words) -> None:
        if self._rows or self._model.objective_name:
            raise self._error("OBJNAME must come once, before ROWS")
        self._model.objective_name = " ".join(words)

    def _row(self, words: Words) -> None:
        words = self._without_comment(words, 2)
        if words[0].upper() == "N" and len(words) == 6:
            raise unsupported(self._line, "several objectives")
        self._expect(words, (2,), "a type and a name")
        kind = words[0].upper()
        name = words[1]
        if kind not in ("N", "L", "G", "E"):
            raise self._error(f"a row's type is N, L, G or E, not {quote(words[0])}")
        if name in self._rows:
            raise self._error(f"the row {quote(name)} is defined twice")
        self._rows[name] = Row(name)
        self._kinds[name] = kind
        if kind == "N" and not self._model.objective_name:
            self._model.objective_name = name
        if kind != "N":
            self._model.rows.append(self._rows[name])
        elif name != self._model.objective_name:
            self._note("N rows other than the objective limit nothing, and are left out")

    def _column(self, words: Words) -> None:
        if len(words) >= 3 and words[1].upper() == "'MARKER'":
            self._marker(words[2].upper())
            return
        words = self._without_comment(words, 1)
        self._expect(words, (3, 5), "a column, and one or two rows with a number each")
        columns = self._model.columns
        if not columns or columns[-1].name != words[0]:
            if words[0] in self._columns:
                raise self._error(f"the lines of the column {quote(words[0])} are not together")
            self._columns[words[0]] = len(columns)
            columns.append(Column(words[0], is_integer=self._is_integer, line=self._line))
            self._rows_of_column = set()
        for name, text in zip(words[1::2], words[2::2], strict=True):
            row = self._known_row(name)
            figure = self._number(text)
            if name in self._rows_of_column:
                raise self._error(f"the column {quote(words[0])} is in the row {quote(name)} twice")
            self._rows_of_column.add(name)
            if name == self._model.objective_name:
                columns[-1].cost = checked_cost(figure, self._line)
            elif figure and self._kinds[name] != "N":
                row.entries[len(columns) - 1] = checked_cost(figure, self._line)

    def _marker(self, marker: str) -> None:
        if marker not in ("'INTORG'", "'INTEND'"):
            raise unsupported(self._line, f"markers such as {quote(marker)}")
        self._is_integer = marker == "'INTORG'"

    def _row_figures(self, words: Words) -> None:
        """The name of the vector may be left out."""
        words = self._without_comment(words, 1)
        self._expect(words, (2, 3, 4, 5), "one or two rows with a number each")
        vector = words.pop(0) if len(words) % 2 else ""
        counts = self._is_first_vector(vector)
        figures = self._figures[self._section]
        for name, text in zip(words[::2], words[1::2], strict=True):
            self._known_row(name)
            figure = self._number(text)
            if counts and figures.setdefault(name, (figure, self._line))[0] != figure:
                raise self._error(
                    f"the row {quote(name)} has a different figure in {self._section}"
                )

    def _bound(self, words: Words) -> None:
        """A type, a vector, a column and a number. The vector may be left out, and for some types
        the number too."""
        kind, *rest = self._without_comment(words, 2)
        self._expect(rest, (1, 2, 3), "a type of bound, a vector, a column and a number")
        kind = kind.upper()
        figure = None
        names_a_column = len(rest) < 3 and rest[-1] in self._columns
        if len(rest) > 1 and not (kind in (*FLAGS, "SC", "SI") and names_a_column):
            if kind in FLAGS and not _NUMBER.fullmatch(rest[-1]):
                self._known_column(rest[-1])
            figure = as_limit(self._number(rest.pop()))
        column = self._known_column(rest[-1])
        if self._is_first_vector(rest[0] if len(rest) == 2 else ""):
            self._bounds.apply(self._model.columns[column], kind, figure, self._line)

    def _product(self, words: Words) -> None:
        self._expect(words, (3,), "two columns and a number")
        cell = self._known_column(words[0]), self._known_column(words[1])
        self._is_triangle = self._section != "QMATRIX"
        if self._is_triangle:
            cell = min(cell), max(cell)
        if cell in self._products:
            raise self._error(f"{quote(words[0])} times {quote(words[1])} is given twice")
        self._products[cell] = checked_entry(self._number(words[2]), self._line), self._line

    def _finished(self) -> FileProgram:
        model = self._model
        if model.objective_name and self._kinds.get(model.objective_name) != "N":
            raise InputError(f"OBJNAME names {quote(model.objective_name)}, which is no N row")
        model.maximize = bool(self._maximize)
        if model.objective_name in self._figures["RHS"]:
            model.offset = 0.0 - checked_cost(*self._figures["RHS"][model.objective_name])
        for name, row in self._rows.items():
            self._set_limits(row, self._kinds[name])
        for column in model.columns:
            self._bounds.apply_default(column)
            check_bounds(column)
        for (first, second), (figure, line) in self._products.items():
            mirrored = self._products.get((second, first), (0.0, line))[0]
            if not self._is_triangle and mirrored != figure:
                raise LineError(line, "QMATRIX must be symmetric; QUADOBJ takes one triangle")
            if figure and first <= second:
                model.quadratic[first, second] = figure
        return model

    def _set_limits(self, row: Row, kind: str) -> None:
        """A range extends an inequality away from its limit, and an equation by its sign."""
        figure, line = self._figures["RHS"].get(row.name, (0.0, 0))
        if kind in "GE":
            row.lower = as_limit(figure)
        if kind in "LE":
            row.upper = as_limit(figure)
        if row.name in self._figures["RANGES"]:
            width, line = self._figures["RANGES"][row.name]
            if kind == "N" or math.isinf(as_limit(figure)):
                raise LineError(
                    line, f"the row {quote(row.name)} has no limit for a range to extend"
                )
            if kind == "G" or (kind == "E" and width > 0):
                row.upper = as_limit(figure + abs(width))
            else:
                row.lower = as_limit(figure - abs(width))
        check_limits(row, line)

    def _is_first_vector(self, name: str) -> bool:
        known = self._vectors.setdefault(self._section, [name])
        if name not in known:
            if "" in (name, known[0]):
                raise self._error(f"only some lines of {self._section} name their vector")
            known.append(name)
            self._note(f"the vector {quote(name)} is left out: the first in {self._section} counts")
        return name == known[0]

    def _without_comment(self, words: Words, first: int) -> Words:
        """From the word at `first` on, a dollar sign starts a comment, unless it starts a name."""
        for place in range(first, len(words)):
            word = words[place]
            if word[0] == "$" and word not in self._rows and word not in self._columns:
                return words[:place]
        return words

    def _expect(self, words: Words, counts: tuple[int, ...], what: str) -> None:
        if len(words) not in counts:
            raise self._error(f"expected {what} in {self._section}, not {quote(' '.join(words))}")

    def _known_row(self, name: str) -> Row:
        if name not in self._rows:
            raise self._error(f"the row {quote(name)} is not defined")
        return self._rows[name]

    def _known_column(self, name: str) -> int:
        if name not in self._columns:
            raise self._error(f"the column {quote(name)} is not defined")
        return self._columns[name]

    def _number(self, text: str) -> float:
        if not _NUMBER.fullmatch(text):
            raise self._error(f"{quote(text)} is not a number")
        return float(text.lower().replace("d", "e"))

    def _note(self, text: str) -> None:
        if text not in self._model.notes:
            self._model.notes.append(text)

    def _error(self, cause: str) -> LineError:
        return LineError(self._line, cause)
