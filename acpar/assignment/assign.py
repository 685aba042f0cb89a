"""The call, and the forms of its input."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from acpar.assignment.plan import AssignmentPlan
from acpar.constraints.distances import Distances
from acpar.constraints.inputs.costs import is_sparse
from acpar.constraints.inputs.scalars import as_flag, as_floats, as_table, is_single
from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, quote
from acpar.pool.pool import Pool, check_open


def assign(
    costs: Any, unmatched: Any = None, *, maximize: bool = False, pool: Pool | None = None
) -> Any:
    """Give each row a column of its own at the least cost, with all forced costs and margins.

    A matrix with no support has an infinite `cost`, and does not fail the others. All cores share
    the matrices, and a `pool` joins in if it has more. The forced costs are a dense array, so for
    very many points use `filter_domains`.

    Args:
        costs: A matrix `(n, m)`, a stack `(b, n, m)`, or a list of matrices of any shapes. `inf`
            means no such pair. A matrix may also be sparse, a DataFrame or `Distances`.
        unmatched: The cost of leaving a row without a column: one number, one for each row, or
            that for each matrix. Without it every row must be matched, so a matrix with more rows
            than columns has no support.
        maximize: The costs and `unmatched` are profits.
        pool: A `Pool` whose workers may share a long job with this machine's cores.

    Returns:
        An `AssignmentPlan`, or for a list a list of them.

    Examples:
        >>> plan = acpar.assign([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> plan.columns.tolist(), plan.margins.tolist()
        ([1, 0, 2], [1.0, 1.0, 1.0])
    """
    maximize = as_flag(maximize, "maximize")
    if pool is not None:
        check_open(pool)
    if isinstance(costs, np.ndarray) and costs.ndim == 3:
        stack = _numbers(costs)
        return _solve(stack, _prices(unmatched, stack.shape[:2]), maximize, pool, range(len(stack)))
    if _is_list_of_matrices(costs):
        return _assign_list(costs, unmatched, maximize, pool)
    if _stays_as_it_is(costs):
        return _stacks().as_constraint(costs, _or_never(unmatched), maximize, pool)
    stack = _matrix(costs)[None]
    return _solve(stack, _prices(unmatched, stack.shape[:2]), maximize, pool, None)._part(0)


@cache
def _stacks() -> ModuleType:
    """Imported on first use, since it brings in the compiler."""
    from acpar.assignment import stacks

    return stacks


def _solve(
    stack: np.ndarray,
    prices: FloatArray | float,
    maximize: bool,
    pool: Pool | None,
    numbers: Sequence[int] | None,
) -> AssignmentPlan:
    """`numbers` are those by which the user knows the matrices."""
    stacks = _stacks()
    try:
        plan: AssignmentPlan = stacks.solve_stack(stack, prices, maximize, pool)
    except stacks.MatrixError as error:
        where = "" if numbers is None else f"matrix {numbers[error.index]}: "
        raise InputError(f"{where}{error}") from None
    return plan


def _assign_list(
    matrices: Sequence[Any], unmatched: Any, maximize: bool, pool: Pool | None
) -> list[AssignmentPlan]:
    """Those of one shape are solved as one stack."""
    plans: dict[int, AssignmentPlan] = {}
    alike: defaultdict[tuple[int, ...], dict[int, tuple[np.ndarray, Any]]] = defaultdict(dict)
    for number, (costs, own) in enumerate(
        zip(matrices, _for_each(unmatched, len(matrices)), strict=True)
    ):
        try:
            if _stays_as_it_is(costs):
                plans[number] = _stacks().as_constraint(costs, _or_never(own), maximize, pool)
            else:
                matrix = _matrix(costs)
                alike[matrix.shape][number] = matrix, _prices(own, (1, len(matrix)))
        except InputError as error:
            raise InputError(f"matrix {number}: {error}") from None
    for (rows, _), members in alike.items():
        stack = np.array([matrix for matrix, _ in members.values()])
        prices = np.empty((len(stack), rows))
        for place, (_, own) in enumerate(members.values()):
            prices[place] = own
        plan = _solve(stack, prices, maximize, pool, list(members))
        plans.update({number: plan._part(place) for place, number in enumerate(members)})
    return [plans[number] for number in range(len(matrices))]


def _is_list_of_matrices(costs: Any) -> bool:
    """Otherwise a list is one matrix, given by its rows."""
    if not isinstance(costs, list | tuple):
        return False
    for item in costs:
        if len(getattr(item, "shape", ())) > 1:
            return True
        if isinstance(item, list | tuple) and len(item):
            return not is_single(item[0])
    return not costs


def _stays_as_it_is(costs: Any) -> bool:
    """Whether making it a dense array could take far more memory than it has now."""
    if isinstance(costs, np.ndarray):
        return False
    if isinstance(costs, Mapping) and not is_sparse(costs):
        raise InputError("assign takes arrays: for costs with labels, use AllDifferent")
    if isinstance(costs, Distances):
        return max(costs.shape) > 100 and min(costs.shape) > 0
    return is_sparse(costs)


def _matrix(costs: Any) -> np.ndarray:
    is_plain = isinstance(costs, np.ndarray) and costs.ndim == 2
    if not is_plain and getattr(costs, "ndim", 0) > 3:
        raise InputError(f"costs must be a matrix or a stack, but it has {costs.ndim} dimensions")
    return _numbers(costs if is_plain else as_table(costs, "costs"))


def _numbers(costs: np.ndarray) -> np.ndarray:
    """Not copied if they are integers or doubles. A masked cell becomes inf."""
    if type(costs) is np.ndarray and (costs.dtype == np.float64 or costs.dtype.kind in "biu"):
        return costs

    def place(cell: int) -> str:
        *matrix, row, column = np.unravel_index(cell, costs.shape)
        return f"{f'matrix {matrix[0]}: ' if matrix else ''}costs, row {row}, column {column}"

    absent = np.ma.getmaskarray(costs)
    floats, _ = as_floats(np.where(absent, 0, costs) if absent.any() else np.asarray(costs), place)
    floats[absent.reshape(-1)] = np.inf
    return floats.reshape(costs.shape)


def _or_never(unmatched: Any) -> Any:
    return np.inf if unmatched is None else unmatched


def _prices(unmatched: Any, shape: tuple[int, ...]) -> FloatArray | float:
    """One number, or one for each row of each matrix."""
    if unmatched is None:
        return np.inf
    if type(unmatched) is float:
        return unmatched
    try:
        given = np.asarray(unmatched)
        if given.dtype.kind != "b":
            prices, _ = as_floats(given, lambda at: f"unmatched, entry {at}")
            return np.broadcast_to(prices.reshape(given.shape), shape)
    except InputError:
        raise
    except ValueError:
        pass
    raise InputError(
        f"unmatched must be a price, or one for each of the {shape[1]:,} rows, "
        f"not {quote(unmatched)}"
    )


def _for_each(unmatched: Any, count: int) -> list[Any]:
    """Prices that are nested belong to one matrix each. Others hold for all."""
    if is_single(unmatched) or all(is_single(each) for each in unmatched):
        return [unmatched] * count
    if len(unmatched) != count:
        raise InputError(f"unmatched has {len(unmatched):,} entries for {count:,} matrices")
    return list(unmatched)
