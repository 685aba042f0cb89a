"""One LP over a whole formulation, from a cold start, and the support at its vertex."""

import numpy as np

from acpar.core.arrays import IndexArray, reduce_segments
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.ledger.evidence import Support
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.formulation import Formulation
from acpar.oracles.highs.columns import sample, typical_cost
from acpar.oracles.highs.restricted_master import (
    NO_REWARDS,
    FarkasRay,
    LpSolution,
    RestrictedMaster,
    RewardColumns,
)
from acpar.oracles.highs.tuning import TUNING
from acpar.structures.base import Structure

_INTEGER = 1e-6
"""A share this near to an integer counts as one. It is ten times HiGHS's tolerance."""


def trivial_dual(formulation: Formulation) -> DualBounds:
    """The dual that needs no solver: each variable pays for its cheapest value."""
    duals = np.zeros(formulation.matrix.rows)
    cheapest = reduce_segments(np.minimum, formulation.costs, formulation.starts, 0.0)
    duals[: formulation.variables] = cheapest
    return DualBounds(formulation, duals)


def forcing(pair: int, base: DualBounds, total: float) -> RewardColumns:
    """The reward column that puts `pair` in every solution."""
    pairs = np.array([pair])
    return RewardColumns(pairs, np.abs(base.reduced_costs[pairs]), total, total)


def solve_once(
    formulation: Formulation, deadline: Deadline, forced: int | None = None
) -> LpSolution | FarkasRay | None:
    base = trivial_dual(formulation)
    columns = sample(base, TUNING.first_columns_a_row, deadline)
    rewards = NO_REWARDS if forced is None else forcing(forced, base, 1.0)
    return RestrictedMaster(base, columns).solve(
        rewards, 2.0**8 * typical_cost(base, columns), deadline
    )


def vertex_support(
    structure: Structure, solved: LpSolution, kept: IndexArray | None = None
) -> Support | None:
    """The support at a vertex of the formulation, if it is one.

    `kept` gives the original numbers of the pairs, if some were dropped.
    """
    formulation = solved.dual.formulation
    pairs = solved.columns[solved.columns < formulation.pair_count]
    shares = solved.amounts[: len(pairs)] / solved.total
    if kept is not None:
        pairs = kept[pairs]
    fractional = np.flatnonzero(np.abs(shares - np.rint(shares)) > _INTEGER)
    if len(fractional) and formulation.promised and _meets_rows(solved):
        raise InputError(
            "ideal=True, but the rows have a fractional vertex, which gives the pair "
            f"{structure.pairs.name(pairs[fractional[0]])} the weight {shares[fractional[0]]:.6g}: "
            "pass ideal=False"
        )
    return Support.checked(structure, pairs[shares > 0.5])


def why_compatible(
    structure: Structure, formulation: Formulation, members: IndexArray, deadline: Deadline
) -> str | None:
    """None if one LP proves that no support holds two of these pairs."""
    costs = np.zeros(len(formulation.costs))
    costs[members] = -1.0
    counting = formulation.with_costs(costs, CostRange(-len(members), 0, len(members), True))
    answer = solve_once(counting, deadline)
    if isinstance(answer, FarkasRay) or (answer is not None and answer.dual.lower_bound >= -1):
        return None
    support = None if answer is None else vertex_support(structure, answer)
    both = [] if support is None else np.intersect1d(support.pairs, members)[:2].tolist()
    names = " and ".join(map(structure.pairs.name, both))
    return f"one support holds {names}" if len(both) == 2 else "the rows do not prove it"


def _meets_rows(solved: LpSolution) -> bool:
    formulation = solved.dual.formulation
    activities = formulation.matrix.take(solved.columns).times(solved.amounts / solved.total)
    return bool((np.abs(activities - formulation.rhs) <= _INTEGER * formulation.row_scales).all())
