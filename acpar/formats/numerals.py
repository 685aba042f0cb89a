"""Costs as people write them in a table."""

import math
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, quote

_ABSENT = {"", "-", "na", "n/a", "inf", "+inf", "infinity", "∞"}
_NOT_PLAIN = re.compile(r"[^0-9eE+\-. ]")
_SPACES = " \u00a0\u202f'"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.A)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def is_cost(cell: str) -> bool:
    return cell.strip().lower() in _ABSENT or is_number(cell.strip().replace("\u2212", "-"))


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
