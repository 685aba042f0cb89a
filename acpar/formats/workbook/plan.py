"""The workbook that a person sends on: the plan, its alternates, the extra costs and a summary."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint, problem_of
from acpar.core.arrays import IndexArray
from acpar.core.cell_labels import CellLabels
from acpar.formats.content import Details, Headings
from acpar.formats.workbook.pages import MOST_COLUMNS, Cell, Pages, Styled, label_cell, new_workbook
from acpar.results.report import Report

MOST_CELLS = 1_000_000
"""In the matrix of extra costs. More take long to write and to open."""
_MOST_ALTERNATES = 100_000
"""Likewise."""
_FEWEST_A_ROW = 3
"""The alternates listed for each row, even if they are over the bound."""
_MOST_A_ROW = 10
"""Those listed if they are within it, or if there is none."""
_SHADES = ("#C7E9C0", "#EAF6C8", "#FFF7BC", "#FEE391", "#FEC98B", "#FCAE91")
"""For no extra cost, and then from low to high."""
_TAKEN = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1B7837", "border": 1}
_GREY = {"bg_color": "#E7E7E7", "font_color": "#666666", "align": "right"}
_MEANINGS = {
    "Margin": "How much worse the best total is without this choice. 0 means that another plan is "
    "as good. A range means that time ran out before it was exact.",
    "Extra cost": "How much worse the best total is with this choice, once the others have moved "
    "to make room for it.",
    "Colours": "Dark green is the plan. Light green costs nothing extra, and red the most. Grey "
    "is not on offer, x is in no plan, and ? was not worked out.",
}
ExtraSheet = Callable[[Pages, Headings], None]


@dataclass(frozen=True)
class Origin:
    """Where a report came from."""

    constraint: Constraint | None = None
    """None for a result that was stored, which does not have the costs."""
    headings: Headings = field(default_factory=Headings)
    facts: Sequence[tuple[str, str]] = ()
    """The lines of its summary."""
    details: Details = field(default_factory=dict)
    sheets: Sequence[ExtraSheet] = ()
    summary: Mapping[str, Any] | None = None
    """Of the plan, for JSON."""


def write_workbook(
    report: Report, origin: Origin, path: Path, other_plans: Sequence[Sequence[Cell]] = ()
) -> None:
    """`other_plans` has a plan's number and total, and then a choice with its cost."""
    words = _words(report, origin.headings)
    facts: list[tuple[str, Cell]] = [(name.capitalize(), text) for name, text in origin.facts]
    with new_workbook(path) as pages:
        if report.in_plan.any():
            facts.insert(0, ("Total", Styled(report.total, pages.style(bold=True, align="left"))))
            _add_plan(pages, report, origin, words)
        if other_plans:
            pages.add("Other plans", ["Plan", "Total", *words], other_plans)
        for add in origin.sheets:
            add(pages, words)
        if report.in_plan.any() and not np.isnan(report.extra).all():
            _add_alternates(pages, report, origin, words)
            layout = report.layout
            cells = len(layout.rows) * len(layout.columns)
            if cells <= MOST_CELLS and len(layout.columns) <= MOST_COLUMNS:
                header = [words.variable, *map(label_cell, layout.columns.array.tolist())]
                pages.add("Extra costs", header, _extra_costs(pages, report), is_list=False)
            else:
                facts.append(("Left out", "The matrix of extra costs is too large for a sheet."))
            facts += _MEANINGS.items()
        wrapped = pages.style(text_wrap=True, valign="top")
        title = pages.style(bold=True, valign="top")
        lines = (
            [Styled(name, title), cell if isinstance(cell, Styled) else Styled(cell, wrapped)]
            for name, cell in facts
        )
        pages.add("Summary", ["About", "This plan"], lines, is_list=False)


def headings_beside(header: Iterable[str], details: Details) -> list[str]:
    """Those of the input's other columns, such that none repeats one of acpar's."""
    taken = {name.casefold() for name in header}
    return [f"{name} (input)" if name.casefold() in taken else name for name in details]


def _words(report: Report, headings: Headings) -> Headings:
    are_cells = isinstance(report.pairs.variables, CellLabels)
    return Headings(
        headings.variable or ("Row" if are_cells else "Variable"),
        headings.value or ("Column" if are_cells else "Value"),
        headings.cost or ("Profit" if report.maximize else "Cost"),
    )


def _choices(report: Report, origin: Origin, cells: IndexArray) -> list[list[Cell]]:
    """The row, the column and, if it is known, the cost of each."""
    layout = report.layout
    columns: list[Sequence[Cell]] = [
        list(map(label_cell, layout.rows.at(layout.row_of[cells]))),
        list(map(label_cell, layout.columns.at(layout.column_of[cells]))),
    ]
    if origin.constraint is not None:
        stated = problem_of(origin.constraint._stated()).structure.pairs
        columns.append(report.costs_in(stated)[cells].tolist())
    return list(map(list, zip(*columns, strict=True)))


