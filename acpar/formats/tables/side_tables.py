"""A table that goes with the main sheet: its counts, its rules or an earlier plan."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from acpar.core.errors import InputError, printable, quote
from acpar.formats.detect import bytes_and_binary_format
from acpar.formats.hints import Hints
from acpar.formats.json_text import looks_like_json
from acpar.formats.stored.documents import as_path
from acpar.formats.tables import csv_rows
from acpar.formats.tables.sheet import Sheet
from acpar.formats.tables.xlsx import Workbook
from acpar.formats.text import decode
from acpar.formats.words import Line


def file_of(source: object) -> Path | None:
    return as_path(source) if isinstance(source, str | os.PathLike) else None


@contextmanager
def blaming(flag: str, source: object) -> Iterator[None]:
    """An error within gets the flag and the name of the file."""
    try:
        yield
    except InputError as error:
        name = f" {printable(str(source))}" if isinstance(source, str | os.PathLike) else ""
        joint = ", " if str(error).startswith(("row ", "line ")) else ": "
        raise InputError(f"{flag}{name}{joint}{error}") from None


def sheets_of(
    source: Any, hints: Hints, is_right: Callable[[Sheet], bool] = lambda _: True
) -> dict[str, Sheet]:
    """The visible ones of a workbook by their names, or else one with no name. Of a CSV file's
    possible separators, it takes the likeliest under which the sheet `is_right`."""
    hints = Hints(encoding=hints.encoding, decimal=hints.decimal)
    if (path := file_of(source)) is None:
        return {"": _of_a_frame(source, hints)}
    data, binary = bytes_and_binary_format(path, hints.encoding)
    if binary == "xlsx":
        book = Workbook(data)
        return {name: book.sheet(name, hints) for name in book.visible}
    if binary is not None:
        raise InputError(f"this must be a CSV file or a workbook, but is {binary}")
    try:
        text = decode(data, None)
    except InputError:  # the encoding that was named may be that of the other file alone
        text = decode(data, hints.encoding)
    if looks_like_json(text):
        return {"": Sheet(_first_plan_in(text), hints, usual_point=True)}
    text, likeliest = csv_rows.with_separator(text, 0)
    for separator in (likeliest, *csv_rows.SEPARATORS):
        if is_right(Sheet(csv_rows.rows_of(text, separator, 20, strict=False), hints, True)):
            break
    else:
        separator = likeliest
    return {"": Sheet(csv_rows.rows_of(text, separator), hints, usual_point=separator != ";")}


def _of_a_frame(frame: Any, hints: Hints) -> Sheet:
    """Its lines are numbered as in a file, whose first is the header. Labels in its index count."""
    if not (hasattr(frame, "columns") and hasattr(frame, "isna")):
        raise InputError(f"this must be a path or a pandas DataFrame, not {quote(frame)}")
    if frame.index.name is not None or len(frame.columns) == 1:
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).mask(frame.isna(), "").to_numpy().tolist()
    lines = enumerate(([_text(cell) for cell in row] for row in [frame.columns, *cells]), 1)
    return Sheet([line for line in lines if any(map(str.strip, line[1]))], hints, usual_point=True)


def _first_plan_in(text: str) -> list[Line]:
    """As two columns, from what `acpar solve --json` printed."""
    try:
        solution = json.loads(text)["plans"][0]["solution"]
        rows = [("who", "what"), *((x, "" if v is None else v) for x, v in solution.items())]
        return [(line, list(map(_text, row))) for line, row in enumerate(rows, 1)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("this is JSON, but holds no plan of acpar solve") from None


def _text(cell: object) -> str:
    if isinstance(cell, list | tuple | set):
        return ";".join(map(_text, cell))
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
