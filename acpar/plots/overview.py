"""Three panels: the forced costs, the pairs left at each bound, and the pairs decided over time."""

import io
import math
import time
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, printable
from acpar.core.labels import Labels
from acpar.results.frames import Layout
from acpar.results.result import Result

KINDS = ("png", "svg")
_MOST_CELLS = 600
"""Rows or columns of a map, beyond which cells are merged. There are no more pixels."""
_MOST_TICKS = 30
"""Rows or columns, up to which each has room for its label."""
_INK = "#22577a"
_ACCENT = "#c8553d"


class History:
    """How many pairs had their forced cost, and when."""

    def __init__(self) -> None:
        self.points = [(0.0, 0)]
        self._next = 0.0

    def note(self, result: Result, *, last: bool = False) -> None:
        """Counting is a pass over all the pairs, so most snapshots of a large run are skipped."""
        if last or result.stats.seconds >= self._next:
            started = time.perf_counter()
            _, lower, upper = result._replayed
            closed = result._snapshot.thresholds.cost_range.closed(lower, upper)
            self.points.append((result.stats.seconds, int(np.count_nonzero(closed))))
            self._next = result.stats.seconds + 10 * (time.perf_counter() - started)


def check_available() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("plots need Matplotlib, which is in acpar's extra [plots]") from None


def draw(result: Result, history: History, title: str, kind: str) -> bytes:
    """`result` is of `exact_costs`, finished or not."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    if result.solution is None:
        raise InputError(f"there is nothing to plot: {result.reason}")
    style = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "font.size": 9}
    with rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(12, 3.9), dpi=110, layout="constrained")
        heat, left, decided = figure.subplots(1, 3, width_ratios=(1.25, 1, 1))
        costs = result.upper if result._maximize else result.lower
        _heat_map(heat, result, costs)
        _pairs_left(left, result, costs)
        _progress(decided, history, len(costs))
        unfinished = (
            ""
            if result.status in ("complete", "infeasible")
            else f" ({result.status}: bounds only)"
        )
        figure.suptitle(printable(title) + unfinished, fontweight="bold")
        image = io.BytesIO()
        figure.savefig(image, format=kind)
    return image.getvalue()


def _heat_map(axes: Any, result: Result, costs: FloatArray) -> None:
    """Where there are more pairs than pixels, each pixel shows the best of its pairs."""
    from matplotlib import colormaps

    layout = Layout.of(result._snapshot.pairs)
    costs = costs[layout.places]
    sign = -1 if result._maximize else 1
    height, width = len(layout.rows), len(layout.columns)
    cells = np.full((min(height, _MOST_CELLS), min(width, _MOST_CELLS)), np.inf)
    rows, columns = layout.row_of, layout.column_of
    np.minimum.at(
        cells, (rows * len(cells) // height, columns * cells.shape[1] // width), sign * costs
    )
    colours = colormaps["viridis" if result._maximize else "viridis_r"].with_extremes(bad="#eeeeee")
    extent = (-0.5, width - 0.5, height - 0.5, -0.5)
    image = axes.imshow(
        np.ma.masked_invalid(sign * cells),
        colours,
        aspect="auto",
        extent=extent,
        interpolation="nearest",
    )
    axes.figure.colorbar(image, ax=axes)
    if result.bound is not None and max(height, width) <= _MOST_TICKS:
        consistent = result.marks[layout.places] == 1
        axes.scatter(columns[consistent], rows[consistent], s=16, c="white", edgecolors="black")
        axes.set_title("Forced cost (dots: within the bound)")
    else:
        axes.set_title("Forced cost (grey: no support)")
    axes.set_xticks(*_ticks(layout.columns), rotation=45, ha="right")
    axes.set_yticks(*_ticks(layout.rows))


def _ticks(labels: Labels) -> tuple[Iterable[int], list[str]]:
    places = range(0, len(labels), 1 if len(labels) <= _MOST_TICKS else math.ceil(len(labels) / 8))
    return places, [printable(str(labels.array[place]))[:18] for place in places]


def _pairs_left(axes: Any, result: Result, costs: FloatArray) -> None:
    levels = np.sort(costs[np.isfinite(costs)])[:: -1 if result._maximize else 1]
    ranks = np.unique(np.linspace(0, len(levels) - 1, 2000).astype(np.int64))
    axes.step(levels[ranks], ranks + 1, where="post", color=_INK)
    if result.bound is not None and math.isfinite(result.bound):
        left = len(costs) - result.counts["inconsistent"]
        axes.axvline(
            result.bound, color=_ACCENT, linestyle="--", label=f"{left:,} at {result.bound:.10g}"
        )
        axes.legend(loc="lower right", frameon=False)
    _finish(axes, "Pairs left at each bound", "bound", len(costs))


def _progress(axes: Any, history: History, pairs: int) -> None:
    seconds, counts = zip(*history.points, strict=True)
    axes.step(seconds, counts, where="post", color=_INK)
    _finish(axes, "Pairs decided over time", "seconds", pairs)


def _finish(axes: Any, title: str, across: str, pairs: int) -> None:
    axes.set(title=title, xlabel=across, ylim=(0, 1.05 * pairs))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params(nbins=6)
    axes.locator_params(axis="y", integer=True)
    axes.spines[["top", "right"]].set_visible(False)