def _range(least: float, most: float) -> str:
    """For a figure that is not yet exact."""
    if most == math.inf:
        return f"{least:.10g} or more"
    return f"{least:.10g} to {most:.10g}"


def _add_plan(pages: Pages, report: Report, origin: Origin, words: Headings) -> None:
    cells, margins, next_best = report.lines
    layout = report.layout
    header = list(words[: 2 if origin.constraint is None else 3])
    lines = _choices(report, origin, cells)
    least, most = (ends.tolist() for ends in report.margin_ends)
    if not np.isnan(margins).all() or min(most) < math.inf:
        header += ["Margin", "Next best"]
        own = zip(lines, margins.tolist(), least, most, next_best.tolist(), strict=True)
        for line, margin, *ends, other in own:
            known = "no other plan" if margin == math.inf else margin
            line.append(_range(*ends) if math.isnan(margin) else known)
            line.append(
                None if other < 0 else label_cell(layout.columns.array[layout.column_of[other]])
            )
    header += headings_beside(header, origin.details)
    for line, row in zip(lines, layout.rows.at(layout.row_of[cells]), strict=True):
        line += (texts.get(row, "") for texts in origin.details.values())
    if origin.constraint is not None:
        order = origin.constraint._reading_order(layout.column_of[cells])
        lines = [lines[place] for place in order]
    pages.add("Plan", header, lines)


def _add_alternates(pages: Pages, report: Report, origin: Origin, words: Headings) -> None:
    """For each row, the other choices from the cheapest on."""
    layout = report.layout
    extra = report.by_cell(report.most_extra)
    cells = np.flatnonzero(~report.by_cell(report.in_plan) & (extra < np.inf))
    cells = cells[np.lexsort((extra[cells], layout.row_of[cells]))]
    rows = layout.row_of[cells]
    place_in_row = np.arange(len(cells)) - rows.searchsorted(rows)
    is_within = np.True_ if report.marks is None else report.by_cell(report.marks)[cells] >= 0
    room = max(1, _MOST_ALTERNATES // len(layout.rows))
    most = np.minimum(np.where(is_within, _MOST_A_ROW, _FEWEST_A_ROW), room)
    cells = cells[place_in_row < most]

    header = [*words[: 2 if origin.constraint is None else 3], "Extra cost", "Best total"]
    lines = _choices(report, origin, cells)
    parts = report.extra, report.forced, report.least_extra, report.most_extra
    figures = zip(*(report.by_cell(each)[cells].tolist() for each in parts), strict=True)
    for line, (exact, total, *ends) in zip(lines, figures, strict=True):
        line += [_range(*ends) if math.isnan(exact) else exact, total]
    if report.marks is not None:
        header.append("Within the bound")
        for line, mark in zip(lines, report.by_cell(report.marks)[cells].tolist(), strict=True):
            line.append({1: "yes", -1: "no", 0: "not known"}[mark])
    pages.add("Alternates", header, lines)


def _extra_costs(pages: Pages, report: Report) -> Iterator[list[Cell]]:
    """Each shade has about as many cells."""
    layout = report.layout
    extra = report.by_cell(report.extra)
    positive = extra[(extra > 0) & (extra < np.inf)]
    shares = np.arange(1, len(_SHADES) - 1) / (len(_SHADES) - 1)
    limits = [0.0, *(np.quantile(positive, shares) if len(positive) else ())]
    shade_of = np.searchsorted(limits, extra).clip(max=len(_SHADES) - 1).tolist()
    shades = [pages.style(bg_color=colour) for colour in _SHADES]
    taken, grey, name = (
        pages.style(**_TAKEN),
        pages.style(**_GREY),
        pages.style(bold=True, text_wrap=True),
    )
    in_plan = report.by_cell(report.in_plan).tolist()
    figures = extra.tolist()
    columns = layout.column_of.tolist()
    starts = layout.row_of.searchsorted(np.arange(len(layout.rows) + 1)).tolist()
    for row, label in enumerate(layout.rows.array.tolist()):
        line: list[Cell] = [Styled(None, grey)] * len(layout.columns)
        for cell in range(starts[row], starts[row + 1]):
            figure = figures[cell]
            style = taken if in_plan[cell] else shades[shade_of[cell]]
            if math.isfinite(figure):
                line[columns[cell]] = Styled(figure, style)
            else:
                sign = "x" if figure == math.inf else "?"
                line[columns[cell]] = Styled(sign, taken if in_plan[cell] else grey)
        yield [Styled(label_cell(label), name), *line]
