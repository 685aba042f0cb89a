"""What all panels share."""

from typing import Any

INK = "#16394f"
BLUE = "#2f7fb0"
ACCENT = "#e4572e"
STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.titlesize": 10,
}


def figure_text(figure: float) -> str:
    """Short enough for a cell."""
    if abs(figure) >= 1e5:
        return f"{figure:.2g}".replace("e+0", "e").replace("e+", "e")
    return f"{figure:.0f}" if abs(figure) >= 1000 else f"{figure:.4g}"


def finish(axes: Any, title: str, across: str) -> None:
    axes.set(title=title, xlabel=across)
    axes.locator_params(axis="x", nbins=5)
    axes.spines[["top", "right"]].set_visible(False)


def count_upwards(axes: Any, what: str) -> None:
    """The vertical axis counts things, from none."""
    axes.set(ylabel=what, ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params(axis="y", integer=True, nbins=6)
