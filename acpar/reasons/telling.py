"""A reason as a few lines of text, as a table for notebooks, and as data."""

import math
from collections.abc import Iterator
from os.path import commonprefix
from typing import Any

from acpar.formats.json_result import keyed
from acpar.reasons.findings import Findings
from acpar.reasons.forcing import Change
from acpar.reasons.wording import counted, figure, listed, quoted, shown
from acpar.results import html

MOST_LINES = 15
NO_PLAN = "There is no plan"
_MOST_REPAIRS = 3
_MOST_SAVINGS = 3
_NOT_MINIMAL = "Time ran out, so some of these rules may not be needed."
_UNPROVED = "That nothing does better rests on the MIP solver's word."


def lines_of(reason: Findings) -> list[str]:
    """Lists get the lines that the sentences leave."""
    ending = [*_savings(reason), *_repairs(reason)]
    if reason.kind == "conflict" and not reason.minimal:
        ending.append(_NOT_MINIMAL)
    if reason.kind != "conflict" and reason.unproved:
        ending.append(_UNPROVED)
    room = MOST_LINES - 1 - len(ending)
    if reason.kind == "conflict":
        middle = [] if reason._sentence else _within(list(_families(reason)), room, "families")
    else:
        middle = _chain(reason, room - bool(ending)) + [""] * bool(ending and reason.changes)
    return [headline(reason), *middle, *ending]


def headline(reason: Findings) -> str:
    if reason.kind == "unknown":
        return "Time ran out before the reason was known."
    return _of_a_conflict(reason) if reason.kind == "conflict" else _of_a_plan(reason)


def as_html(reason: Findings) -> str:
    facts: dict[str, str] = {reason.kind: headline(reason)}
    if reason.kind == "conflict" and not reason._sentence:
        facts |= {
            f"rule {at}": x.strip() for at, x in zip(range(1, 9), _families(reason), strict=False)
        }
    if reason.changes:
        changes = (" ".join(_told(change, reason._are_cells)) for change in reason.changes)
        facts["changes"] = listed(changes)
    facts |= dict(zip(["savings"], _savings(reason), strict=False))
    return html.page(facts | {f"repair {at}": x for at, x in enumerate(_repairs(reason), 1)})


def as_data(reason: Findings) -> dict[str, Any]:
    """For JSON. A figure that is infinite or not known is None."""
    variable, value, is_forbidden = reason._pair or (None, None, False)
    optimum, forced_cost = (_finite(each) for each in reason._figures[:2])
    repairs = [{"changes": x.changes, "solution": keyed(x.solution)} for x in reason.repairs]
    return {
        "variable": variable,
        "value": value,
        "forbid": is_forbidden,
        "optimum": optimum,
        "forced_cost": forced_cost,
        "changes": [{"variable": x, "from": old, "to": new} for x, old, new in reason.changes],
        "unproved": reason.unproved,
        "kind": reason.kind,
        "rules": reason.rules,
        "minimal": reason.minimal,
        "groups": reason.groups,
        "extra_cost": reason.extra_cost,
        "savings": {rule: _finite(saving) for rule, saving in reason.savings.items()},
        "repairs": repairs,
        "solution": reason.solution and keyed(reason.solution),
        "text": "\n".join(lines_of(reason)),
    }


def change_lines(changes: list[Change], *, are_cells: bool) -> list[str]:
    return in_columns([_told(change, are_cells) for change in changes])


def in_columns(rows: list[tuple[str, str]]) -> list[str]:
    width = max((len(head) for head, _ in rows), default=0)
    return [f"  {head:<{width}}  {rest}" for head, rest in rows]


def _finite(number: float) -> float | None:
    return None if not math.isfinite(number) else int(number) if number % 1 == 0 else number


def _pair_text(reason: Findings) -> str:
    assert reason._pair is not None
    variable, value, _ = reason._pair
    if reason._are_cells and isinstance(variable, tuple):
        variable, value = variable
    return f"{shown(variable)} = {shown(value)}"


def _is_without(reason: Findings) -> bool:
    """To give a cell the value 0 is to go without it."""
    assert reason._pair is not None
    return reason._pair.is_forbidden != (reason._are_cells and not reason._pair.value)


