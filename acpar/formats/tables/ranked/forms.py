"""Which columns of a sheet hold the choices, and in which of three forms."""

import re
from collections import Counter
from enum import Enum, auto
from typing import NamedTuple

from acpar.core.errors import InputError, quote
from acpar.formats.doubts import NeedsFlags, Remedy, drop_flags
from acpar.formats.tables import vocabulary
from acpar.formats.tables.ranked import ordinals
from acpar.formats.tables.ranked.questions import FormQuestion, flags_for, named, sharing_values
from acpar.formats.tables.sheet import Sheet, listed

_TELLING_ROWS = 8
"""With so many rows, a column of choices is sure to share a value with another."""
_TELLING_LETTERS = 4
"""Headings that start or end with so many of the same letters are of one kind."""


class Form(Enum):
    """How the ranks are written."""

    COLUMNS = auto()
    """A column for each rank, whose cells name the choices."""
    GRID = auto()
    """A column for each choice, whose cells name the ranks."""
    LIST = auto()
    """One column, whose cells list the choices."""


class Ranking(NamedTuple):
    """The columns that hold the choices."""

    form: Form
    ranks: dict[FormQuestion, int]
    """Each has its rank in the form `COLUMNS`."""

    @classmethod
    def of(cls, form: Form, questions: list[FormQuestion]) -> "Ranking":
        return cls(form, {question: rank for rank, question in enumerate(questions, 1)})


def ranks_by_heading(
    questions: list[FormQuestion], *words: re.Pattern[str]
) -> dict[FormQuestion, int]:
    """Empty unless headings with one of these words give each of several ranks once."""
    for pattern in words:
        ranks = {
            question: rank
            for question in questions
            if vocabulary.says(pattern, question.heading)
            and (rank := ordinals.rank_in(question.heading))
        }
        if len(set(ranks.values())) == len(ranks) > 1:
            return dict(sorted(ranks.items(), key=lambda item: item[1]))
    return {}


def plain_ranking(questions: list[FormQuestion]) -> Ranking | None:
    """The one that the headings or the cells leave no doubt of."""
    if ranks := ranks_by_heading(questions, ordinals.CHOICE, vocabulary.MAYBE_CHOICE):
        return Ranking(Form.COLUMNS, ranks)
    grid = [each for each in questions if _holds_ranks(each)]
    if len(grid) > 1:
        return _grid(_with_its_kin(grid, questions), questions)
    lists = [each for each in questions if each.holds_lists]
    if len(lists) > 1:
        remedies = (
            Remedy(flags_for("choice", [each], questions), f"for the ranking in {quote(each.name)}")
            for each in lists
        )
        raise NeedsFlags("several columns hold lists", *remedies)
    return Ranking.of(Form.LIST, lists) if lists else None


def ranking_in(sheet: Sheet, questions: list[FormQuestion], names: list[FormQuestion]) -> Ranking:
    """For a sheet that is known to hold ranked choices. `names` are not among them."""
    hints = sheet.hints
    if hints.choice:
        chosen = named(questions, hints.choice, "choice")
        if hints.layout == "grid" or (len(chosen) > 1 and all(map(_holds_ranks, chosen))):
            return Ranking.of(Form.GRID, chosen)
        is_list = len(chosen) == 1 and chosen[0].holds_lists
        return Ranking.of(Form.LIST if is_list else Form.COLUMNS, chosen)
    free = [each for each in questions if each not in names]
    if hints.layout == "grid":
        return _grid(_with_its_kin(_numbered(_candidates(free, names)), free), questions)
    return plain_ranking(free) or _by_cells(sheet, _candidates(free, names), questions)


def _holds_ranks(question: FormQuestion) -> bool:
    """A grid may also offer an answer such as "Not at all"."""
    answers = Counter(question.answers)
    plain = sum(count for cell, count in answers.items() if ordinals.is_plainly_a_rank(cell))
    return 2 * plain >= answers.total() > 0


def _numbered(questions: list[FormQuestion]) -> list[FormQuestion]:
    numbered = [each for each in questions if any(map(ordinals.rank_in, each.values))]
    return sharing_values(numbered) or numbered


def _with_its_kin(grid: list[FormQuestion], questions: list[FormQuestion]) -> list[FormQuestion]:
    """With the other rows of the same grid, which few or none may have chosen."""
    titles = {each.grid_parts[0] for each in grid if each.grid_parts}
    return [q for q in questions if q in grid or (q.grid_parts and q.grid_parts[0] in titles)]


