"""Matches the counts that a user gives to the values of a table, and says how."""

import difflib
import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acpar.constraints.inputs.costs import Entries, Grid
from acpar.constraints.inputs.counts import read_counts
from acpar.constraints.inputs.scalars import is_single
from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, printable, quote
from acpar.core.labels import Labels
from acpar.formats.hints import Hints
from acpar.formats.numerals import is_cost
from acpar.formats.tables.count_table import read_count_file
from acpar.formats.tables.sheet import likeness, listed

_LISTED = 8
"""The values whose counts are told."""
_MOST_COMPARED = 300
"""The names among which a slip in spelling is looked for."""


class ValueCounts(NamedTuple):
    """The limits in the forms that constraints take, and the table that they are for."""

    table: Grid | Entries
    lower: Any
    upper: Any
    unchosen: dict[Hashable, Any]
    """The values that are not in the table but have an upper count, with that."""


def count_file(counts: Any) -> Path | None:
    """The file that holds these counts, if they are given as one."""
    is_path = isinstance(counts, os.PathLike) or (isinstance(counts, str) and not is_cost(counts))
    return Path(os.fsdecode(counts)) if is_path else None


def match_counts(
    table: Grid | Entries, lower: Any, upper: Any, hints: Hints, notes: list[str]
) -> ValueCounts:
    """A value that nobody chose joins the table if it must be taken, and is otherwise noted."""
    fewest, unknown = _by_value(lower, "lower", table, hints, notes)
    needed = {name: count for name, count in unknown.items() if count}
    most, unknown = _by_value(upper, "upper", table, hints, notes)
    unchosen = {name: count for name, count in unknown.items() if name not in needed}
    if needed:
        table = _with_empty_columns(table, list(needed))
        fewest |= needed
        if not (is_single(most) or isinstance(most, Mapping)):
            most = [*most, *[None] * len(needed)]
    return ValueCounts(table, fewest, most, unchosen)


def told(counts: ValueCounts) -> dict[str, str]:
    """How the counts were matched and which values have no limit, as lines of a summary."""
    values = counts.table.values
    labels = values.array.tolist()
    given = [each for each in (counts.lower, counts.upper) if each is not None]
    least, most = read_counts(labels, len(labels), counts.lower, counts.upper, values.name)
    if all(map(is_single, given)):
        return {"counts": f"each value {_range(least, most, 0)}"}
    is_named = any(isinstance(each, Mapping) for each in given)
    limited = np.flatnonzero((least > 0) | (most < np.inf)).tolist()
    ranges = [f"{printable(str(labels[at]))} {_range(least, most, at)}" for at in limited[:_LISTED]]
    if len(limited) > _LISTED:
        ranges.append(f"and {len(limited) - _LISTED:,} more")
    facts = {"counts": f"by {'name' if is_named else 'position'}: {', '.join(ranges) or 'none'}"}
    if (most == np.inf).any():
        facts["no limit"] = listed(values.at(np.flatnonzero(most == np.inf)))
    return facts


def label_in(labels: Labels, given: Hashable, kind: str) -> Hashable:
    """A flag is text, whatever the labels are. One that reads the same will do."""
    if labels.get(given) is None:
        given = next((each for each in labels.array.tolist() if str(each) == str(given)), given)
    labels.position(given, kind)
    return given


def _by_value(
    counts: Any, end: str, table: Grid | Entries, hints: Hints, notes: list[str]
) -> tuple[Any, dict[Hashable, Any]]:
    """The counts under the table's own labels, and those of the values that it lacks."""
    labels = table.values.array.tolist()
    file = count_file(counts)
    if file is not None:
        counts = read_count_file(file, end, list(map(str, labels)), hints)
    if not isinstance(counts, Mapping):
        return counts, {}
    known, unknown = _matched(counts, table.values, notes)
    if unknown and file is None and isinstance(table, Grid):  # which lists all its values
        table.values.position(next(iter(unknown)), "value")
    if spare := [name for name, count in unknown.items() if end == "upper" or not count]:
        slip = _slip(spare, [label for label in labels if label not in known])
        notes.append(f"nobody chose {listed(spare)}, for which --{end} has a count{slip}")
    return known, unknown


def _matched(
    counts: Mapping[Hashable, Any], values: Labels, notes: list[str]
) -> tuple[dict[Hashable, Any], dict[Hashable, Any]]:
    """Those that name a value, and the others. Case and spaces count only between two values."""
    labels = values.array.tolist()
    by_text = {str(label): label for label in labels}
    alike: dict[str, list[Hashable]] = {}
    for label in labels:
        alike.setdefault(likeness(str(label)), []).append(label)
    known, unknown, respelled = {}, {}, {}
    for name, count in counts.items():
        if name is None or values.get(name) is not None:
            label = name
        elif str(name) in by_text:
            label = by_text[str(name)]
        elif len(alike.get(likeness(str(name)), ())) == 1:
            label = respelled[name] = alike[likeness(str(name))][0]
        else:
            unknown[name] = count
            continue
        if label in known:
            raise InputError(f"the value {quote(label)} has two counts")
        known[label] = count
    if respelled:
        notes.append(f"took the counts of {listed(respelled)} for {listed(respelled.values())}")
    return known, unknown


def _slip(names: list[Hashable], uncounted: list[Hashable]) -> str:
    """The end of a note, if one of the names is nearly that of a value which has no count."""
    candidates = list(map(str, uncounted[:_MOST_COMPARED]))
    for name in names[:_LISTED]:
        if close := difflib.get_close_matches(str(name)[:200], candidates, 1, 0.75):
            return f"; is {quote(name)} a slip for {quote(close[0])}, which has none?"
    return ""


def _with_empty_columns(table: Grid | Entries, names: list[Hashable]) -> Grid | Entries:
    values = Labels.of([*table.values.array.tolist(), *names])
    if isinstance(table, Entries):
        return Entries(table.variables, values, table.rows, table.columns, table.costs)
    empty = np.zeros((len(table.variables), len(names)))
    absent = np.hstack([np.zeros(np.shape(table.costs)), empty + 1]) > 0
    return Grid(table.variables, values, np.hstack([table.costs, empty]), absent)


def _range(least: FloatArray, most: FloatArray, at: int) -> str:
    if least[at] == most[at] > 0:
        return f"exactly {least[at]:g}"
    if most[at] == np.inf:
        return f"at least {least[at]:g}" if least[at] else "has no limit"
    return f"{least[at]:g} to {most[at]:g}" if least[at] else f"at most {most[at]:g}"
