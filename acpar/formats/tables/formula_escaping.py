"""Keeps a spreadsheet from running a label as a formula."""

import re

_ACTIVE = re.compile(r"'*\s*[-=+@\t\r]")


def defused(label: object) -> object:
    """With an apostrophe in front, where one is needed."""
    if isinstance(label, int | float):
        return label
    text = str(label)
    return f"'{text}" if _ACTIVE.match(text) else text


def restored(cell: str) -> str:
    """The label in a cell, whether or not it was defused."""
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and _ACTIVE.match(cell) else cell