def _grid(grid: list[FormQuestion], questions: list[FormQuestion]) -> Ranking:
    titles: dict[str | None, list[FormQuestion]] = {}
    for question in grid:
        titles.setdefault(question.grid_parts and question.grid_parts[0], []).append(question)
    if len(titles) > 1 and all(len(each) > 1 for each in titles.values()):
        remedies = (
            Remedy(f"--layout grid {flags_for('choice', own, questions)}", f"for {quote(title)}")
            for title, own in titles.items()
        )
        raise NeedsFlags("it has several grids of ranks", *remedies)
    if not grid:
        raise InputError("no column holds ranks, such as 1 or 1st")
    return Ranking.of(Form.GRID, grid)


def _candidates(free: list[FormQuestion], names: list[FormQuestion]) -> list[FormQuestion]:
    """Without what a form records by itself."""
    has_stamps = any(each.is_time_stamp for each in free)
    first = min((each.place for each in free + names), default=0)
    return [
        each
        for each in free
        if not (each.is_time_stamp or each.holds_addresses)
        and not (has_stamps and each.place == first and each.is_serial)
    ]


def _by_cells(
    sheet: Sheet, candidates: list[FormQuestion], questions: list[FormQuestion]
) -> Ranking:
    """Where no heading is understood. The choices then go from left to right, or by the numbers
    in their headings."""
    answered = [each for each in candidates if each.answers]
    if not answered:
        raise InputError("the table has no column of choices")
    chosen = _without_strangers(sheet, answered, questions)
    numbers = [ordinals.rank_in(each.heading) for each in chosen]
    is_numbered = sorted(filter(None, numbers)) == list(range(1, len(chosen) + 1))
    _refuse_what_may_be_a_grid(chosen, questions, is_numbered=is_numbered)
    if is_numbered:
        return Ranking(Form.COLUMNS, {q: n or 0 for q, n in zip(chosen, numbers, strict=True)})
    between = [each for each in candidates if chosen[0].place < each.place < chosen[-1].place]
    in_order = [q for q in candidates if q in chosen or (q in between and not q.answers)]
    return Ranking.of(Form.COLUMNS, in_order)


def _without_strangers(
    sheet: Sheet, answered: list[FormQuestion], questions: list[FormQuestion]
) -> list[FormQuestion]:
    """A column of choices shares values with the others. One of remarks or of classes does not."""
    sharing = sharing_values(answered)
    if not sharing:
        return answered
    is_telling = len(sharing[0].cells) >= _TELLING_ROWS or _are_alike(sharing)
    strangers = [q for q in answered if q not in sharing and not _are_alike([q, *sharing])]
    if not strangers or is_telling:
        return [each for each in answered if each not in strangers]
    names = [each.name for each in strangers]
    if strangers[0].place < sharing[0].place:
        raise NeedsFlags(
            f"no other column has the answers under {listed(names)}",
            Remedy(flags_for("choice", sharing, questions), "if those are no choices"),
            Remedy(flags_for("choice", answered, questions), "if they are"),
        )
    others = drop_flags(names) if strangers[0].heading else flags_for("choice", sharing, questions)
    sheet.notes.append(
        f"{listed(names)} was read as choices, though no other column has the same; if it holds "
        f"none, add {others}"
    )
    return answered


def _are_alike(questions: list[FormQuestion]) -> bool:
    """Whether their headings are of one kind, as "Erstwunsch" and "Zweitwunsch" are."""
    headings = [each.heading.casefold() for each in questions]
    if not all(headings):
        return False
    ends = ({h[:_TELLING_LETTERS] for h in headings}, {h[-_TELLING_LETTERS:] for h in headings})
    is_series = len(vocabulary.of_a_series(headings)) == len(headings)
    return is_series or min(map(len, ends)) == 1


def _refuse_what_may_be_a_grid(
    chosen: list[FormQuestion], questions: list[FormQuestion], *, is_numbered: bool
) -> None:
    """`is_numbered` says that the headings could be ranks."""
    values = set().union(*(each.values for each in chosen))
    ranks = set(map(ordinals.rank_in, values))
    could_be_ranks = len(ranks) == len(values) and ranks <= set(range(1, len(questions)))
    is_from_a_grid = all(each.grid_parts for each in chosen) and (could_be_ranks or not is_numbered)
    has_plain_headings = all(each.heading for each in chosen) and not _are_alike(chosen)
    if len(chosen) > 1 and (is_from_a_grid or (could_be_ranks and has_plain_headings)):
        as_grid = Remedy("--layout grid", "if the headings are the choices, and the cells ranks")
        as_columns = Remedy(flags_for("choice", chosen, questions), "if the cells are the choices")
        has_ranks = None not in ranks
        example = quote(chosen[0].answers[0])
        doubt = (
            "is a rank or a choice" if has_ranks else "is a choice, and as a rank it needs a number"
        )
        raise NeedsFlags(
            f"it is not clear if {example} {doubt}", *[as_grid] * has_ranks, as_columns
        )
