"""Whether a table holds ranked choices, and whether its first row is a header."""

from acpar.core.errors import quote
from acpar.formats.doubts import AS_RANKED, NeedsFlags, Remedy
from acpar.formats.numerals import is_cost
from acpar.formats.tables import vocabulary
from acpar.formats.tables.ranked import ordinals
from acpar.formats.tables.ranked.forms import Form, plain_ranking, ranks_by_heading
from acpar.formats.tables.ranked.questions import (
    FormQuestion,
    is_moment,
    is_no_choice,
    questions_of,
    sharing_values,
)
from acpar.formats.tables.sheet import Sheet, likeness

_MOST_COLUMNS = 1000
"""A wider table is not searched for choices."""
_SAMPLE_ROWS = 300
_LABELS = "--layout ranked --labels"


def is_ranked(sheet: Sheet) -> bool:
    """Raises if it may be, but nothing shows that the first choice is the best."""
    hints = sheet.hints
    if hints.is_for_ranked or hints.layout or hints.labels or hints.columns:
        return hints.is_for_ranked
    if len(sheet.rows[0][1]) > _MOST_COLUMNS or len(sheet.rows) < 2:
        return False
    questions = questions_of(sheet, has_header=True, most_rows=_SAMPLE_ROWS)
    ranks = ranks_by_heading(questions, vocabulary.CHOICE, vocabulary.MAYBE_CHOICE)
    cells = [cell for question in ranks for cell in question.answers]
    if cells and 2 * sum(map(is_cost, cells)) >= len(cells):
        return _are_numbered_choices(sheet, list(ranks))
    worded = [each for each in questions if each.answers and not each.is_numeric]
    is_form = any(each.holds_moments for each in questions)
    is_numbered = is_form and questions[0].is_serial
    figures = [each for each in questions[is_numbered:] if each.is_numeric]
    if cells or _is_plainly_ranked(worded, could_have_costs=bool(figures) and not is_form):
        return True
    plain = [each for each in worded if not (each.is_time_stamp or each.holds_addresses)]
    sharing = sharing_values(plain)
    has_names = any(each.is_distinct for each in worded if each not in sharing)
    grid = [each for each in figures if each.grid_parts]
    if is_form and len(grid) > 1 and plain:
        raise NeedsFlags(
            "this seems to be a form with a grid of numbers",
            Remedy("--layout grid", "if they are ranks, and 1 is the best"),
            Remedy("--layout grid --maximize", "if they are scores, and the highest is the best"),
        )
    if is_form and sharing and (not figures or (has_names and len(plain) > len(sharing))):
        example = quote(sharing[0].answers[0])
        raise NeedsFlags(f"the answers are words, such as {example}, and no costs", AS_RANKED)
    return False


def has_header(sheet: Sheet) -> bool:
    """A first row that names the same choices as the others is somebody's answer."""
    if sheet.hints.has_header is not None:
        return sheet.hints.has_header
    first, *others = questions = questions_of(sheet, has_header=True)
    is_a_name = _is_one_of_a_series(first)
    words = vocabulary.PERSON, vocabulary.TIME_STAMP
    is_a_heading = any(vocabulary.says(each, first.heading) for each in words) and not is_a_name
    if (
        is_a_heading
        or first.holds_moments != is_moment(first.heading)
        or sheet.hints.layout == "grid"
    ):
        return True
    given = {part for each in others for cell in each.values for part in cell.split(";") if part}
    cells = [likeness(each.heading) for each in others if not is_no_choice(each.heading)]
    is_repeated = any(part in given for cell in cells for part in cell.split(";"))
    counts_ranks = len(cells) > 1 and cells == [str(rank + 1) for rank in range(len(cells))]
    line = sheet.rows[0][0]
    if is_repeated and (is_a_name or not counts_ranks):
        sheet.notes.append(
            f"row {line} was read as an answer; if it is the header, add {_LABELS} both"
        )
        return False
    is_understood = any(vocabulary.says(ordinals.CHOICE, each.heading) for each in questions)
    if not (is_understood or any(each.holds_lists or each.grid_parts for each in questions)):
        sheet.notes.append(
            f"row {line} was read as the header; if it is an answer, add {_LABELS} rows"
        )
    return True


def _is_one_of_a_series(question: FormQuestion) -> bool:
    """As the heading "Student 1" is, above "Student 2"."""
    return question.heading in vocabulary.of_a_series([question.heading, *question.cells[:20]])


def _is_plainly_ranked(worded: list[FormQuestion], *, could_have_costs: bool) -> bool:
    """Lists beside a column of figures may be mere remarks on a table of costs."""
    if could_have_costs:
        worded = [each for each in worded if not each.holds_lists or _is_one_ranking(each)]
    ranking = plain_ranking(worded)
    if ranking is not None and ranking.form is Form.LIST and len(worded) == 1:
        return not could_have_costs
    return ranking is not None


def _is_one_ranking(question: FormQuestion) -> bool:
    """Everybody has put the same things in some order."""
    kinds = {frozenset(cell.split(";")) for cell in question.answers}
    return len(kinds) == 1 and len(question.values) > 1


def _are_numbered_choices(sheet: Sheet, ranked: list[FormQuestion]) -> bool:
    """Under headings such as "Choice 1", numbers may name choices or be costs."""
    columns = zip(*(question.cells for question in ranked), strict=True)
    rows = [[cell for cell in row if not is_no_choice(cell)] for row in columns]
    cells = [cell for row in rows for cell in row]
    named = f"headings such as {quote(ranked[0].heading)}"
    lists = sum(len(set(row)) == len(row) and all(map(str.isdecimal, row)) for row in rows)
    if 3 * lists < 2 * len(rows):
        return False
    if not all(vocabulary.says(vocabulary.CHOICE, question.heading) for question in ranked):
        sheet.notes.append(
            f"the numbers under {named} were read as costs; if they name choices, best first, "
            "add --layout ranked"
        )
        return False
    if 2 * len(set(cells)) > len(cells):
        raise NeedsFlags(
            f"it is not clear what the numbers under {named} are",
            Remedy("--layout ranked", "if they name each row's choices, best first"),
            Remedy("--layout matrix", "if they are costs"),
        )
    sheet.notes.append(
        f"the numbers under {named} were read as choices; if they are costs, add --layout matrix"
    )
    return True
