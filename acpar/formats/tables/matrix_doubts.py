"""Refuses a matrix with a line that is likely to hold no costs, and notes one that might."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from acpar.constraints.inputs.costs import Grid
from acpar.core.errors import quote
from acpar.formats.doubts import AS_RANKED, NeedsFlags, Remedy, drop_flags, flag
from acpar.formats.tables import vocabulary
from acpar.formats.tables.helper_lines import Suspect, find_suspects
from acpar.formats.tables.sheet import Sheet

_MOST_NAMED = 4
"""The lines that a message describes, and the counts that it gives by name."""


class TextLine(NamedTuple):
    """A row or a column of words, which cannot be costs."""

    side: str
    label: Hashable
    example: str
    """Empty for a row that has nothing but its label."""
    could_be_labels: bool = False


def settle_doubts(sheet: Sheet, grid: Grid, corner: str, text_lines: list[TextLine]) -> None:
    """`grid` lacks the lines of text. Whoever has said that it is a labelled matrix gets notes."""
    suspects = find_suspects(grid) if grid.costs.size else []
    is_vouched_for = sheet.hints.layout == "matrix" or sheet.hints.labels == "both"
    strong = [each for each in suspects if each.is_strong and not is_vouched_for]
    if not strong and not text_lines:
        for each in suspects[:_MOST_NAMED]:
            sheet.notes.append(
                f"{each.side} {quote(each.label)} was read as costs; if it holds {each.holds}, "
                f"add {drop_flags([each.label])}"
            )
        return
    findings = [
        *map(_finding, text_lines),
        *(f"{each.side} {quote(each.label)} seems to hold {each.holds}" for each in strong),
    ]
    unwanted = [each.label for each in text_lines] + [each.label for each in strong]
    if text_lines and text_lines[0].could_be_labels and vocabulary.says(vocabulary.ID, corner):
        unwanted[0] = corner  # so that the names become the labels
    drops = drop_flags(unwanted)
    remedies = [
        *_as_counts(grid, strong, drops),
        Remedy(drops, f"to leave {'it' if len(unwanted) == 1 else 'them'} out"),
    ]
    if sum(each.side == "column" for each in text_lines) > 1:
        remedies.append(AS_RANKED)
    if not text_lines:
        remedies.append(Remedy("--layout matrix", "if these are costs after all"))
    raise NeedsFlags("; ".join(findings[:_MOST_NAMED]), *remedies)


def _finding(line: TextLine) -> str:
    holds = f"holds text, such as {quote(line.example)}" if line.example else "has no costs"
    return f"{line.side} {quote(line.label)} {holds}"


def _as_counts(grid: Grid, suspects: list[Suspect], drops: str) -> Iterator[Remedy]:
    """The flags that would make a line of capacities into counts."""
    for suspect in suspects:
        is_row = suspect.side == "row"
        own, across = (grid.variables, grid.values) if is_row else (grid.values, grid.variables)
        line = (grid.costs if is_row else grid.costs.T)[own.position(suspect.label, suspect.side)]
        helpers = {each.label for each in suspects if each.side != suspect.side}
        counts = dict(zip(across.array.tolist(), line.tolist(), strict=True))
        counts = {label: count for label, count in counts.items() if label not in helpers}
        figures = np.array(list(counts.values()))
        are_counts = ((figures >= 0) & (figures < 1e9) & (figures == np.rint(figures))).all()
        if suspect.holds != "capacities" or not counts or not are_counts:
            continue
        if len(set(figures)) == 1:
            upper = flag("upper", int(figures[0]))
        elif len(counts) <= _MOST_NAMED:
            upper = " ".join(flag("upper", f"{name}={count:.0f}") for name, count in counts.items())
        else:
            upper = flag("upper", ",".join(f"{count:.0f}" for count in figures))
        if is_row:
            yield Remedy(f"{drops} {upper}", "if each column may take so many rows")
        else:
            yield Remedy(f"{drops} --transpose {upper}", "if each row may take so many columns")
