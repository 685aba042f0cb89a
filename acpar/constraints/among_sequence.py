"""Among constraints on windows of one sequence, with costs."""

import numbers
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.costs import read_costs
from acpar.constraints.inputs.scalars import as_collection, as_limits, is_single
from acpar.core.arrays import first_true, starts_of
from acpar.core.errors import InputError, quote
from acpar.structures.linear_system import LinearSystem

MAX_ENTRIES = 50_000_000
"""The limit on the entries of the windows' rows, which take about a gigabyte."""


class AmongSequence(Constraint):
    """Limits on how often some values occur in windows of a sequence.

    For each window `(start, stop, lower, upper)`, between lower and upper of the variables at
    the positions `start:stop` take one of `values`.

    It needs the HiGHS oracle. The windows may count 50 million pairs in all.

    The rows have consecutive ones, so they are ideal. This is the Gen-Sequence of Claus,
    Cambazard and Jost, "Arc-consistency and linear programming duality", 2022.

    Examples:
        >>> rest = acpar.AmongSequence([[0, 3], [0, 1], [0, 2]], {1}, [(0, 2, 1, 2), (1, 3, 1, 2)])
        >>> acpar.exact_costs(rest).solution
        {0: 0, 1: 1, 2: 0}
    """

    _no_support = "no choice of values meets the counts of all the windows"

    def __init__(
        self,
        costs: Any,
        values: Iterable[Hashable],
        windows: Iterable[Any],
        *,
        maximize: bool = False,
    ) -> None:
        from scipy import sparse

        pairs = read_costs(costs, maximize, grid=False)
        super().__init__(pairs, maximize)
        try:
            wanted = [pairs.values.get(value) for value in as_collection(values)]
        except TypeError:
            raise InputError(f"values must be hashable, but are {quote(values)}") from None
        known = [position for position in wanted if position is not None]
        counted = np.flatnonzero(np.isin(pairs.value_of(pairs.present()), known))
        if is_single(windows):
            raise InputError(f"windows must be a list of windows, not {quote(windows)}")
        checked = [
            _window(each, f"windows[{i}]", len(pairs.variables)) for i, each in enumerate(windows)
        ]
        starts, stops, lower, upper = ([each[part] for each in checked] for part in range(4))
        least, most = as_limits(lower, upper, len(checked), "windows[{}]".format)
        self._values = pairs.values.array[known].tolist()
        self._windows = list(map(list, zip(starts, stops, least, most, strict=True)))

        first, last = (counted.searchsorted(pairs.starts[ends]) for ends in (starts, stops))
        rows = starts_of(last - first)
        if rows[-1] > MAX_ENTRIES:
            raise InputError(
                f"the windows count {rows[-1]:,} pairs in all, over the limit of {MAX_ENTRIES:,}"
            )
        columns = counted[np.repeat(first - rows[:-1], last - first) + np.arange(rows[-1])]
        matrix = sparse.csr_array((np.ones(rows[-1]), columns, rows), (len(checked), pairs.count))
        least = np.ceil(least)
        most = np.floor(most)
        if (at := first_true((least > np.minimum(most, last - first)) | (most < 0))) is not None:
            self._obstacle = f"no choice of values meets the counts of windows[{at}]"
        self._rows = LinearSystem(pairs, matrix, least, most, ideal=True, promised=False)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"values": self._values, "windows": self._windows}

    def _structure(self) -> LinearSystem:
        return self._rows


def _window(window: Any, where: str, variables: int) -> tuple[int, int, Any, Any]:
    try:
        start, stop, lower, upper = window
    except (TypeError, ValueError):
        raise InputError(
            f"{where}: expected (start, stop, lower, upper), not {quote(window)}"
        ) from None
    whole = all(isinstance(end, numbers.Real) and end % 1 == 0 for end in (start, stop))
    if not (whole and 0 <= start <= stop <= variables):
        raise InputError(
            f"{where}: {quote(start)}:{quote(stop)} is no range of positions within 0:{variables}"
        )
    return int(start), int(stop), lower, upper
