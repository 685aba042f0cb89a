"""A quick way through a large matrix whose cells are plain numbers or empty.

It gives up on anything else, and the careful reader then reads the text or names its fault.
"""

import io
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from acpar.constraints.inputs.costs import Grid
from acpar.core.arrays import FloatArray
from acpar.core.labels import Labels
from acpar.formats.content import Parsed
from acpar.formats.hints import Hints
from acpar.formats.tables.csv_rows import rows_of
from acpar.formats.tables.layout import read_table
from acpar.formats.tables.matrix_doubts import settle_doubts
from acpar.formats.tables.matrix_table import distinct_labels
from acpar.formats.tables.sheet import Sheet

_FEW_BYTES = 1 << 16
"""A smaller file is read as quickly by the general reader."""
_SAMPLE_LINES = 8
"""The lines that the general reader reads, to settle the layout."""
_CELLS = re.compile(rb"(?:\n(?:-?+\d++(?:\.\d*+)?+(?:[eE][-+]?+\d++)?+)?+)*+")


def read_plain_matrix(text: str, separator: str, hints: Hints) -> Parsed | None:
    if len(text) < _FEW_BYTES or hints.drop or hints.columns or separator == " ":
        return None
    above = len(text) - len(text.lstrip("\n")) if text.startswith("\n") else 0
    header, *lines = text[above:].split("\n")
    while lines and not lines[-1]:
        lines.pop()
    label = re.compile(rf'(?:"([^"]*)"|([^"{re.escape(separator)}]*)){re.escape(separator)}')
    usual_point = separator != ";"
    with suppress(ValueError):  # which an InputError is too
        top = rows_of("\n".join([header, *lines[:_SAMPLE_LINES]]), separator)
        sample = read_table(Sheet(top, hints, usual_point))
        if sample.kind != "matrix" or sample.notes or not isinstance(sample.content, Grid):
            return None
        values = sample.content.values
        starts = list(map(label.match, lines))
        width = len(values)
        if top[0][0] != 1 or len(top[0][1]) != width + 1 or width < 4 or not all(starts):
            return None
        matches = list(filter(None, starts))
        rests = (found.string[found.end() :] for found in matches)
        fractions = hints.decimal == "." or (not hints.decimal and usual_point)
        costs = _parse(rests, separator, (len(lines), width), fractions)
        if costs is not None:
            names = distinct_labels([("a row", found[1] or found[2] or "") for found in matches])
            grid = Grid(Labels.of(names), values, costs)
            whole = Sheet([], hints, usual_point)
            settle_doubts(whole, grid, sample.headings.variable, [])
            return sample._replace(content=grid, notes=tuple(whole.notes))
    return None


def _parse(
    lines: Iterable[str], separator: str, shape: tuple[int, int], fractions: bool
) -> FloatArray | None:
    """SciPy's Matrix Market reader is exact and several times quicker than NumPy's or Python's
    own, so the cells are given to it, one to a line."""
    from scipy.io import mmread

    height, width = shape
    head = f"%%MatrixMarket matrix array real general\n{width} {height}".encode()
    rows = [memoryview(head)]
    empty = 0
    to_lines = bytes.maketrans(separator.encode(), b"\n")
    for line in lines:
        cells = f"\n{line}\n".encode("ascii").translate(to_lines)
        skeleton = cells.translate(None, b"0123456789")
        if not _is_plain(cells, skeleton, width, fractions):
            return None
        if _twice(skeleton, b"\n") and _twice(cells, b"\n"):
            cells = cells.replace(b"\n\n", b"\ninf\n").replace(b"\n\n", b"\ninf\n")
            empty += cells.count(b"i")
        rows.append(memoryview(cells)[:-1])
    costs: FloatArray = mmread(io.BytesIO(b"".join([*rows, b"\n"]))).T
    return costs if costs.size - np.count_nonzero(np.isfinite(costs)) == empty else None


def _is_plain(cells: bytes, skeleton: bytes, width: int, fractions: bool) -> bool:
    """That reader ignores whatever follows a number, so nothing may. The skeleton lacks the
    digits."""
    codes = np.frombuffer(skeleton, np.uint8)
    ends, points, minuses = (np.count_nonzero(codes == mark) for mark in b"\n.-")
    if ends != width + 1 or (points and (not fractions or _twice(skeleton, b"."))):
        return False
    if ends + points + minuses < len(skeleton):
        return _CELLS.fullmatch(cells) is not None
    return not minuses or bool(minuses == cells.count(b"\n-"))


def _twice(text: bytes, mark: bytes) -> bool:
    """`mark * 2 in text`, which is slow where the mark is frequent."""
    is_mark = np.frombuffer(text, np.uint8) == mark[0]
    return bool(np.count_nonzero(is_mark[1:] & is_mark[:-1]))
