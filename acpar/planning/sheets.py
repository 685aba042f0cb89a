"""The sheets that a workbook has for an allocation: by project, and the changes."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from acpar.core.deadline import Deadline
from acpar.formats.content import Headings
from acpar.formats.workbook.pages import Cell, Pages, label_cell
from acpar.formats.workbook.plan import ExtraSheet
from acpar.planning.outcome import PlanOutcome, values_text
from acpar.planning.places import savings_of
from acpar.results.report import tidy

_LONGEST_LIST = 600
"""In characters. More names go on in the next line, since a row's height has a limit."""
_MOST_COLUMNS = 50_000


def sheets_for(outcome: PlanOutcome, patience: Deadline, *, is_optimal: bool) -> list[ExtraSheet]:
    sheets: list[ExtraSheet] = []
    if len(outcome.table.cells.columns) <= _MOST_COLUMNS:
        sheets.append(partial(_add_by_project, outcome, patience if is_optimal else None))
    if outcome.reading.earlier is not None:
        sheets.append(partial(_add_changes, outcome))
    return sheets


def _add_changes(outcome: PlanOutcome, pages: Pages, words: Headings) -> None:
    lines: list[list[Cell]] = [
        [label_cell(each.row), each.kind, values_text(each.before), values_text(each.after)]
        for each in outcome.moves
    ]
    pages.add("Changes", [words.variable, "Change", "Before", "Now"], lines)


def _add_by_project(
    outcome: PlanOutcome, patience: Deadline | None, pages: Pages, words: Headings
) -> None:
    table, reading = outcome.table, outcome.reading
    cells = table.cells
    people: list[list[Hashable]] = [[] for _ in range(len(cells.columns))]
    taken = np.flatnonzero(outcome.is_taken)
    for column, row in zip(cells.column_of[taken], cells.rows.at(cells.row_of[taken]), strict=True):
        people[column].append(row)
    savings: list[Cell] = [None] * len(people)
    if patience is not None:
        figures = savings_of(reading.constraint, outcome.is_taken, patience)
        savings = [_saving(*each) for each in zip(*(x.tolist() for x in figures), strict=True)]
    lines: list[list[Cell]] = []
    own = cells.columns.array.tolist(), people, table.columns.upper.tolist(), savings
    for label, rows, places, saving in zip(*own, strict=True):
        first, *more = _in_lists(rows)
        room: list[Cell] = [places, places - len(rows), saving]
        if label is None or places == np.inf:
            room = [None if label is None else "no limit", None, None]
        lines.append([label_cell(label), len(rows), *room, first])
        lines += ([label_cell(label), None, None, None, None, names] for names in more)
    for label, places in reading.built.unchosen.items():
        lines.append(
            [
                label_cell(label),
                0,
                *(("no limit", None, None) if places is None else (places, places, 0)),
                "",
            ]
        )
    header = [words.value, "Load", "Places", "Spare places", "One more place saves", "People"]
    pages.add("By project", header, lines)


def _saving(figure: float, is_exact: bool) -> Cell:
    shown = tidy(float(f"{figure:.12g}"))
    return shown if is_exact else f"{shown:.12g} or more"


def _in_lists(rows: list[Hashable]) -> Iterator[str]:
    text = ""
    for name in map(label_cell, rows):
        if text and len(text) + len(name) > _LONGEST_LIST:
            yield text
            text = ""
        text += f"; {name}" if text else name
    yield text
