"""How sure the choices of a plan are."""

from typing import Any

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.plots.style import BLUE, count_upwards, figure_text, finish
from acpar.results.report import Report

_MOST_BARS = 20
"""The choices that are named."""
_MOST_BINS = 40


def named_lines(report: Report) -> IndexArray:
    """The lines of the plan with the least margins, or with the greatest if those are ties."""
    margins = report.lines.margins
    known = np.flatnonzero(np.isfinite(margins))
    order = -margins[known] if _has_many_ties(report) else margins[known]
    return known[np.argsort(order, kind="stable")][:_MOST_BARS]


def _has_many_ties(report: Report) -> bool:
    margins = report.lines.margins
    return len(margins) > _MOST_BARS and 2 * int(np.count_nonzero(margins == 0)) > _MOST_BARS


def draw_bars(axes: Any, report: Report, names: list[str]) -> None:
    """`names` are those of the named lines."""
    margins = report.lines.margins[named_lines(report)]
    bars = axes.barh(range(len(margins)), margins, color=BLUE, height=0.65)
    axes.bar_label(bars, list(map(figure_text, margins)), padding=3, fontsize=8)
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set(ylim=(len(names) - 0.4, -0.6), xlim=(0, 1.15 * margins.max() or 1))
    axes.tick_params(axis="y", length=0)
    lines = len(report.lines.cells)
    which = "greatest" if _has_many_ties(report) else "least"
    title = "Margins" if len(names) == lines else f"The {len(names)} {which} margins of {lines:,}"
    finish(axes, title, "extra cost of giving up the choice")


def draw_spread(axes: Any, report: Report) -> None:
    """A histogram, without a tail that would squeeze the rest."""
    every = report.lines.margins
    margins = every[np.isfinite(every)]
    end = min(margins.max(), 5 * np.quantile(margins, 0.9)) or 1.0
    is_whole = end <= _MOST_BINS and (margins == np.rint(margins)).all()
    edges = np.arange(-0.5, end + 1) if is_whole else np.linspace(0, end, _MOST_BINS + 1)
    axes.hist(margins, edges, color=BLUE, rwidth=0.9)
    counts = {
        "tied with another plan": np.count_nonzero(margins == 0),
        "beyond the axis": np.count_nonzero(margins > edges[-1]),
        "in every plan": np.count_nonzero(every == np.inf),
        "not known": np.count_nonzero(np.isnan(every)),
    }
    told = "; ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    finish(
        axes,
        f"Margins of the plan's {len(every):,} choices\n{told}".strip(),
        "extra cost of giving up the choice",
    )
    axes.locator_params(axis="x", integer=bool(is_whole))
    count_upwards(axes, "choices")
