"""Ranges as bars, nested for several gaps."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.errors import InputError
from acpar.plots.labels import Lettering, text_of
from acpar.plots.style import INK, STYLE
from acpar.results.ranges import RangesResult

_MOST_BARS = 30
_FAR_APART = 300
"""If the sizes of the quantities differ by this factor, the axis is logarithmic away from zero."""


def draw(results: Mapping[str, RangesResult], title: str, kind: str) -> bytes:
    """The keys are the words for the gaps."""
    from matplotlib import colormaps, rc_context
    from matplotlib.figure import Figure

    nested = _widest_first(results)
    labels = list(next(iter(results.values())).ranges)
    shown = _places_shown(next(iter(nested.values())))
    lettering = Lettering([title, *(text_of(labels[place]) for place in shown)], kind)
    names = lettering.of({place: labels[place] for place in shown.tolist()}, "row")

    style: Any = STYLE | {"font.family": lettering.fonts}
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # `Lettering` has dealt with those
        figure = Figure((8, 1.6 + 0.28 * len(shown)), dpi=150, layout="constrained")
        axes = figure.subplots()
        edges = _set_axis(axes, np.concatenate([ends[shown] for ends in nested.values()]))
        for depth, (gap, ends) in enumerate(nested.items()):
            inwards = (depth + 1) / len(nested)
            colour = colormaps["Blues"](0.15 + 0.7 * inwards)
            _draw_bars(
                axes, ends[shown], edges, height=0.9 - 0.4 * inwards, color=colour, label=gap
            )
        axes.set_yticks(range(len(shown)), list(names.values()))
        axes.set(ylim=(len(shown) - 0.4, -0.6))
        axes.tick_params(axis="y", length=0)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.grid(axis="x", color="#e4e8ec")
        axes.set_axisbelow(True)
        figure.legend(loc="outside lower center", ncols=len(nested), frameon=False)
        which = "" if len(shown) == len(labels) else f": the {len(shown)} widest of {len(labels):,}"
        is_done = all(result.status in ("complete", "infeasible") for result in results.values())
        heading = f"Ranges in {lettering.title(title)}{which}{'' if is_done else ' (bounds only)'}"
        figure.suptitle(heading, fontweight="bold")
        image = io.BytesIO()
        figure.savefig(image, format=kind)
    return image.getvalue()


def _widest_first(results: Mapping[str, RangesResult]) -> dict[str, FloatArray]:
    """For each gap, a row of two ends for each quantity."""
    ends = {
        gap: np.array(list(result.ranges.values()), dtype=np.float64)
        for gap, result in results.items()
        if result.status != "infeasible"
    }
    if not ends:
        raise InputError(f"there is nothing to plot: {next(iter(results.values())).reason}")
    return dict(sorted(ends.items(), key=lambda each: -np.diff(each[1].clip(-1e15, 1e15)).sum()))


def _places_shown(ends: FloatArray) -> IndexArray:
    return np.sort(np.argsort(-np.diff(ends).ravel(), kind="stable")[:_MOST_BARS])


def _set_axis(axes: Any, ends: FloatArray) -> tuple[float, float]:
    """Returns its two edges, to which infinite ends are drawn."""
    finite = np.where(np.isfinite(ends), ends, 0.0)
    least, most = min(finite.min(), 0.0), max(finite.max(), 0.0)
    sizes = np.abs(finite).max(axis=1)
    sizes = sizes[sizes > 1e-6 * sizes.max()]
    room = 0.06 * (most - least) or 1.0
    if len(sizes) and sizes.max() > _FAR_APART * (small := np.quantile(sizes, 0.2)):
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(small)))
        least, most, room = 1.5 * least, 1.5 * most, 0.1 * small
    axes.set_xlim(least - room, most + room)
    return least - room, most + room


def _draw_bars(axes: Any, ends: FloatArray, edges: tuple[float, float], **look: Any) -> None:
    """A range of one point is a tick, and an infinite end is an arrow."""
    least, most = ends.clip(*edges).T
    places = np.arange(len(ends))
    axes.barh(places, most - least, left=least, **look)
    is_point = most - least <= 1e-4 * np.abs(most) + 1e-9
    axes.plot(least[is_point], places[is_point], "|", color=INK, markersize=9, markeredgewidth=1.5)
    for side, arrow in enumerate("<>"):
        if len(endless := places[np.isinf(ends[:, side])]):
            axes.plot(0 * endless + edges[side], endless, arrow, color=INK, clip_on=False)
