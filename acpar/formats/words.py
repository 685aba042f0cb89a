"""Lines of words, as the DIMACS and knapsack files have them."""

from collections.abc import Iterator

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.errors import InputError, quote
from acpar.core.labels import MAX_LABELS
from acpar.formats.numerals import parse_costs

Line = tuple[int, list[str]]
"""A line number, and the words or cells on that line."""


def filled_lines(text: str) -> Iterator[Line]:
    numbered = enumerate(map(str.split, text.split("\n")), 1)
    return (line for line in numbered if line[1])


def size_in(line: Line, position: int, most: int = MAX_LABELS) -> int:
    number = line[0]
    word = line[1][position]
    if not (word.isascii() and word.isdecimal()):
        raise InputError(f"line {number}: {quote(word)} is not a size")
    if len(word) > 18 or int(word) > most:
        raise InputError(f"line {number}: the size {quote(word)} is over the limit of {most:,}")
    return int(word)


def figures_in(lines: list[Line], shape: str, skip: int = 0) -> FloatArray:
    """A row for each line, which must have the words of `shape`, less the first `skip`."""
    width = len(shape.split())
    for number, words in lines:
        if len(words) != width:
            raise InputError(f"line {number}: expected `{shape}`, not {quote(' '.join(words))}")
    cells = [word for _, words in lines for word in words[skip:]]

    def place(cell: int) -> str:
        return f"line {lines[cell // (width - skip)][0]}"

    return parse_costs(cells, place, ".", usual_point=True, grouped=False).reshape(-1, width - skip)


def positions_in(lines: list[Line], figures: FloatArray, size: int) -> IndexArray:
    """Figures that count from 1 to `size`, as positions from zero."""
    wrong = ((figures < 1) | (figures > size) | (figures != np.rint(figures))).any(axis=1)
    if wrong.any():
        raise InputError(f"line {lines[wrong.argmax()][0]}: nodes are numbered from 1 to {size:,}")
    return figures.astype(np.int64) - 1
