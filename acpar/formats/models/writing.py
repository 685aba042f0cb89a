"""The text of an MPS or LP file, for a model that has been fitted to the format.

Every figure has all the digits that it needs. HiGHS's writers keep only fifteen.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from acpar.formats.models.fitting import range_form, unused_name
from acpar.formats.models.linear_model import Column, FileProgram, Row

_LINE_WIDTH = 200
"""Lines are broken here, since some readers of the LP format limit their length."""


def mps_text(model: FileProgram) -> str:
    """In the free format."""
    forms = [_mps_form(row) for row in model.rows]
    named = list(zip((row.name for row in model.rows), forms, strict=True))
    names = [column.name for column in model.columns]
    taken = {*names, *(row.name for row in model.rows), model.objective_name}
    rhs, ranges, bounds = (unused_name(vector, taken) for vector in ("RHS", "RNG", "BND"))
    sides = [(model.objective_name, -model.offset), *((name, form[1]) for name, form in named)]
    sections = {
        "OBJSENSE": [_mps_line("", "MAX")] if model.maximize else [],
        "ROWS": [_mps_line("N", model.objective_name)]
        + [_mps_line(form[0], name) for name, form in named],
        "COLUMNS": list(_mps_columns(model)),
        "RHS": [_mps_line("", rhs, name, figure) for name, figure in sides if figure],
        "RANGES": [_mps_line("", ranges, name, form[2]) for name, form in named if form[2]],
        "BOUNDS": [
            _mps_line(kind, bounds, column.name, *figure)
            for column in model.columns
            for kind, *figure in _mps_bounds(column)
        ],
        "QUADOBJ": [
            _mps_line("", names[first], names[second], figure)
            for (first, second), figure in sorted(model.quadratic.items())
        ],
    }
    lines = [f"NAME          {model.name}".rstrip()]
    for title, own in sections.items():
        if own or title == "RHS":
            lines += [title, *own]
    return "\n".join([*lines, "ENDATA", ""])


def lp_text(model: FileProgram) -> str:
    """The objective lists every column, also at no cost, so that they keep their order."""
    names = [column.name for column in model.columns]
    objective = [_term(column.cost, column.name) for column in model.columns]
    if model.offset:
        objective.append(_term(model.offset, ""))
    if model.quadratic:
        objective += ["+ [", *_products(model, names), "] / 2"]
    lines = ["Maximize" if model.maximize else "Minimize"]
    lines += _wrapped([f"{model.objective_name}:", *objective])
    lines.append("Subject To")
    for row in model.rows:
        entries = row.entries or {0: 0.0}
        terms = [_term(figure, names[column]) for column, figure in entries.items()]
        lines += _wrapped([f"{row.name}:", *terms, _lp_limit(row)])
    sections = {
        "Bounds": [f" {bound}" for bound in map(_lp_bound, model.columns) if bound],
        "Generals": _wrapped(column.name for column in model.columns if column.is_integer),
        "Semi-Continuous": _wrapped(column.name for column in model.columns if column.is_semi),
    }
    for title, own in sections.items():
        if own:
            lines += [title, *own]
    return "\n".join([*lines, "End", ""])


def _figure(figure: float) -> str:
    if math.isinf(figure):
        return repr(math.copysign(1e30, figure))
    return repr(figure + 0.0).removesuffix(".0")


def _mps_form(row: Row) -> tuple[str, float, float]:
    """Its type, right-hand side and range."""
    if row.lower == row.upper:
        return "E", row.lower, 0.0
    if row.lower == -math.inf:
        return "L", row.upper, 0.0
    return (row.upper < math.inf and range_form(row)) or ("G", row.lower, 0.0)


def _mps_line(kind: str, *fields: str | float) -> str:
    """With short names it keeps to the columns of the fixed format too."""
    texts = (field if isinstance(field, str) else _figure(field) for field in fields)
    return f" {kind:<2} " + "  ".join(f"{text:<8}" for text in texts).rstrip()


def _mps_columns(model: FileProgram) -> Iterator[str]:
    entries: list[list[tuple[str, float]]] = [[] for _ in model.columns]
    for row in model.rows:
        for number, figure in row.entries.items():
            entries[number].append((row.name, figure))
    columns = zip(model.columns, entries, strict=True)
    for is_integer, group in groupby(columns, lambda each: each[0].is_integer):
        if is_integer:
            yield "    MARKER    'MARKER'                 'INTORG'"
        for column, own in group:
            if column.cost or not own:
                yield _mps_line("", column.name, model.objective_name, column.cost)
            yield from (_mps_line("", column.name, row, figure) for row, figure in own)
        if is_integer:
            yield "    MARKER    'MARKER'                 'INTEND'"


def _mps_bounds(column: Column) -> Iterator[tuple[str] | tuple[str, float]]:
    """An integer column always gets a bound, because without one it would be binary."""
    lower = column.lower
    upper = column.upper
    if lower == upper and not column.is_semi:
        yield "FX", lower
        return
    if lower == -math.inf and upper == math.inf and not column.is_semi:
        yield ("FR",)
        return
    if lower:
        yield ("MI",) if lower == -math.inf else ("LO", lower)
    if column.is_semi and upper:
        yield "SI" if column.is_integer else "SC", upper
    elif upper < math.inf:
        yield "UP", upper
    elif column.is_integer:
        yield ("PL",)


def _term(figure: float, name: str) -> str:
    return f"{'-' if figure < 0 else '+'} {_figure(abs(figure))} {name}".rstrip()


def _products(model: FileProgram, names: list[str]) -> Iterator[str]:
    for (first, second), figure in sorted(model.quadratic.items()):
        if first == second:
            yield _term(figure, f"{names[first]} ^ 2")
        else:
            yield _term(2 * figure, f"{names[first]} * {names[second]}")


def _lp_limit(row: Row) -> str:
    if row.lower == row.upper:
        return f"= {_figure(row.lower)}"
    return f"<= {_figure(row.upper)}" if row.lower == -math.inf else f">= {_figure(row.lower)}"


def _lp_bound(column: Column) -> str | None:
    """None for the default bounds."""
    if column.lower == column.upper:
        return f"{column.name} = {_figure(column.lower)}"
    if column.upper < math.inf:
        lower = "-inf" if column.lower == -math.inf else _figure(column.lower)
        return f"{lower} <= {column.name} <= {_figure(column.upper)}"
    if column.lower == -math.inf:
        return f"{column.name} free"
    return f"{column.name} >= {_figure(column.lower)}" if column.lower else None


def _wrapped(parts: Iterable[str]) -> list[str]:
    """Indented lines, since some readers limit their length."""
    lines: list[str] = []
    for part in parts:
        if not lines or len(lines[-1]) + len(part) > _LINE_WIDTH:
            lines.append("")
        lines[-1] += f" {part}"
    return lines