def _of_a_conflict(reason: Findings) -> str:
    claim = NO_PLAN
    if reason._pair is not None:
        pair = _pair_text(reason)
        claim = f"No plan goes without {pair}" if _is_without(reason) else f"No plan has {pair}"
    if reason._sentence:
        return f"{claim}: {reason._sentence}."
    if not reason.rules:
        return f"{claim}, because of the variables' domains and any rules that are kept."
    count = len(reason.rules)
    rules = "this rule cannot" if count == 1 else f"these {count:,} rules cannot all"
    return f"{claim}, because {rules} hold{' with that' * (reason._pair is not None)}:"


def _of_a_plan(reason: Findings) -> str:
    optimum, cost, bound = reason._figures
    if reason._pair is None:
        told = "There is a plan" if math.isnan(cost) else f"The best total is {figure(cost)}"
    else:
        told = f"{'Without' if _is_without(reason) else 'With'} {_pair_text(reason)}"
        if math.isnan(cost):
            return f"{told} there is a plan."
        told += f" the best total is {figure(cost)}, {_beside_the_optimum(cost, optimum)}"
    if bound is None or (reason._pair is not None and figure(bound) == figure(optimum)):
        return f"{told}."
    verb = "misses" if reason.kind == "cost" else "keeps"
    return f"{told}. That {verb} the bound, {figure(bound)}."


def _beside_the_optimum(cost: float, optimum: float) -> str:
    if figure(cost) == figure(optimum):
        return f"the same as the optimum, {figure(optimum)}"
    side = "more" if cost > optimum else "less"
    return f"{figure(round(abs(cost - optimum), 9))} {side} than the optimum, {figure(optimum)}"


def _families(reason: Findings) -> Iterator[str]:
    """The rules of a short conflict have a line each. In a long one, a family has one line."""
    for family, names in reason.groups.items():
        if len(reason.rules) <= 8 or len(names) == 1:
            yield from (f"  {shown(name)}" for name in names)
        elif commonprefix([family, *names]) == family:  # noqa: RUF071
            indices = (name[len(family) :].strip("_ ") for name in names)
            yield f"  {shown(family)}, {counted(len(names), 'rule')}: {listed(indices)}"
        else:
            yield f"  {shown(family)}, {counted(len(names), 'rule')}, such as {quoted(names[0])}"


def _within(lines: list[str], room: int, what: str) -> list[str]:
    if len(lines) <= room:
        return lines
    return [*lines[: room - 1], f"  and {len(lines) - room + 1:,} more {what}"]


def _chain(reason: Findings, room: int) -> list[str]:
    if not (count := len(reason.changes)):
        return []
    what = counted(count, "cell" if reason._are_cells else "variable")
    lines = change_lines(reason.changes[:room], are_cells=reason._are_cells) + [""] * (count - room)
    return [
        "",
        f"{what} {'change' if count > 1 else 'changes'}:",
        *_within(lines, room - 2, "changes"),
    ]


def _told(change: Change, are_cells: bool) -> tuple[str, str]:
    variable, before, after = change
    if not are_cells:
        values = (f"{x:.7g}" if isinstance(x, float) else shown(x) for x in (before, after))
        return shown(variable), " -> ".join(values)
    assert isinstance(variable, tuple)
    row, column = map(shown, variable)
    return row, f"{'takes' if after else 'gives up'} {column}"


def _savings(reason: Findings) -> Iterator[str]:
    told = [
        f"{f'{saving:.7g}' if saving < math.inf else 'without end'} by {quoted(rule)}"
        for rule, saving in list(reason.savings.items())[:_MOST_SAVINGS]
    ]
    if told:
        yield f"Dropping one rule would save {', or '.join(told)}."


def _repairs(reason: Findings) -> Iterator[str]:
    outcome = "there is a plan" if reason._pair is None else "it is possible"
    if reason.kind == "cost":
        outcome = "it keeps the bound"
        if reason._pair is not None and reason._figures[2] == reason._figures[0]:
            outcome = "it is as good as that optimum"
    for repair in reason.repairs[:_MOST_REPAIRS]:
        phrases = repair._phrases
        more = [f"{len(phrases) - 3:,} more changes"] if len(phrases) > 4 else list(phrases[3:])
        *first, last = *phrases[:3], *more
        yield f"With {', '.join(first)}{' and ' * bool(first)}{last}, {outcome}."
