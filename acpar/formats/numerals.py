"""Costs as people write them in a table."""

import math
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.errors import InputError, quote

_ABSENT = {"", "-", "na", "n/a", "inf", "+inf", "infinity", "∞"}
_NOT_PLAIN = re.compile(r"[^0-9eE+\-. ]")
_UNITS = (
    "km|m|mi|miles?|min|mins|minutes?|h|hrs?|hours?|s|sec|days?|kg|t|eur|euros?|usd|gbp|chf|pts"
)
_AMOUNT = re.compile(
    rf"[-+]?+\d[\d.,]*+\s*+(?:[%$€£¥]|(?:{_UNITS})\.?)|[-+]?+[$€£¥]\s*+-?+\d[\d.,]*+", re.I
)
_SPACES = " \u00a0\u202f'"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.A)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


class NumericCell(str):
    """A cell that a workbook holds as a number. It is never parsed again under a decimal mark."""

    __slots__ = ()


def is_absent(cell: str) -> bool:
    """Whether the cell says that there is no pair."""
    return cell.strip().lower() in _ABSENT


def is_amount(cell: str) -> bool:
    """Whether it is a number with a unit, such as "42 km" or "$5"."""
    return _AMOUNT.fullmatch(cell.strip()) is not None


def rough_figure(cell: str) -> float:
    """The number in a cell under whichever decimal mark fits, or NaN. Only for telling layouts
    apart: costs come from `parse_costs`."""
    text = cell.strip().replace("\u2212", "-")
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(text):
            return float(text.translate(_TO_PLAIN[mark]))
    return math.nan


def is_number(cell: str) -> bool:
    cell = cell.strip().replace("\u2212", "-")
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def is_cost(cell: str) -> bool:
    return is_absent(cell) or is_number(cell)


def parse_costs(
    cells: list[str],
    place: Callable[[int], str],
    decimal: str | None,
    *,
    usual_point: bool,
    grouped: bool = True,
) -> FloatArray:
    """The costs in `cells`, infinite where a cell says that there is no pair.

    The decimal mark is the one under which every cell is a number. If both marks fit and give
    different figures, that is an error, unless `usual_point` and no cell has a comma.
    """
    if decimal == "." or (decimal is None and usual_point):
        with suppress(ValueError):
            if not _NOT_PLAIN.search("".join(cells)):
                costs = np.fromiter(map(float, cells), dtype=np.float64, count=len(cells))
                if np.isfinite(costs).all():
                    return costs

    is_text = np.array([not isinstance(cell, NumericCell) for cell in cells], dtype=np.bool_)
    if not is_text.all():
        return _beside_numbers(cells, is_text, place, decimal, usual_point)

    spellings = {cell: cell.strip().replace("\u2212", "-") for cell in dict.fromkeys(cells)}
    written = {cell: text for cell, text in spellings.items() if text.lower() not in _ABSENT}

    def fail(cell: str, why: str) -> InputError:
        return InputError(f"{place(cells.index(cell))}: {quote(cell.strip())} {why}")

    for cell in () if grouped else written:
        if "," in cell:
            raise fail(cell, "has a comma, which this format does not allow")
    misfits = {
        mark: [cell for cell, text in written.items() if not _PATTERNS[mark].fullmatch(text)]
        for mark in decimal or ".,"
    }
    mark = min(misfits, key=lambda mark: len(misfits[mark]))
    if misfits[mark]:
        cell = misfits[mark][0]
        if is_number(written[cell]):
            raise fail(cell, f'is not a number where the decimal mark is "{mark}"')
        if is_amount(cell):
            raise fail(cell, "is not a number: take the unit out of the cells")
        raise fail(cell, "is not a number")
    if len(misfits) == 2 and not misfits["."] and not misfits[","]:
        for cell in written:
            if "," in cell or ("." in cell and not usual_point):
                raise fail(cell, "has two readings: say --decimal . or --decimal ,")

    figures = {cell: float(text.translate(_TO_PLAIN[mark])) for cell, text in written.items()}
    for cell, figure in figures.items():
        if math.isinf(figure):
            raise fail(cell, "is too large")
    return np.array([figures.get(cell, math.inf) for cell in cells], dtype=np.float64)


def _beside_numbers(
    cells: list[str],
    is_text: BoolArray,
    place: Callable[[int], str],
    decimal: str | None,
    usual_point: bool,
) -> FloatArray:
    """Only the cells that a workbook holds as text are parsed."""
    texts = np.flatnonzero(is_text).tolist()
    costs = np.empty(len(cells))
    costs[~is_text] = [float(cell) for cell in cells if isinstance(cell, NumericCell)]
    costs[texts] = parse_costs(
        [cells[at] for at in texts], lambda at: place(texts[at]), decimal, usual_point=usual_point
    )
    return costs
