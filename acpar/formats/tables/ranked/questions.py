"""The columns of a sheet of answers, and what their cells show them to be in any language."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from acpar.core.errors import InputError, quote
from acpar.formats.doubts import flag
from acpar.formats.numerals import is_absent, is_cost
from acpar.formats.tables import vocabulary
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.sheet import Sheet, cell_at, is_called, likeness, listed

_NO_CHOICE = ("none", "no preference", "no choice", "\u2013", "\u2014")
_MOMENT = re.compile(
    r"[0-9]{1,4}[-/.] ?[0-9]{1,2}[-/.] ?[0-9]{1,4}\D{1,12}[0-9]{1,2}[:.][0-9]{2}.*"
)
_SERIAL = re.compile(r"[0-9]{1,9}(?:\.0+)?")
_GRID_HEADING = re.compile(r"([^\[\]]*)\[(.+)\]", re.S)


@dataclass(frozen=True, eq=False)
class FormQuestion:
    """One column, below its heading."""

    place: int
    heading: str
    """Empty if it has none."""
    cells: list[str]

    @property
    def name(self) -> str:
        """As a flag takes it."""
        return self.heading or str(self.place + 1)

    @cached_property
    def answers(self) -> list[str]:
        """The cells that say something."""
        return [cell for cell in self.cells if not is_no_choice(cell)]

    @cached_property
    def values(self) -> set[str]:
        return set(map(likeness, set(self.answers)))

    @property
    def is_distinct(self) -> bool:
        """Each row has an answer of its own."""
        return len(self.values) == len(self.cells)

    @cached_property
    def is_numeric(self) -> bool:
        return self._mostly(sum(map(is_cost, self.answers)))

    @cached_property
    def holds_moments(self) -> bool:
        return self._mostly(sum(map(is_moment, self.answers)))

    @property
    def is_time_stamp(self) -> bool:
        return self.holds_moments or vocabulary.says(vocabulary.TIME_STAMP, self.heading)

    @cached_property
    def holds_addresses(self) -> bool:
        return self._mostly(sum("@" in cell for cell in self.answers))

    @cached_property
    def holds_lists(self) -> bool:
        """As Microsoft Forms writes a ranking: "A;B;C;"."""
        return self._mostly(sum(";" in cell for cell in self.answers)) and not self.holds_addresses

    @cached_property
    def is_serial(self) -> bool:
        """It numbers the answers, of which some may have been deleted."""
        if not all(map(_SERIAL.fullmatch, self.cells)):
            return False
        numbers = set(map(float, self.cells))
        return len(numbers) == len(self.cells) and max(numbers) <= 10 + 3 * len(numbers)

    @cached_property
    def grid_parts(self) -> tuple[str, str] | None:
        """The question and the row, where Google Forms heads a column "Clubs [Chess]"."""
        found = _GRID_HEADING.fullmatch(self.heading)
        return found and (found[1].strip(), found[2].strip())

    def _mostly(self, count: int) -> bool:
        return 2 * count > len(self.answers)


def questions_of(
    sheet: Sheet, *, has_header: bool, most_rows: int | None = None
) -> list[FormQuestion]:
    """The columns that are in use."""
    header = sheet.rows[0][1] if has_header else []
    body = sheet.rows[has_header:][:most_rows]
    return [
        FormQuestion(
            at, restored(cell_at(header, at)), [restored(cell_at(row, at)) for _, row in body]
        )
        for at in sheet.used_columns()
    ]


def is_moment(cell: str) -> bool:
    """A date with a time, in any order and any language."""
    return _MOMENT.fullmatch(cell) is not None


def is_no_choice(cell: str) -> bool:
    return is_absent(cell) or cell.lower() in _NO_CHOICE


def sharing_values(questions: list[FormQuestion]) -> list[FormQuestion]:
    """Those with an answer that another has too, as columns of choices do."""
    uses = Counter(value for question in questions for value in question.values)
    return [each for each in questions if any(uses[value] > 1 for value in each.values)]


def named(
    questions: list[FormQuestion], names: tuple[str, ...], keyword: str
) -> list[FormQuestion]:
    """By their headings, or by their numbers from 1."""
    chosen = []
    for name in names:
        found = [each for each in questions if each.heading == name]
        found = found or [each for each in questions if is_called(each.heading, name)]
        found = found or [each for each in questions if name == str(each.place + 1)]
        if len(found) != 1 or found[0] in chosen:
            headings = listed(each.name for each in questions)
            raise InputError(f"--{keyword}: {quote(name)} must be just one of {headings}")
        chosen += found
    return chosen


def flags_for(keyword: str, chosen: list[FormQuestion], questions: list[FormQuestion]) -> str:
    """A column whose heading is long, or is not its own, is given by its number."""
    uses = Counter(likeness(each.heading) for each in questions)
    names = (
        each.name if uses[likeness(each.heading)] == 1 and len(each.name) <= 40 else each.place + 1
        for each in chosen
    )
    return " ".join(flag(keyword, name) for name in names)
