"""One picture of a result, with the panels that can be read at its size."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from acpar.core.errors import InputError
from acpar.plots import curves, heat_map, margins
from acpar.plots.labels import Lettering, text_of
from acpar.plots.style import STYLE
from acpar.results.report import Report
from acpar.results.result import Result

KINDS = ("png", "svg")
_PANEL_INCHES = 4.4
"""The width of each panel but the map."""

Panel = Callable[[Any], None]


def check_available() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("plots need Matplotlib, which is in acpar's extra [plots]") from None


def draw(result: Result, history: curves.History, title: str, kind: str) -> bytes:
    """`result` is of `exact_costs`, finished or not."""
    from matplotlib import rc_context

    if result.solution is None:
        raise InputError(f"there is nothing to plot: {result.reason}")
    report = Report.of(result)
    layout = report.layout
    has_map = max(len(layout.rows), len(layout.columns)) <= heat_map.MOST_LINES
    named = report.lines.cells[margins.named_lines(report)]
    rows = np.arange(len(layout.rows)) if has_map else np.unique(layout.row_of[named])
    columns = np.arange(len(layout.columns)) if has_map else np.unique(layout.column_of[named])
    row_labels = dict(zip(rows.tolist(), layout.rows.at(rows), strict=True))
    column_labels = dict(zip(columns.tolist(), layout.columns.at(columns), strict=True))
    lettering = Lettering(
        map(text_of, [*row_labels.values(), *column_labels.values(), title]), kind
    )
    row_names = lettering.of(row_labels, "row")
    column_names = lettering.of(column_labels, "column")

    panels: list[Panel] = []
    if 0 < len(named) < len(report.lines.cells):
        panels.append(partial(margins.draw_spread, report=report))
    if len(named):
        cells = zip(layout.row_of[named].tolist(), layout.column_of[named].tolist(), strict=True)
        names = [f"{row_names[row]} → {column_names[column]}" for row, column in cells]
        panels.append(partial(margins.draw_bars, report=report, names=names))
    panels.append(partial(curves.draw_pairs_left, result=result))
    if history.is_telling:
        panels.append(partial(curves.draw_progress, history=history))

    style: Any = STYLE | {"font.family": lettering.fonts}
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # `Lettering` has dealt with those
        if has_map:
            figure = _with_map(report, [*row_names.values()], [*column_names.values()], panels)
        else:
            figure = _side_by_side(panels)
        figure.suptitle(_heading(lettering.title(title), result, report), fontweight="bold")
        image = io.BytesIO()
        figure.savefig(image, format=kind)
    return image.getvalue()


def _heading(title: str, result: Result, report: Report) -> str:
    if result.status in ("complete", "infeasible"):
        return f"{title}: the best total is {report.total:,.10g}"
    return f"{title}: the best total found is {report.total:,.10g} ({result.status}: bounds only)"


def _with_map(report: Report, rows: list[str], columns: list[str], panels: list[Panel]) -> Any:
    """The map grows with its cells. The other panels stand beside it, or above one another."""
    across, down = (0.55, 0.32) if heat_map.has_figures(report) else (0.125, 0.125)
    width = max(3.2, across * len(columns)) + 0.075 * max(map(len, rows)) + 0.6
    height = max(2.6, down * len(rows)) + 0.05 * max(map(len, columns)) + 1.2
    are_stacked = height >= 2.8 * len(panels)
    beside = 1 if are_stacked else len(panels)
    figure = _figure(width + _PANEL_INCHES * beside, height)
    left, right = figure.subfigures(1, 2, width_ratios=(width, _PANEL_INCHES * beside))
    heat_map.draw_map(left.subplots(), report, rows, columns)
    _fill(right, panels, (len(panels) // beside, beside))
    return figure


def _side_by_side(panels: list[Panel]) -> Any:
    figure = _figure(_PANEL_INCHES * len(panels) + 1, 4.8)
    _fill(figure, panels, (1, len(panels)))
    return figure


def _figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def _fill(figure: Any, panels: list[Panel], shape: tuple[int, int]) -> None:
    for panel, axes in zip(panels, figure.subplots(*shape, squeeze=False).flat, strict=True):
        panel(axes)
