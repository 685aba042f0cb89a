"""The user's own constraint, as linear rows over the pairs."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.auxiliaries import implied_capacities, stated_capacities
from acpar.constraints.inputs.costs import is_sparse, read_costs
from acpar.constraints.inputs.row_scaling import without_decimals
from acpar.constraints.inputs.scalars import as_flag, as_floats, as_limits, as_table
from acpar.core.arrays import locate, starts_of
from acpar.core.errors import InputError, quote
from acpar.core.machine import check_memory
from acpar.core.pairs import Pairs
from acpar.core.rounding import EXACT_INTEGERS
from acpar.structures.extended_system import ExtendedSystem
from acpar.structures.incompatible_sets import Family
from acpar.structures.linear_system import LinearSystem


class Linear(Constraint):
    """A constraint of your own, given as linear rows over the pairs.

    `lower <= matrix @ x <= upper`, where x is one on the chosen pairs and zero elsewhere.

    `matrix`, dense or sparse, has a column for each cell of `costs` in row-major order, absent
    pairs included. That each variable takes one value is implied. A limit is a number or one for
    each row, and may be infinite.

    `auxiliary` adds continuous columns after those, as for an extended formulation. It is their
    number, or a list with the upper bound of each. They start at zero and cost nothing. One with no
    upper bound must get it from the rows. Values are a support if some such columns fit them.

    `ideal=True` is your claim that every vertex of the rows is integer on the pairs. All pairs are
    then decided, and a fractional vertex that acpar meets raises `InputError`. Otherwise some may
    stay unknown. No mark rests on the claim: unless the rows are plainly a network, each consistent
    pair is shown a support, which takes up to one LP. `family` lists incompatible sets of
    `(variable, value)` pairs that together cover every pair. The default is the domains.

    A row with up to six decimals is read exactly. Any other may miss a limit by 2^-48 of its terms.
    It needs the HiGHS oracle, or with no auxiliary columns the Lagrangian one.

    Examples:
        >>> not_both_first = acpar.Linear([[1, 5], [2, 3]], [[1, 0, 1, 0]], 0, 1)
        >>> acpar.exact_costs(not_both_first, complete=True).solution
        {0: 0, 1: 1}
    """

    _no_support = "no choice of values meets all the rows"

    def __init__(
        self,
        costs: Any,
        matrix: Any,
        lower: Any,
        upper: Any,
        *,
        auxiliary: Any = None,
        ideal: bool = False,
        family: Iterable[Iterable[Any]] | None = None,
        maximize: bool = False,
    ) -> None:
        pairs = read_costs(costs, maximize, grid=False)
        super().__init__(pairs, maximize)
        stated = stated_capacities(auxiliary)
        matrix = _read_matrix(matrix, pairs, len(stated))
        lower, upper = as_limits(lower, upper, matrix.shape[0], "row {}".format)
        ideal = as_flag(ideal, "ideal")
        rows = without_decimals(pairs, matrix, lower, upper)
        capacities = implied_capacities(rows.matrix, rows.lower, rows.upper, stated)
        rows = replace(rows, capacities=capacities, ideal=ideal)
        if (sums := rows.reach).max(initial=0) >= EXACT_INTEGERS and len(capacities):
            raise InputError(f"matrix, row {sums.argmax()}: the terms add up past 2**53")
        self._rows = replace(rows, promised=ideal and pairs.count > 0 and not rows.is_a_network())
        self._sets = super()._family()
        if family is not None and not (isinstance(family, str) and family == "domains"):
            self._sets = _read_family(family, pairs)
            if ideal and pairs.count:
                unproved = np.flatnonzero(~self._rows.plainly_incompatible(self._sets))
                self._sets = replace(self._sets, unproved=tuple(unproved.tolist()))

    def _arguments(self) -> dict[str, Any]:
        from scipy.sparse import coo_array

        pairs = self._pairs
        rows = self._rows
        sets = self._sets
        variables, values = pairs.variable_of(pairs.present()), pairs.value_of(pairs.present())
        entries = rows.matrix.tocoo()
        width = len(pairs.values)
        size, extra = len(pairs.variables) * width, len(rows.capacities)
        columns = np.append(variables * width + values, size + np.arange(extra))
        cells = entries.row, columns[entries.col]
        matrix = coo_array((entries.data, cells), (len(rows.lower), size + extra))
        family = None
        if sets.members is not None:
            labels = pairs.variables.array[variables].tolist(), pairs.values.array[values].tolist()
            named = [[labels[0][pair], labels[1][pair]] for pair in sets.members.tolist()]
            family = [named[start:stop] for start, stop in pairwise(sets.starts.tolist())]
        own = {"matrix": matrix, "lower": rows.lower, "upper": rows.upper, "family": family}
        own |= {"auxiliary": rows.capacities} if extra else {}
        return super()._arguments() | own | {"ideal": rows.ideal}

    def _structure(self) -> LinearSystem | ExtendedSystem:
        return ExtendedSystem(self._rows) if len(self._rows.capacities) else self._rows

    def _family(self) -> Family:
        return self._sets


def _read_matrix(matrix: Any, pairs: Pairs, extra: int) -> Any:
    """The matrix as a CSR array with a column for each pair, and then the `extra` ones."""
    from scipy import sparse

    height, width = len(pairs.variables), len(pairs.values)
    if is_sparse(matrix) and matrix.ndim == 2:
        stored = matrix.tocoo()
        rows = stored.row
        cells = stored.col
        entries = stored.data
    else:
        matrix = as_table(matrix, "matrix")
        check_memory("matrix", matrix.shape, 1)
        if not len(matrix):
            matrix = np.empty((0, height * width + extra))
        rows, cells = np.nonzero(matrix != 0)
        entries = matrix[rows, cells]
    if matrix.shape[1] != height * width + extra:
        more = f", and {extra} auxiliary ones" if extra else ""
        raise InputError(
            f"matrix has {matrix.shape[1]} columns, but needs one for each of the "
            f"{height} x {width} = {height * width} cells of costs{more}"
        )

    def place(entry: int) -> str:
        return f"matrix, row {rows[entry]}, column {cells[entry]}"

    floats, _ = as_floats(entries, place)
    if not np.isfinite(floats).all():
        entry = int(np.isfinite(floats).argmin())
        raise InputError(
            f"{place(entry)}: {'NaN' if np.isnan(floats[entry]) else 'inf'} is not allowed"
        )
    sums = np.bincount(rows, np.abs(floats))
    if sums.max(initial=0) >= EXACT_INTEGERS:
        raise InputError(
            f"matrix, row {sums.argmax()}: the entries add up past 2**53; scale the row"
        )

    numbers = pairs.present()
    own = pairs.variable_of(numbers) * width + pairs.value_of(numbers)
    columns, found = locate(np.append(own, height * width + np.arange(extra)), cells)
    shape = matrix.shape[0], pairs.count + extra
    return sparse.csr_array((floats[found], (rows[found], columns)), shape)


def _read_family(sets: Iterable[Iterable[Any]], pairs: Pairs) -> Family:
    if isinstance(sets, str) or not isinstance(sets, Iterable):
        raise InputError(f"family must be a list of sets of (variable, value), not {quote(sets)}")
    numbered = [_read_set(members, pairs, f"family[{i}]") for i, members in enumerate(sets)]
    members = np.array([pair for each in numbered for pair in each], dtype=np.int64)
    missing = np.flatnonzero(np.bincount(members, minlength=pairs.count) == 0)
    if len(missing):
        raise InputError(
            f"family must cover every pair, but misses {len(missing):,}, "
            f"starting with {pairs.name(missing[0])}"
        )
    return Family(starts_of(np.array([len(each) for each in numbered], dtype=np.int64)), members)


def _read_set(members: Iterable[Any], pairs: Pairs, where: str) -> list[int]:
    """The numbers of the pairs. A cell that holds no pair is passed over."""
    try:
        found = {pairs.find(variable, value) for variable, value in members}
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except (TypeError, ValueError):
        raise InputError(
            f"{where}: expected (variable, value) pairs, not {quote(members)}"
        ) from None
    return sorted(pair for pair in found if pair is not None)
