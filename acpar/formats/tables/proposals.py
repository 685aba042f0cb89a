"""Tries the flags that a message is about to propose, so that it proposes none that fail."""

import re
import shlex
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from acpar.core.errors import InputError
from acpar.formats.content import Parsed
from acpar.formats.doubts import NeedsFlags
from acpar.formats.hints import Hints
from acpar.formats.tables.sheet import Sheet

_MOST_CELLS = 20_000
"""A larger sheet is not read again for this."""
_ADVICE = re.compile(r"(.*); (?:if|for) .*?, add (--.*)")
_LISTS = ("drop", "name", "choice")
_WORDS = ("layout", "labels", "columns")

Reader = Callable[[Sheet], Parsed]


def with_working_remedies(doubt: NeedsFlags, sheet: Sheet, read: Reader) -> InputError:
    """If none works, the error is what stands in the way of the first."""
    faults = [_fault_with(remedy.flags, sheet, read) for remedy in doubt.remedies]
    working = [remedy for remedy, fault in zip(doubt.remedies, faults, strict=True) if not fault]
    return (
        NeedsFlags(doubt.doubt, *working) if working else InputError(f"{doubt.doubt}; {faults[0]}")
    )


def with_working_advice(note: str, sheet: Sheet, read: Reader) -> str:
    found = _ADVICE.fullmatch(note)
    return found[1] if found and _fault_with(found[2], sheet, read) else note


def _fault_with(flags: str, sheet: Sheet, read: Reader, depth: int = 3) -> str | None:
    """None if the sheet can be read with these flags, or with those that are then offered."""
    if sum(len(cells) for _, cells in sheet.rows) > _MOST_CELLS:
        return None
    try:
        hints = _with_flags(sheet.hints, flags)
        rows = [row for row in sheet.rows if row[0] > (hints.skip_rows or 0)]
        sheet = replace(sheet, rows=rows, hints=hints)
        read(sheet)
    except NeedsFlags as doubt:
        further = (_fault_with(each.flags, sheet, read, depth - 1) for each in doubt.remedies)
        return doubt.doubt if not depth or all(further) else None
    except InputError as error:
        return str(error)
    return None


def _with_flags(hints: Hints, flags: str) -> Hints:
    """Those that do not say how a table is laid out are passed over."""
    given: dict[str, Any] = vars(hints) | {"columns": hints.columns or None}
    words = iter(shlex.split(flags))
    for word in words:
        name, has_value, value = word.removeprefix("--").partition("=")
        if name in (*_LISTS, *_WORDS, "skip-rows", "upper") and not has_value:
            value = next(words)
        if name in _LISTS:
            given[name] = (*given[name], value)
        elif name in _WORDS:
            given[name] = value
        elif name == "skip-rows":
            given["skip_rows"] = int(value)
        elif name == "latest":
            given["latest"] = True
    return Hints.checked(**given)
