"""Who gave each answer of a sheet, and which answer counts if someone gave several."""

import re
from collections import defaultdict
from collections.abc import Iterable

from acpar.core.errors import InputError, quote
from acpar.formats.doubts import NeedsFlags, Remedy
from acpar.formats.tables import vocabulary
from acpar.formats.tables.ranked.questions import FormQuestion, flags_for
from acpar.formats.tables.sheet import Sheet, likeness

NAME = re.compile(
    r".*(?:name|naam|navn|namn|\b(?:(?:pré)?nom|nombre|apellidos?|(?:cog|sobre)?nome|imię|nazwisko"
    r"|имя|фамилия)\b|氏名|名前|姓名|이름).*"
)
_MOST_OFFERED = 3
"""The other columns that a message proposes for the names."""


def likely_names(
    sheet: Sheet, others: list[FormQuestion], questions: list[FormQuestion]
) -> list[FormQuestion]:
    """Among the columns that hold no choices. There are two for a first and a last name."""
    is_form = any(each.is_time_stamp for each in questions)
    own = [each for each in others if any(each.cells) and not each.is_time_stamp]
    if is_form:  # which numbers the answers, and may write "anonymous" for each
        own = [each for each in own if not (each.is_serial and each.place == questions[0].place)]
        own = [each for each in own if 2 * len(each.values) > len(each.cells)] or own
    if not own:
        return [each for each in others if any(each.cells)][:1]
    for each in own:
        if vocabulary.says(vocabulary.PERSON, each.heading) and _tells_apart([each]):
            return [each]
    headed = [each for each in own if vocabulary.says(NAME, each.heading) and all(each.cells)]
    people = [each for each in own if vocabulary.says(vocabulary.PERSON, each.heading)]
    choices = [own[:1], headed[:1], headed[:2]]
    if is_form and not own[0].holds_addresses:
        choices = choices[1:] + choices[:1]
    chosen = next((each for each in choices if each and _tells_apart(each)), None)
    if chosen is None:
        return headed[:2] or (people or own)[:1]
    rivals = [each for each in own if each not in chosen and _tells_apart([each])]
    if rivals and chosen[0] not in headed:
        sheet.notes.append(
            f"the names were taken from {quote(chosen[0].name)}; for those in "
            f"{quote(rivals[0].name)}, add {flags_for('name', rivals[:1], questions)}"
        )
    return chosen


def names_in(columns: list[FormQuestion]) -> list[str]:
    return [" ".join(filter(None, row)) for row in zip(*(q.cells for q in columns), strict=True)]


def counted_rows(
    sheet: Sheet,
    lines: list[int],
    names: list[FormQuestion],
    others: list[FormQuestion],
    questions: list[FormQuestion],
) -> list[int]:
    """The places of the answers that count, one for each person."""
    by_person: defaultdict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names_in(names)):
        if not sheet.drops(name):
            by_person[likeness(name) if len(name) > 2 else name].append(row)
    spare = [each for each in others if each not in names and not each.is_time_stamp]
    if "" in by_person:
        doubt = f"row {lines[by_person[''][0]]} has no label"
        remedies = _other_names([[each] for each in spare], questions)
        raise NeedsFlags(doubt, *remedies) if remedies else InputError(doubt)
    repeated = [rows for rows in by_person.values() if len(rows) > 1]
    if repeated and not sheet.hints.latest:
        first, second, *_ = repeated[0]
        choices = [[each] for each in spare if not each.is_serial]
        choices += [[*names, each] for each in spare if not _tells_apart([each]) or each.is_serial]
        raise NeedsFlags(
            f"row {lines[second]} repeats the label {quote(names_in(names)[second])} of row "
            f"{lines[first]}",
            Remedy("--latest", "if someone answered twice, and the latest answer counts"),
            *_other_names(choices, questions),
        )
    if repeated:
        earlier = sum(map(len, repeated)) - len(repeated)
        sheet.notes.append(f"passed over {earlier:,} earlier answer{'s' * (earlier > 1)}")
    orders = _orders_in_time(questions) if repeated else []
    return sorted(_latest(rows, orders, lines) for rows in by_person.values())


def _tells_apart(columns: list[FormQuestion]) -> bool:
    names = names_in(columns)
    return all(names) and len(set(names)) == len(names)


def _other_names(
    choices: Iterable[list[FormQuestion]], questions: list[FormQuestion]
) -> list[Remedy]:
    remedies = [
        Remedy(flags_for("name", columns, questions), "if that tells the people apart")
        for columns in choices
        if _tells_apart(columns)
    ]
    return remedies[:_MOST_OFFERED]


def _latest(rows: list[int], orders: list[list[tuple[int, ...]]], lines: list[int]) -> int:
    """By the time stamps if there are any, and else the lowest in the sheet."""
    found = {max(rows, key=lambda row: (order[row], row)) for order in orders} or {rows[-1]}
    if len(found) > 1:
        first, second = sorted(found)
        raise InputError(
            f"the dates do not show if row {lines[first]} or row {lines[second]} is the later, "
            "since the day or the month may come first: sort the sheet by them"
        )
    return found.pop()


def _orders_in_time(questions: list[FormQuestion]) -> list[list[tuple[int, ...]]]:
    """For each way to read the dates that fits them all, a key for each row."""
    stamps = next((each.cells for each in questions if each.holds_moments), [])
    moments = list(map(_numbers_of, stamps))
    if not moments or min(map(len, moments)) < 5:
        return []
    ways = [(0, 1, 2)] if moments[0][0] > 31 else [(2, 0, 1), (2, 1, 0)]
    orders = [[(*(each[at] for at in way), *each[3:6]) for each in moments] for way in ways]
    orders = [order for order in orders if all(month <= 12 for _, month, *_ in order)]
    return [order for order in orders if order == sorted(order)] or orders


def _numbers_of(stamp: str) -> list[int]:
    """With the hour counted to 24."""
    numbers = list(map(int, re.findall(r"[0-9]{1,9}", stamp)))
    if len(numbers) > 3 and (
        half := re.search(r"\b([ap])\.? ?m\b|(午前|上午|오전)|午後|下午|오후", stamp, re.I)
    ):
        is_morning = half[2] or (half[1] or "").lower() == "a"
        numbers[3] = numbers[3] % 12 + (0 if is_morning else 12)
    return numbers
