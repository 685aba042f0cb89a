"""Rows and columns of a matrix that may hold something other than costs.

A doubt is strong if a line's name leaves little room, or if its name and its figures agree. One
that rests on either alone is weak.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acpar.constraints.inputs.costs import Grid
from acpar.core.arrays import FloatArray
from acpar.formats.tables import vocabulary
from acpar.formats.tables.vocabulary import plain

_MOST_LINES = 300
"""On a side with more lines, only those near its ends are examined."""
_SAMPLE_CELLS = 200
"""The cells of a line that are examined."""
_CONVINCING = 4
"""The cells from which a sum or a count is no accident."""


class Suspect(NamedTuple):
    """A row or a column that may hold no costs."""

    side: str
    label: str
    holds: str
    is_strong: bool


def find_suspects(grid: Grid) -> list[Suspect]:
    rows, columns = grid.variables.array.tolist(), grid.values.array.tolist()
    named = [
        *_by_name("column", columns, rows, grid.costs.T),
        *_by_name("row", rows, columns, grid.costs),
    ]
    # A helper line spoils the sums across the other side, so figures alone count only without one.
    return named or [
        *_by_figures("column", columns, rows, grid.costs.T),
        *_by_figures("row", rows, columns, grid.costs),
    ]


def _candidates(labels: list[str], across: list[str]) -> Iterator[int]:
    """The places of the labels that stand out from the others."""
    if len(labels) < 2 or not isinstance(labels[0], str):
        return
    half = _MOST_LINES // 2
    places = sorted({*range(len(labels))[:half], *range(len(labels))[-half:]})
    ordinary = vocabulary.of_a_series([labels[place] for place in places])
    places_too = set(across) if len(set(labels) & set(across)) > len(labels) / 2 else set()
    for place in places:
        label = labels[place]
        is_sum = any(
            vocabulary.says(each, label) for each in (vocabulary.TOTAL, vocabulary.AVERAGE)
        )
        if is_sum or (label not in ordinary and label not in places_too):
            yield place


def _by_name(side: str, labels: list[str], across: list[str], lines: FloatArray) -> list[Suspect]:
    found = []
    for place in _candidates(labels, across):
        if verdict := _named(plain(labels[place]), place, labels, lines[:, :_SAMPLE_CELLS]):
            found.append(Suspect(side, labels[place], *verdict))
    axes = [label for label in labels[:_MOST_LINES] if label in ("x", "y", "X", "Y")]
    has_other_letters = any(len(str(label)) == 1 for label in {*labels[:_MOST_LINES]} - {*axes})
    if side == "column" and len(axes) == 2 and not has_other_letters and len(across) > 2:
        found += [Suspect(side, label, "coordinates", len(labels) > 2) for label in axes]
    return found


def _named(name: str, place: int, labels: list[str], lines: FloatArray) -> tuple[str, bool] | None:
    """What a line of this name holds, and whether that doubt is strong."""
    line = lines[place]
    figures = line[np.isfinite(line)]
    is_whole = bool((figures == np.rint(figures)).all())
    is_at_edge = place in (0, len(labels) - 1)
    if vocabulary.TOTAL.fullmatch(name):
        is_near_end = place == 0 or place >= len(labels) - 3
        return "totals", is_near_end or _summary(line, _others(lines, place)) == "totals"
    if vocabulary.AVERAGE.fullmatch(name):
        return "averages", True
    if vocabulary.COORDINATE.fullmatch(name) or (name == "long" and "lat" in map(plain, labels)):
        has_partner = sum(vocabulary.says(vocabulary.COORDINATE, each) for each in labels[:50]) > 1
        return "coordinates", len(name) > 4 or ((has_partner or name == "long") and not is_whole)
    if vocabulary.ID.fullmatch(name) and not (name == "no" and "yes" in map(plain, labels)):
        return "ids", is_whole
    if vocabulary.CAPACITY.fullmatch(name):
        could_be_a_name = name in vocabulary.ALSO_NAMES
        if could_be_a_name and not (is_at_edge and is_whole):
            return "capacities", _lies_apart(line, _others(lines, place))
        return "capacities", len(name.split()) == 1 or is_whole
    if vocabulary.EXTREME.fullmatch(name):
        others = _others(lines, place)
        if _summary(line, others) == "extremes" and len(line) > 2 and len(others) > 1:
            return "the least or the greatest of the others", len(line) >= _CONVINCING
        return ("capacities", True) if is_whole and _lies_apart(line, others) else None
    if vocabulary.COUNT.fullmatch(name) and is_whole:
        is_constant = len(figures) > (1 if is_at_edge else 2) and figures.min() == figures.max()
        return "counts", is_constant or _lies_apart(line, _others(lines, place))
    return None


def _by_figures(
    side: str, labels: list[str], across: list[str], lines: FloatArray
) -> list[Suspect]:
    """Helper lines stand at the edge."""
    found = []
    lines = lines[:, :_SAMPLE_CELLS]
    for place in _candidates(labels, across):
        if place not in (0, len(labels) - 1) or len(labels) < 3 or lines.shape[1] < 2:
            continue
        line, others = lines[place], _others(lines, place)
        holds = _summary(line, others)
        if holds in ("totals", "averages") and len(line) > 2:
            found.append(Suspect(side, labels[place], holds, _is_varied(others)))
        elif len(line) >= _CONVINCING and np.isfinite(line).all() and (np.diff(line) == 1).all():
            is_long = len(line) >= 2 * _CONVINCING
            found.append(Suspect(side, labels[place], "ids", is_long and _is_varied(others)))
        elif _lies_apart(line, others) and "dummy" not in plain(labels[place]):
            found.append(Suspect(side, labels[place], "figures unlike the others", False))
    return found


def _others(lines: FloatArray, place: int) -> FloatArray:
    return np.delete(lines, place, axis=0)


def _summary(line: FloatArray, others: FloatArray) -> str | None:
    """What the line is of the others, to the rounding that people use."""
    if not np.isfinite(line).all() or line.min() == line.max():
        return None
    is_there = np.isfinite(others)
    with np.errstate(all="ignore"):
        sums = others.sum(axis=0, where=is_there)
        means = sums / is_there.sum(axis=0)
        step = next((step for step in (1.0, 0.1) if _are_multiples(line, step)), 0.01)
        if np.allclose(line, sums, atol=0.0):
            return "totals"
        is_fine = 20 * step <= np.ptp(line) or np.allclose(line, means)
        if is_fine and np.allclose(line, means, atol=0.501 * step):
            return "averages"
    least = others.min(axis=0)
    greatest = others.max(axis=0, where=is_there, initial=-np.inf)
    return "extremes" if (line == least).all() or (line == greatest).all() else None


def _are_multiples(line: FloatArray, step: float) -> bool:
    return bool(np.allclose(line / step, np.rint(line / step), rtol=0.0))


def _lies_apart(line: FloatArray, others: FloatArray) -> bool:
    """Whether it is all far below the others, or far above them but not one prohibitive cost."""
    own, rest = line[np.isfinite(line)], others[np.isfinite(others)]
    if len(own) < 2 or len(rest) < 2 or rest.min() <= 0:
        return False
    is_below = 0 < own.max() < rest.min() / 2
    return bool(is_below or rest.max() < own.min() / 20 < own.max() / 20)


def _is_varied(others: FloatArray) -> bool:
    """In a table made by a formula, such as i times j, one line is often the sum of others."""
    if min(others.shape) < 3 or others.shape[1] < _CONVINCING:
        return False
    sample = np.where(np.abs(others[:20, :20]) < 1e100, others[:20, :20], 0.0)
    return bool(np.linalg.matrix_rank(sample) >= 3)
