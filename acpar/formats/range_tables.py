"""Ranges to files: a table, a workbook, JSON or acpar's own format."""

import json
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from acpar.core.errors import InputError
from acpar.formats import writing
from acpar.formats.atomic import write_atomically
from acpar.formats.json_result import ranges_document
from acpar.formats.stored.documents import save
from acpar.formats.tables.formula_escaping import defused
from acpar.formats.workbook.pages import label_cell, new_workbook
from acpar.results.ranges import RangesResult

ByGap = Mapping[str, RangesResult]
"""Results of one question, each under the words for its gap or its bound."""
_HEADER = ("name", "minimum", "maximum", "kind", "proved", "within")


def by_bound(result: RangesResult) -> ByGap:
    return {"any cost" if result.bound is None else f"bound {result.bound:.9g}": result}


def ranges_json(results: ByGap, **about: object) -> str:
    """The first result. If there are more, `by_gap` has them all."""
    documents = {gap: ranges_document(result) for gap, result in results.items()}
    first = next(iter(documents.values()))
    more = {"by_gap": documents} if len(documents) > 1 else {}
    return json.dumps(about | first | more, allow_nan=False, default=str)


def check_room_for(count: int, kind: str | None) -> None:
    if count > 1 and kind in writing.ENCODED:
        raise InputError(f"a .{kind} file holds the ranges of one gap")


def write_ranges(results: ByGap, path: Path, facts: Sequence[tuple[str, str]] = ()) -> None:
    """An infinite end is an empty cell."""
    kind = writing.kind_of(path)
    if kind in writing.ENCODED:
        save(next(iter(results.values())), path)
    elif kind == "json":
        write_atomically(path, f"{ranges_json(results)}\n".encode())
    elif kind == "xlsx":
        with new_workbook(path) as pages:
            rows = ([label_cell(name), *rest] for name, *rest in _rows(results))
            pages.add("Ranges", _HEADER, rows)
            pages.add("About", ["", ""], map(list, facts), is_list=False)
    else:
        lines = (
            (
                defused(name),
                *map(writing.cell_figure, map(float, (least, most))),
                *map(defused, rest),
            )
            for name, least, most, *rest in _rows(results)
        )
        writing.write_rows([_HEADER, *lines], path)


def _rows(results: ByGap) -> Iterator[tuple[Hashable, Any, Any, str, str, str]]:
    for gap, result in results.items():
        if result.status != "infeasible":
            own = zip(result.ranges.items(), result._kinds, result._is_proved, strict=True)
            for (name, ends), kind, is_proved in own:
                yield name, *ends, kind, "yes" if is_proved else "no", gap
