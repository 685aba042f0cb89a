"""OR-Library assignment files: n, then either n * n costs or lines of `row column cost`."""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from acpar.constraints.inputs.costs import Entries, Grid
from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, quote
from acpar.core.labels import MAX_LABELS, Labels
from acpar.formats.doubts import Misfit
from acpar.formats.numerals import parse_costs

_START = re.compile(
    r"\s*\+?\d+(?:[ \t]*\n\s*[-+.\d][^,;|\n]*(?:\n|\Z)|[ \t][-+.\d \t]*\s*\Z|\s*\Z)"
)


def looks_like_assign(text: str) -> bool:
    return _START.match(text) is not None


def read_assign(text: str, layout: str | None = None) -> Grid | Entries:
    """`layout` is "dense" or "sparse". Without it, the file must fit exactly one of the two."""
    first, *words = text.split()
    if not re.fullmatch(r"\+?0*[1-9]\d{0,17}", first, re.A):
        raise Misfit(f"the first number must be the size, not {quote(first)}")
    size = int(first)
    if size > MAX_LABELS:
        raise Misfit(f"the size {size:,} is over the limit of {MAX_LABELS:,}", _in_threes(text))
    figures = parse_costs(
        words, lambda word: f"line {_line_of(text, word)}", ".", usual_point=True, grouped=False
    )

    fits_dense = len(figures) == size * size
    if layout == "sparse" or (layout is None and not fits_dense and _in_threes(text)):
        return _sparse(text, size, figures)
    if not fits_dense:
        excess = len(figures) - size * size
        raise Misfit(
            f"a dense file of size {size:,} has {size * size:,} costs, but this has "
            f"{len(figures):,}; a sparse one has `row column cost` on each line",
            1 / excess if excess > 0 else len(figures) / size**2,
        )
    if layout is None and _in_threes(text):
        sparse = None
        with suppress(InputError):
            sparse = _sparse(text, size, figures)
        if sparse is not None:
            raise InputError(
                "this reads both as a dense and as a sparse file: "
                "say --format assign-dense or --format assign-sparse"
            )
    labels = Labels.counting(size, first=1)
    return Grid(labels, labels, figures.reshape(size, size))


def _in_threes(text: str) -> bool:
    """Whether the first lines after the size have three numbers each."""
    lines = [line for line in text.lstrip().split("\n", 40)[1:40] if line.strip()]
    return bool(lines) and all(len(line.split()) == 3 for line in lines)


def _sparse(text: str, size: int, figures: FloatArray) -> Entries:
    for number, line in islice(enumerate(text.split("\n"), 1), _line_of(text, -1), None):
        if len(line.split()) not in (0, 3):
            raise InputError(
                f"line {number}: expected `row column cost`, not {quote(line.strip())}"
            )
    if len(figures) % 3:
        raise InputError("the size must stand alone on the first line")
    triples = figures.reshape(-1, 3)
    ends = triples[:, :2]
    wrong = ((ends < 1) | (ends > size) | (ends != np.rint(ends))).any(axis=1)
    if wrong.any():
        number = _line_of(text, 3 * int(wrong.argmax()))
        raise InputError(f"line {number}: the row and the column must be from 1 to {size:,}")
    rows, columns = ends.T.astype(np.int64) - 1
    _, firsts = np.unique(rows * size + columns, return_index=True)
    if len(firsts) < len(rows):
        again = int(np.setdiff1d(np.arange(len(rows)), firsts)[0])
        raise InputError(
            f"line {_line_of(text, 3 * again)}: row {rows[again] + 1}, "
            f"column {columns[again] + 1} is given twice"
        )
    labels = Labels.counting(size, first=1)
    return Entries(labels, labels, rows, columns, triples[:, 2])


def _line_of(text: str, word: int) -> int:
    """The line of a word, counting from the one after the size."""
    found = next(islice(re.finditer(r"\S+", text), word + 1, None))
    return text.count("\n", 0, found.start()) + 1
