"""Passes over all the pairs of costs that are not stored, in blocks of variables."""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.machine import fits_in_memory
from acpar.core.point_costs import PointCosts
from acpar.oracles.network.points.point_tiles import (
    TILE,
    TiledPotentials,
    Tiles,
    cheapest_values,
    pairs_within,
)
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.protocol import OracleContext
from acpar.oracles.threads import in_parallel

_BYTES_A_KEPT_PAIR = 160
"""Its number, value, cost and interval, and its arc in the graphs that are searched."""
_SAMPLED_VARIABLES = 64
"""Those from which the number of kept pairs is estimated."""


class PointPricer:
    """Prices the pairs of one flow against any dual, on threads or on workers."""

    def __init__(self, costs: PointCosts, context: OracleContext) -> None:
        self.tiles = Tiles.of(costs)
        self._points = costs.points.copy()  # writable, as the kernels were compiled for
        self._context = context
        self._width = costs.width

    def cheapest(self, potentials: FloatArray, deadline: Deadline) -> IndexArray:
        """The few pairs of each variable that cost least under the potentials, sorted."""
        return self._run(self._pass(potentials), deadline)

    def within(
        self, potentials: FloatArray, variable_duals: FloatArray, reach: float, deadline: Deadline
    ) -> IndexArray:
        """Sorted pairs that include all whose reduced cost is at most `reach`.

        Raises `InputError` if they are too many for the memory.
        """
        task = replace(self._pass(potentials), variable_duals=variable_duals, reach=reach)
        sample = slice(None, None, 1 + len(variable_duals) // _SAMPLED_VARIABLES)
        points = self._points[sample].copy()
        trial = replace(task, points=points, variable_duals=variable_duals[sample].copy())
        expected = len(trial.price(0)) * len(variable_duals) // len(points)
        if not fits_in_memory(expected * _BYTES_A_KEPT_PAIR):
            raise InputError(
                f"about {expected:,} pairs are near enough to the bound to need a search, and "
                "there is not enough memory for them: give a tighter bound or gap"
            )
        return self._run(task, deadline)

    def _run(self, task: "PricingPass", deadline: Deadline) -> IndexArray:
        """A pass knows only the values that have points. Leaving unmatched is always picked."""
        pairs = np.concatenate(self._context.share(task, deadline))
        if self._width == self.tiles.value_count:
            return pairs
        pairs += pairs // self.tiles.value_count
        unmatched = self._width * np.arange(1, len(self._points) + 1) - 1
        return np.insert(pairs, pairs.searchsorted(unmatched), unmatched)

    def _pass(self, potentials: FloatArray) -> "PricingPass":
        tiled = TiledPotentials.of(potentials, self.tiles)
        return PricingPass(self._points, self.tiles, tiled, self._context.threads)


@dataclass(frozen=True, eq=False)
class PricingPass:
    """One pass, as a `BlockTask`. All that a worker needs for it is the points and the dual."""

    points: FloatArray
    tiles: Tiles
    potentials: TiledPotentials
    threads: int
    variable_duals: FloatArray | None = None
    """With these it picks the pairs within `reach`, and otherwise each variable's cheapest."""
    reach: float = 0.0

    @property
    def blocks(self) -> int:
        return -(-len(self.points) // TUNING.pricing_rows)

    def solver(self, *, in_process: bool) -> "PricingPass":
        """A Ray worker has one core, and its arrays are read-only until they are copied."""
        return self if in_process else replace(deepcopy(self), threads=1)

    def solve(self, blocks: IndexArray) -> list[IndexArray]:
        return in_parallel(self.price, blocks.tolist(), self.threads, Deadline())

    def price(self, block: int) -> IndexArray:
        """The sorted pairs that it picks for one block of variables."""
        first = block * TUNING.pricing_rows
        rows = range(first, min(first + TUNING.pricing_rows, len(self.points)))
        if self.variable_duals is None:
            return self._cheapest(rows)
        return self._within(rows, self.variable_duals)

    def _cheapest(self, rows: range) -> IndexArray:
        width = self.tiles.value_count
        prices = np.empty(min(TUNING.candidates_a_round, width))
        values = np.zeros((len(rows), len(prices)), dtype=np.int64)
        points = self.points[rows.start : rows.stop]
        cheapest_values(points, self.tiles, self.potentials, *self._scratch(), prices, values)
        values.sort(axis=1)
        return (values + width * np.arange(rows.start, rows.stop)[:, None]).reshape(-1)

    def _within(self, rows: range, variable_duals: FloatArray) -> IndexArray:
        width = self.tiles.value_count
        picked = np.empty(width + TUNING.block_pairs, dtype=np.int64)
        fixed = self.tiles, self.potentials, *self._scratch()
        parts = []
        while rows:
            own = slice(rows.start, rows.stop)
            done, count = pairs_within(
                self.points[own], *fixed, variable_duals[own], self.reach, picked
            )
            parts.append(np.sort(picked[:count]) + width * rows.start)
            rows = rows[done:]
        return np.concatenate(parts)

    def _scratch(self) -> tuple[FloatArray, FloatArray]:
        """Room for the bounds of all tiles, and for the prices of one."""
        return np.empty(len(self.tiles.values)), np.empty(TILE)
