"""Results and constraints to files, in the format that the file's name asks for."""

import csv
import io
import math
from collections.abc import Iterable
from pathlib import Path

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.base import Constraint
from acpar.core.errors import InputError, printable
from acpar.formats.atomic import write_atomically
from acpar.formats.json_result import to_json
from acpar.formats.json_writing import write_json
from acpar.formats.stored.documents import save
from acpar.formats.tables.formula_escaping import defused
from acpar.results import frames
from acpar.results.result import Result

ENCODED = ("acpar", "msgpack")
KINDS = ("csv", "tsv", "json", *ENCODED)
_MARKS = {1: "consistent", -1: "inconsistent", 0: "unknown"}


def kind_of(path: Path, kinds: Iterable[str] = KINDS) -> str:
    """Called before the work, so that none is lost to a slip in the name."""
    kind = path.suffix.lower().lstrip(".")
    shown = printable(str(path))
    if kind not in kinds:
        raise InputError(f"{shown}: the name must end in one of .{', .'.join(kinds)}")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(
            f"{shown}: {'this is a folder' if path.is_dir() else 'its folder does not exist'}"
        )
    return kind


def check_distinct(file: Path, output: Path | None) -> None:
    if output is not None and output.exists() and file.exists() and output.samefile(file):
        raise InputError("the result would replace its own input: choose another name")


def write(obj: Constraint | Result, path: Path) -> None:
    """The file is replaced whole or not at all."""
    kind = kind_of(path)
    if kind in ENCODED:
        save(obj, path)
    elif kind != "json":
        write_rows(_result_rows(obj) if isinstance(obj, Result) else _matrix_rows(obj), path)
    elif isinstance(obj, Result):
        write_atomically(
            path, f"{to_json(obj, forced_costs=obj._snapshot.thresholds.exact)}\n".encode()
        )
    else:
        write_atomically(path, write_json(obj).encode())


def write_rows(rows: Iterable[Iterable[object]], path: Path) -> None:
    """Separated by tabs if the name ends in .tsv, and otherwise by commas."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t" if kind_of(path) == "tsv" else ",").writerows(rows)
    # Without the mark, Excel takes the file for a legacy code page.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    write_atomically(path, text.getvalue().encode(encoding, "backslashreplace"))


def _result_rows(result: Result) -> Iterable[Iterable[object]]:
    yield "variable", "value", "mark", "lower", "upper"
    labels = (map(defused, each.tolist()) for each in (result.variables, result.values))
    figures = (map(cell_figure, each.tolist()) for each in (result.lower, result.upper))
    yield from zip(*labels, map(_MARKS.get, result.marks.tolist()), *figures, strict=True)


def _matrix_rows(constraint: Constraint) -> Iterable[Iterable[object]]:
    is_plain = isinstance(constraint, AllDifferent) and constraint._consistency == "domain"
    if not is_plain or constraint._has_unmatched or constraint._pairs.variables.has_occurrences:
        raise InputError(
            f"a table cannot hold all of this {type(constraint).__name__}: write .json or .acpar"
        )
    pairs = constraint._pairs
    sign = -1 if constraint._maximize else 1
    present = pairs.present()
    cells = frames.matrix(pairs, sign * pairs.costs[present] + 0.0, math.inf)
    yield "", *map(defused, pairs.values.array.tolist())
    for variable, row in zip(pairs.variables.array.tolist(), cells, strict=True):
        yield defused(variable), *map(cell_figure, row.tolist())


def cell_figure(figure: float) -> object:
    """Empty if infinite: a spreadsheet would take -inf for a formula."""
    return (
        ""
        if math.isinf(figure)
        else int(figure)
        if figure.is_integer() and abs(figure) < 1e16
        else figure
    )
