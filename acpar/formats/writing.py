"""Results and constraints to files, in the format that the file's name asks for."""

import csv
import io
import math
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.base import Constraint
from acpar.core.errors import InputError, printable
from acpar.formats.atomic import write_atomically
from acpar.formats.json_result import to_json
from acpar.formats.json_writing import write_json
from acpar.formats.stored.documents import save
from acpar.formats.tables.formula_escaping import defused
from acpar.formats.workbook.pages import new_workbook
from acpar.formats.workbook.plan import Origin, write_workbook
from acpar.results import frames
from acpar.results.report import Report
from acpar.results.result import Result

ENCODED = ("acpar", "msgpack")
KINDS = ("csv", "tsv", "xlsx", "json", *ENCODED)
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


def check_distinct(files: Iterable[Path], output: Path | None) -> None:
    if output is None or not output.exists():
        return
    if any(file.exists() and output.samefile(file) for file in files):
        raise InputError("the result would replace its own input: choose another name")


def write(obj: Constraint | Result, path: Path, origin: Origin | None = None) -> None:
    """The file is replaced whole or not at all."""
    kind = kind_of(path)
    if kind in ENCODED:
        save(obj, path)
    elif kind != "json" and isinstance(obj, Constraint):
        _write_matrix(obj, path)
    elif kind == "xlsx" and isinstance(obj, Result):
        write_workbook(Report.of(obj), origin or Origin(), path)
    elif kind != "json" and isinstance(obj, Result):
        write_rows(_result_rows(obj), path)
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
    yield "variable", "value", "mark", "lower", "upper", "forced_cost", "extra_cost", "in_solution"
    report = Report.of(result)
    labels = (map(defused, each.tolist()) for each in (result.variables, result.values))
    marks = map(_MARKS.get, result.marks.tolist())
    columns = result.lower, result.upper, report.forced, report.extra
    figures = (map(cell_figure, each.tolist()) for each in columns)
    yield from zip(*labels, marks, *figures, report.in_plan.astype(int).tolist(), strict=True)


def _write_matrix(constraint: Constraint, path: Path) -> None:
    is_plain = isinstance(constraint, AllDifferent) and constraint._consistency == "domain"
    if not is_plain or constraint._has_unmatched or constraint._pairs.variables.has_occurrences:
        raise InputError(
            f"a table cannot hold all of this {type(constraint).__name__}: write .json or .acpar"
        )
    pairs = constraint._pairs
    sign = -1 if constraint._maximize else 1
    cells = frames.matrix(pairs, sign * pairs.costs[pairs.present()] + 0.0, math.inf)
    values = pairs.values.array.tolist()
    rows = zip(pairs.variables.array.tolist(), cells, strict=True)
    if kind_of(path) == "xlsx":
        with new_workbook(path) as pages:
            lines = ([str(variable), *row.tolist()] for variable, row in rows)
            pages.add("Costs", ["", *map(str, values)], lines, is_list=False)
    else:
        body = ((defused(variable), *map(cell_figure, row.tolist())) for variable, row in rows)
        write_rows(chain([("", *map(defused, values))], body), path)


def cell_figure(figure: float) -> object:
    """Empty if unknown or infinite: a spreadsheet would take -inf for a formula."""
    if not math.isfinite(figure):
        return ""
    return int(figure) if figure.is_integer() and abs(figure) < 1e16 else figure
