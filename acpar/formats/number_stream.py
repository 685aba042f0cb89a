"""A file that is one run of numbers, however they are spread over its lines."""

import re
from itertools import islice

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.labels import MAX_LABELS
from acpar.formats.doubts import Misfit
from acpar.formats.numerals import parse_costs


class NumberStream:
    """The numbers of a file, taken in order, with errors that name their line."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        self._text = text
        self._first_line = first_line
        self._next = 0
        self._promised = 0
        self._figures = parse_costs(text.split(), self._place, ".", usual_point=True, grouped=False)

    @property
    def left(self) -> int:
        return len(self._figures) - self._next

    def expect(self, count: int) -> None:
        """The sizes so far promise at least so many more numbers."""
        self._promised = self._next + count

    def take(self, count: int, what: str) -> FloatArray:
        if count > self.left:
            raise Misfit(
                f"the file ends in {what}: {count:,} numbers are due, and {self.left:,} left",
                len(self._figures) / max(self._next + count, self._promised),
            )
        self._next += count
        return self._figures[self._next - count : self._next]

    def size(self, what: str, least: int = 1, most: int = MAX_LABELS) -> int:
        return int(self.whole(self.take(1, what), least, most, what)[0])

    def whole(
        self, figures: FloatArray, least: int, most: int, what: str, width: int = 1
    ) -> IndexArray:
        """Of the numbers just taken: all, or the first columns if they were rows of `width`."""
        wrong = (figures < least) | (figures > most) | (figures != np.rint(figures))
        if wrong.any():
            row = int(wrong.reshape(len(figures), -1).any(axis=1).argmax())
            place = self._place(self._next - (len(figures) - row) * width)
            raise Misfit(
                f"{place}: {what} must be a whole number from {least} to {most:,}", self._fit
            )
        return figures.astype(np.int64)

    def end(self, what: str) -> None:
        if self.left:
            raise Misfit(
                f"{self._place(self._next)}: there are {self.left:,} more numbers after {what}",
                self._fit / self.left,
            )

    @property
    def _fit(self) -> float:
        return self._next / max(len(self._figures), self._promised)

    def _place(self, word: int) -> str:
        found = next(islice(re.finditer(r"\S+", self._text), word, None))
        return f"line {self._text.count(chr(10), 0, found.start()) + self._first_line}"
