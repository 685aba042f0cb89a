"""The table of rules, line by line, before its names are looked up."""

import difflib
import math
from enum import StrEnum
from typing import NamedTuple

from acpar.core.errors import InputError, quote
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.sheet import Sheet, cell_at, filled_width, likeness, refuse_faults

HEADINGS = ("rule", "who", "what", "count")
_MOST_RULES = 100_000
_LARGEST_COUNT = 10**9
_TITLE_ROWS = 10
"""The header is among so many first rows."""


class RuleKind(StrEnum):
    """As the column `rule` spells them."""

    MUST = "must"
    NEVER = "never"
    TOGETHER = "together"
    APART = "apart"
    AT_MOST = "at most"
    AT_LEAST = "at least"
    AT_MOST_IN_ALL = "at most in all"
    NONE_OR_AT_LEAST = "none or at least"

    @property
    def has_count(self) -> bool:
        return "at " in self


class StatedRule(NamedTuple):
    """One line, with its cells as they were written."""

    line: int
    kind: RuleKind
    who: str
    what: str
    count: int  # type: ignore[assignment]

    @property
    def name(self) -> str:
        """As a reason gives it."""
        what = self.what and f"in {self.what}" if self.kind.has_count or self.who else self.what
        count = f"{self.count}{' of' * bool(self.who)}" if self.kind.has_count else ""
        return " ".join(filter(None, (f"line {self.line}:", self.kind, count, self.who, what)))


def header_of(sheet: Sheet) -> int | None:
    """The place of the row that heads some rules, if there is one."""
    for place, (_, cells) in enumerate(sheet.rows[:_TITLE_ROWS]):
        own = set(map(likeness, cells)) & set(HEADINGS)
        if "rule" in own and len(own) > 1:
            return place
    return None


def rules_in(sheet: Sheet) -> list[StatedRule]:
    """A line that starts with # is a comment, and so is any further column."""
    if (place := header_of(sheet)) is None:
        raise InputError(f"its first row must name the columns {', '.join(HEADINGS)}")
    (top, header), *body = sheet.rows[place:]
    for line, cells in sheet.rows[:place]:
        if filled_width(cells) > 1 and any(_spelled(cell) in tuple(RuleKind) for cell in cells):
            raise InputError(f"line {line} seems to be a rule, but is above the header")
    if len(body) > _MOST_RULES:
        raise InputError(f"there are over the limit of {_MOST_RULES:,} rules")
    columns = _columns(top, header, sheet)
    rules = []
    for line, cells in body:
        own = [cells[at] if 0 <= at < len(cells) else "" for at in columns]
        is_comment = next(filter(None, map(str.strip, cells))).startswith("#") and (
            _spelled(own[0]) not in tuple(RuleKind)
        )
        if filled_width(cells) > len(header) and not is_comment:
            raise InputError(
                f"line {line} has {filled_width(cells)} cells, but the header has {len(header)}: "
                "put a list of names in quotes"
            )
        if any(map(str.strip, own)) and not is_comment:
            refuse_faults([own])
            rules.append(_rule(line, own, sheet))
    return rules


def _columns(line: int, header: list[str], sheet: Sheet) -> list[int]:
    """With -1 for one that is left out. An empty cell means all, so no slip may pass for that."""
    names = list(map(likeness, header))
    for name in HEADINGS:
        if names.count(name) > 1:
            raise InputError(f"line {line} has the column {quote(name)} twice")
    missing = [name for name in HEADINGS if name not in names]
    for at in sheet.used_columns():
        is_other = at < len(names) and names[at] not in HEADINGS
        if is_other and not names[at] and any(cell_at(x, at) for n, x in sheet.rows if n > line):
            raise InputError(f"column {at + 1} has no heading")
        if is_other and names[at] and missing:
            raise InputError(
                f"line {line} has the column {quote(header[at].strip())}, but lacks "
                f"{quote(missing[0])}: the columns are {', '.join(HEADINGS)}"
            )
    return [names.index(name) if name in names else -1 for name in HEADINGS]


def _spelled(cell: str) -> str:
    return likeness(cell.replace("_", " ").replace("-", " "))


def _rule(line: int, cells: list[str], sheet: Sheet) -> StatedRule:
    word, who, what, written = cells
    if _spelled(word) not in tuple(RuleKind):
        close = difflib.get_close_matches(_spelled(word)[:100], list(RuleKind), 1)
        advice = f"did you mean {quote(str(close[0]))}?" if close else ", ".join(RuleKind)
        cause = f"{quote(word.strip())} is no rule" if word.strip() else "the rule is missing"
        raise InputError(f"line {line}: {cause}{'; ' if close else '; the rules are '}{advice}")
    kind = RuleKind(_spelled(word))
    if not kind.has_count and written.strip():
        raise InputError(f"line {line}: {quote(str(kind))} takes no count")
    count = float(sheet.costs([written], lambda _: f"line {line}")[0]) if kind.has_count else 0.0
    if math.isinf(count) or count % 1 or not 0 <= count <= _LARGEST_COUNT:
        given = f", not {quote(written.strip())}" if written.strip() else ""
        raise InputError(f"line {line}: {quote(str(kind))} needs a count such as 3{given}")
    return StatedRule(line, kind, restored(who), restored(what), int(count))


def columns_named(rules: list[StatedRule]) -> tuple[str, ...]:
    """What stands before an equals sign in `who`, and so may be a column of the main sheet."""
    parts = (part for rule in rules for part in rule.who.split(";") if "=" in part)
    return tuple({likeness(part.partition("=")[0]) for part in parts})
