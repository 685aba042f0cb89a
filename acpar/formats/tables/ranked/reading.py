"""Ranked choices as a table of costs. A pair's cost is its rank, from 1."""

from collections.abc import Iterator

import numpy as np

from acpar.constraints.inputs.costs import Entries
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.content import Headings, Parsed
from acpar.formats.doubts import NeedsFlags, Remedy, drop_flags
from acpar.formats.numerals import is_number
from acpar.formats.tables import vocabulary
from acpar.formats.tables.ranked import people, recognition
from acpar.formats.tables.ranked.forms import Form, Ranking, plain_ranking, ranking_in
from acpar.formats.tables.ranked.ordinals import rank_in
from acpar.formats.tables.ranked.questions import (
    FormQuestion,
    is_no_choice,
    named,
    questions_of,
    sharing_values,
)
from acpar.formats.tables.sheet import Sheet, filled_width, likeness, listed


def read_ranked(sheet: Sheet) -> Parsed:
    has_header = recognition.has_header(sheet)
    body = sheet.rows[has_header:]
    if not body:
        raise InputError("there is a header but no row of choices")
    width = len(sheet.rows[0][1])
    for line, cells in body if has_header else ():
        if filled_width(cells) > width:
            raise InputError(f"row {line} has {len(cells)} cells, but the header has {width}")
    questions = questions_of(sheet, has_header=has_header)
    names, ranking = _names_and_ranking(sheet, questions)
    others = [each for each in questions if each not in ranking.ranks]
    spare = [x for x in others if x not in names and likeness(x.heading) not in sheet.hints.aside]
    if unused := [each.heading or each.place + 1 for each in spare]:
        sheet.notes.append(f"passed over the column{'s' * (len(unused) > 1)} {listed(unused)}")

    lines = [line for line, _ in body]
    if names:
        rows = people.counted_rows(sheet, lines, names, others, questions)
        every = people.names_in(names)
        variables = Labels.of([every[row] for row in rows])
    else:
        rows = [row for row in range(len(body)) if not sheet.drops(row + 1)]
        variables = Labels.of([row + 1 for row in rows])
    table = _entries(sheet, variables, {row: lines[row] for row in rows}, ranking)
    heading = " ".join(each.heading for each in names).strip()
    if has_header:
        sheet.set_aside(x.place for x in others if x not in names and not x.is_time_stamp)
    labels = dict(zip((lines[row] for row in rows), variables.array.tolist(), strict=True))
    headings = Headings(heading, "Choice", "Rank")
    return Parsed("ranked choices", table, (), headings, sheet.details(labels))


def _names_and_ranking(
    sheet: Sheet, questions: list[FormQuestion]
) -> tuple[list[FormQuestion], Ranking]:
    """Whichever is clearer is settled first."""
    hints = sheet.hints
    if hints.name or hints.labels in ("columns", "none"):
        names = named(questions, hints.name, "name")
        return names, ranking_in(sheet, questions, names)
    if hints.choice or (hints.layout != "grid" and plain_ranking(questions)):
        ranking = ranking_in(sheet, questions, [])
        others = [each for each in questions if each not in ranking.ranks]
        return people.likely_names(sheet, others, questions), ranking
    sharing = _sharing_without_names(questions)
    names = people.likely_names(sheet, [q for q in questions if q not in sharing], questions)
    free = [
        each
        for each in questions
        if each in names or each in sharing or not _is_about_a_person(each, names)
    ]
    return names, ranking_in(sheet, free, names)


def _sharing_without_names(questions: list[FormQuestion]) -> list[FormQuestion]:
    """The first column may share values and still hold the names, where people choose people."""
    answers = [each for each in questions if not each.is_time_stamp]
    sharing = sharing_values(answers)
    has_other_names = any(each.is_distinct for each in answers if each not in sharing)
    if has_other_names and not questions[0].is_distinct:
        return sharing
    return sharing_values([each for each in answers if each is not questions[0]])


def _is_about_a_person(question: FormQuestion, names: list[FormQuestion]) -> bool:
    is_earlier = bool(names) and question.place < names[0].place
    return is_earlier or vocabulary.says(people.NAME, question.heading)


def _entries(sheet: Sheet, variables: Labels, lines: dict[int, int], ranking: Ranking) -> Entries:
    """People type their choices, so spellings that differ only in case or spaces are one value.

    `lines` has the line of each row that counts.
    """
    values: dict[str, tuple[int, str]] = {}
    chosen: dict[tuple[int, int], int] = {}
    respelled, repeating = {}, {}
    for variable, (row, line) in enumerate(lines.items()):
        for rank, label in sorted(_choices(sheet, ranking, row, line), key=lambda each: each[0]):
            if is_no_choice(label) or sheet.drops(label):
                continue
            column, spelling = values.setdefault(likeness(label), (len(values), label))
            if spelling != label:
                respelled[label] = spelling
            if chosen.setdefault((variable, column), rank) != rank:
                repeating[line] = label
    if not chosen:
        raise InputError("no row names a choice")
    if respelled:
        sheet.notes.append(f"read {listed(respelled)} as {listed(respelled.values())}")
    if repeating:
        sheet.notes.append(
            f"a choice is named twice in row {listed(repeating)}: its better rank counts"
        )
    rows, columns = np.array(list(chosen), dtype=np.int64).T
    labels = Labels.of([label for _, label in values.values()])
    return Entries(variables, labels, rows, columns, np.array(list(chosen.values()), dtype=float))


def _choices(sheet: Sheet, ranking: Ranking, row: int, line: int) -> Iterator[tuple[int, str]]:
    """Each rank of one answer, with what it names."""
    for question, rank in ranking.ranks.items():
        cell = question.cells[row]
        if ranking.form is Form.COLUMNS:
            yield rank, cell
        elif ranking.form is Form.LIST:
            yield from enumerate(filter(None, map(str.strip, cell.split(";"))), 1)
        elif not (is_no_choice(cell) or sheet.drops(cell)):
            label = question.grid_parts[1] if question.grid_parts else question.name
            yield _rank_of(cell, f"row {line}, column {quote(question.name)}"), label


def _rank_of(cell: str, where: str) -> int:
    if cell.isascii() and cell.isdecimal() and len(cell) < 7:
        return int(cell)
    rank = None if is_number(cell) or "," in cell or ";" in cell else rank_in(cell)
    if rank is None:
        leaving_out = Remedy(drop_flags([cell]), "if it means that this is no choice")
        raise NeedsFlags(f"{where}: {quote(cell)} is not one rank", leaving_out)
    return rank
