"""The sheet that shows several plans side by side, where they differ."""

from collections.abc import Hashable, Sequence

from acpar.formats.content import Headings
from acpar.formats.workbook.pages import Cell, Pages, Styled, label_cell

_MOST_PLANS = 100
Choices = Sequence[tuple[Hashable, Hashable, float]]
"""Each row with a column that it takes, and the cost."""


def by_row(plan: Choices) -> dict[Hashable, str]:
    taken: dict[Hashable, list[str]] = {}
    for row, column, _ in plan:
        taken.setdefault(row, []).append(label_cell(column))
    return {row: "; ".join(columns) for row, columns in taken.items()}


def add_differences(pages: Pages, words: Headings, plans: Sequence[Choices]) -> None:
    """A choice that is not the first plan's is shaded."""
    tables = list(map(by_row, plans[:_MOST_PLANS]))
    shaded = pages.style(bg_color="#FEE391")
    lines: list[list[Cell]] = []
    for row in dict.fromkeys(row for table in tables for row in table):
        first, *_ = taken = [table.get(row, "") for table in tables]
        if len(set(taken)) > 1:
            lines.append(
                [label_cell(row), *(x if x == first else Styled(x, shaded) for x in taken)]
            )
    header = [words.variable, *(f"Plan {number}" for number in range(1, len(tables) + 1))]
    pages.add("Differences", header, lines)
