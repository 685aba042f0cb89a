"""Adapts a model to what a format can state, and notes each change for the user."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count

from acpar.core.errors import quote
from acpar.formats.models.linear_model import FileProgram, Row
from acpar.formats.models.lp_tokens import RESERVED

_LONGEST_NAME = 255
"""The longest name that the LP format allows."""
_NOT_IN_LP = re.compile(r"""[^\w!"#$%&(),.;?@`'{}|~]""")
_LIKE_A_NUMBER = re.compile(r"[0-9.;]|[eE](?:[0-9eE]|$)")
"""The start of such a name. CPLEX reserves e alone, and before a digit or an e, for exponents."""


def fitted(model: FileProgram, kind: str) -> FileProgram:
    """The same model, with distinct names and with rows that the format `kind` can hold."""
    spelled, holds = (_in_lp, _is_one_sided) if kind == "lp" else (_in_mps, _has_exact_range)
    rows = [part for row in model.rows for part in ([row] if holds(row) else _split(row))]
    given = [column.name for column in model.columns]
    given_rows = [model.objective_name, *(row.name for row in rows)]
    names = _distinct(
        given, spelled if kind == "lp" else _column_in_mps, lambda number: f"x{number}"
    )
    row_names = _distinct(given_rows, spelled, lambda number: f"r{number}" if number else "obj")
    notes = []
    changes = zip([*given, *given_rows], [*names, *row_names], strict=True)
    if renamed := [(old, new) for old, new in changes if old and old != new]:
        old, new = renamed[0]
        note = f"{kind.upper()} cannot safely hold the name {quote(old)}, so it is now {quote(new)}"
        if len(renamed) > 1:
            note += f", and {len(renamed) - 1:,} more are changed too"
        notes.append(f"{note}; write MPS (.mps) to keep names" if kind == "lp" else note)
    if split := len(rows) - len(model.rows):
        notes.append(f"{split:,} rows with two limits are each written as two rows")
    return replace(
        model,
        objective_name=row_names[0],
        columns=[replace(each, name=name) for each, name in zip(model.columns, names, strict=True)],
        rows=[replace(row, name=name) for row, name in zip(rows, row_names[1:], strict=True)],
        notes=notes,
    )


def unused_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, or that with a number after it."""
    numbered = (f"{wanted}_{number}" for number in count(2))
    return wanted if wanted not in taken else next(x for x in numbered if x not in taken)


def range_form(row: Row) -> tuple[str, float, float] | None:
    """For a row with two limits, the type, right-hand side and range that give both exactly."""
    width = row.upper - row.lower
    if row.lower + width == row.upper:
        return "G", row.lower, width
    return ("L", row.upper, width) if row.upper - width == row.lower else None


def _is_one_sided(row: Row) -> bool:
    return row.lower == row.upper or math.isinf(row.lower) or math.isinf(row.upper)


def _has_exact_range(row: Row) -> bool:
    return _is_one_sided(row) or range_form(row) is not None


def _split(row: Row) -> Iterator[Row]:
    yield replace(row, upper=math.inf)
    yield replace(row, name=f"{row.name}_upper" if row.name else "", lower=-math.inf)


def _in_lp(name: str) -> str:
    """Square brackets are Gurobi's own: CPLEX and HiGHS read them as quadratic terms."""
    name = _NOT_IN_LP.sub("_", name.replace("[", "(").replace("]", ")"))
    return f"_{name}" if _LIKE_A_NUMBER.match(name) or name.lower() in RESERVED else name


def _in_mps(name: str) -> str:
    name = re.sub(r"\s", "_", name)
    return f"_{name}" if name.upper() == "'MARKER'" else name


def _column_in_mps(name: str) -> str:
    """HiGHS takes the lines of such a column for a section's header, and says nothing."""
    is_header = name.upper() in ("NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION")
    return f"_{name}" if is_header else _in_mps(name)


def _distinct(
    given: Iterable[str], spelled: Callable[[str], str], default: Callable[[int], str]
) -> list[str]:
    """A name that needs no change has first claim to its spelling."""
    given = list(given)
    wanted = [spelled(name or default(at))[:_LONGEST_NAME] for at, name in enumerate(given)]
    unclaimed = {old for old, new in zip(given, wanted, strict=True) if old == new}
    taken = set(unclaimed)
    names = []
    for at, (old, new) in enumerate(zip(given, wanted, strict=True)):
        if old in unclaimed:
            unclaimed.remove(old)
        elif new in taken:
            new = unused_name(f"{new[: _LONGEST_NAME - 20]}_{at}", taken)
        taken.add(new)
        names.append(new)
    return names
