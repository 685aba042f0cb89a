"""Delimited text, cut into rows."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from acpar.core.errors import InputError
from acpar.formats.doubts import UnknownFormat
from acpar.formats.numerals import is_cost
from acpar.formats.words import Line

SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^\n"])"?\n')  # Excel's way to name the separator
_PADDING = re.compile(r"(?<! ) ++$", re.M)
_RANKING = re.compile(r"[^;\t]*,[^\s\d;,][^;,]*+(?:;[^;,\d][^;,]*+)++;?")
"""A line whose semicolons are within its last cell, as in Ann,Chess;Choir;Drama."""
_FENCED = re.compile(r"(\n*+)```\w*+(\n.*\n)```\s*+", re.S)
"""A table that was copied from Markdown."""
_SAMPLE_ROWS = 20
"""The rows on which each separator is tried."""


def with_separator(text: str, skip_rows: int) -> tuple[str, str]:
    """The text with its first lines emptied, and the separator that it declares or that cuts the
    most rows alike."""
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    declared = _DECLARED.match(text)
    *skipped, rest = text.split("\n", max(skip_rows, 1 if declared else 0))
    if len(skipped) < skip_rows or not rest.strip():
        raise InputError(f"nothing is left after the first {len(skipped):,} lines")
    text = "\n" * len(skipped) + rest
    if declared:
        return text, declared[1]

    sample = rest[: max(1 << 16, 4 * rest.find("\n", 1 << 12))]

    def agreement(separator: str) -> int:
        try:
            rows = rows_of(sample, separator, _SAMPLE_ROWS, strict=False)
        except InputError:
            return 0
        return max(Counter(len(cells) for _, cells in rows if len(cells) > 1).values(), default=0)

    scores = {separator: agreement(separator) for separator in SEPARATORS}
    if scores[","] == scores[";"] and all(
        map(_RANKING.fullmatch, sample.splitlines()[:_SAMPLE_ROWS])
    ):
        return text, ","
    if any(scores.values()):
        return text, max(scores, key=scores.__getitem__)
    if spaced_shape(text) is None:
        raise UnknownFormat("a table's cells must be separated by commas, semicolons or tabs")
    return _PADDING.sub("", text), " "


def has_quoted_labels(text: str, separator: str) -> bool:
    """Whether the header and the start of the next row are in quotes, and the rest of that row is
    not. That is how R writes a matrix."""
    quoted, mark = r'"(?:[^"\n]|"")*+"', re.escape(separator)
    return bool(re.match(rf'\n*+{quoted}(?:{mark}{quoted})*+\n{quoted}{mark}[^"\n]++$', text, re.M))


def spaced_shape(text: str) -> tuple[int, int] | None:
    """The rows and the columns, if the text is a table of numbers with only spaces between them.
    Its first line may be a word short, for lack of a corner."""
    widths = [len(words) for line in text.split("\n") if (words := line.split())]
    if len(widths) < 2 or set(widths[1:]) != {widths[1]} or widths[1] - widths[0] not in (0, 1):
        return None
    _, *last = text.rstrip().rpartition("\n")[2].split()
    return (len(widths), widths[1]) if last and all(map(is_cost, last)) else None


def rows_of(text: str, separator: str, most: int | None = None, strict: bool = True) -> list[Line]:
    """The rows that are not empty, each with the line on which it ends."""
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    try:
        filled = ((reader.line_num, cells) for cells in reader if any(map(str.strip, cells)))
        return list(islice(filled, most))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} is not valid CSV ({error})") from None
