"""Changes to a plan, as lines of text."""

from acpar.cli.summary import label_text, value_text
from acpar.explanation import Change

_MOST_CHANGES = 40
"""The changes that are printed: about a screenful."""


def change_lines(changes: list[Change], *, are_cells: bool) -> list[str]:
    lines = in_columns([_told(change, are_cells) for change in changes[:_MOST_CHANGES]])
    if len(changes) > _MOST_CHANGES:
        lines.append("  and more; --json gives them all")
    return lines


def in_columns(rows: list[tuple[str, str]]) -> list[str]:
    width = max((len(head) for head, _ in rows), default=0)
    return [f"  {head:<{width}}  {rest}" for head, rest in rows]


def _told(change: Change, are_cells: bool) -> tuple[str, str]:
    variable, before, after = change
    if not are_cells:
        return label_text(variable), f"{value_text(before)} -> {value_text(after)}"
    assert isinstance(variable, tuple)
    row, column = map(label_text, variable)
    return row, f"{'takes' if after else 'gives up'} {column}"
