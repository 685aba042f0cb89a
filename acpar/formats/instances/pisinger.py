"""D. Pisinger's knapsack files: `n capacity`, n lines of `profit weight`, perhaps a solution."""

import re

import numpy as np

from acpar.constraints.inputs.costs import Grid
from acpar.core.errors import quote
from acpar.core.labels import Labels
from acpar.formats.content import Items
from acpar.formats.doubts import Misfit
from acpar.formats.words import figures_in, filled_lines, size_in

_START = re.compile(r"\s*+\d++[ \t]++[\d.]++[ \t]*+\n\s*+[-\d.]++[ \t]++[-\d.]++[ \t]*+(?:\n|\Z)")


def looks_like_knapsack(text: str) -> bool:
    return _START.match(text) is not None


def read_knapsack(text: str) -> Items:
    first, *lines = filled_lines(text)
    capacity = float(figures_in([first], "n capacity")[0, 1])
    size = size_in(first, 0, most=10**17)
    items = lines[:size]
    rest = [word for _, words in lines[size:] for word in words]
    fit = sum(len(words) == 2 for _, words in items) / max(size, len(lines), 1)
    if len(items) < size:
        raise Misfit(f"line {first[0]} declares {size:,} items, but there are {len(items):,}", fit)
    if rest and (len(rest) != size or not set(rest) <= {"0", "1"}):
        raise Misfit(
            f"line {lines[size][0]}: only a 0/1 solution may follow the {size:,} items", fit / 2
        )
    for number, words in items:
        if len(words) != 2:
            found = quote(" ".join(words))
            raise Misfit(f"line {number}: expected `profit weight`, not {found}", fit)
    profits, weights = np.zeros((2, size, 2))
    profits[:, 1], weights[:, 1] = figures_in(items, "profit weight").T
    return Items(
        Grid(Labels.counting(size, first=1), Labels.counting(2), profits), weights, capacity
    )
