"""The matrix of extra costs, with the plan marked."""

from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.plots.style import ACCENT, INK, figure_text
from acpar.results.report import Report

MOST_LINES = 80
"""Rows or columns, beyond which a map is noise."""
_MOST_WITH_FIGURES = 20
"""Columns, up to which a cell has room for its figure. There may be twice as many rows."""
_COLOURED_A_ROW = 12
"""In a map without figures, the colours are spent on about so many choices in each row."""


def has_figures(report: Report) -> bool:
    layout = report.layout
    return len(layout.columns) <= _MOST_WITH_FIGURES and len(layout.rows) <= 2 * _MOST_WITH_FIGURES


def draw_map(axes: Any, report: Report, rows: list[str], columns: list[str]) -> None:
    """The darker a cell, the less its choice costs."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    layout = report.layout
    extra = report.by_cell(np.where(np.isnan(report.extra), report.least_extra, report.extra))
    cells = np.full((len(rows), len(columns)), np.inf)
    cells[layout.row_of, layout.column_of] = extra
    highest = _end_of_scale(
        extra, len(extra) if has_figures(report) else _COLOURED_A_ROW * len(rows)
    )
    shades = ListedColormap(colormaps["YlGnBu_r"](np.linspace(0.3, 1, 128)))
    image = axes.imshow(
        np.ma.masked_invalid(cells),
        shades.with_extremes(bad="#e2e2e2"),
        vmin=0,
        vmax=highest,
        aspect="auto",
        interpolation="nearest",
    )
    if has_figures(report):
        _print_figures(axes, report, extra, highest)
        key = "boxed: the plan" + ("" if report.marks is None else "; bold: within the bound")
    else:
        is_cut = bool((extra[extra < np.inf] > highest).any())
        axes.figure.colorbar(
            image, ax=axes, extend="max" if is_cut else "neither", aspect=50, pad=0.01
        )
        key = "boxed: the plan"
    _box_plan(axes, report)
    if np.isinf(cells).any():
        key += "; grey: in no plan"
    axes.set_title(f"Extra cost of each choice\n{key}")
    size = 9 if has_figures(report) else 7
    is_roomy = max(map(len, columns)) <= (5 if has_figures(report) else 0)
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    turn = {} if is_roomy else slant if has_figures(report) else {"rotation": 90}
    axes.set_xticks(range(len(columns)), columns, fontsize=size, **turn)
    axes.set_yticks(range(len(rows)), rows, fontsize=size)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _end_of_scale(extra: FloatArray, wanted: int) -> float:
    """It covers the cheapest cells but no prohibitive cost, beside which all would look free."""
    positive = np.sort(extra[(extra > 0) & (extra < np.inf)])[:wanted]
    if not len(positive):
        return 1.0
    return float(positive[positive <= 20 * positive[(len(positive) - 1) // 3]][-1])


def _print_figures(axes: Any, report: Report, extra: FloatArray, highest: float) -> None:
    layout = report.layout
    is_known = ~np.isnan(report.by_cell(report.extra))
    is_within = np.zeros(len(extra)) if report.marks is None else report.by_cell(report.marks) > 0
    for cell in np.flatnonzero(extra < np.inf).tolist():
        axes.text(
            layout.column_of[cell],
            layout.row_of[cell],
            ("" if is_known[cell] else "≥") + figure_text(extra[cell]),
            ha="center",
            va="center",
            fontsize=8,
            fontweight="bold" if is_within[cell] else "normal",
            color="white" if extra[cell] < 0.25 * highest else INK,
        )


def _box_plan(axes: Any, report: Report) -> None:
    from matplotlib.patches import Rectangle

    layout = report.layout
    width = 2.2 if has_figures(report) else 1.3
    for cell in report.lines.cells.tolist():
        corner = layout.column_of[cell] - 0.47, layout.row_of[cell] - 0.47
        axes.add_patch(Rectangle(corner, 0.94, 0.94, fill=False, edgecolor=ACCENT, linewidth=width))
