"""The paper's incompatible sets, and an optimal dual for each."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from acpar import api
from acpar.constraints.base import Constraint, problem_of
from acpar.coordinator.request import Options
from acpar.core.arrays import FloatArray, IndexArray, locate
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, quote
from acpar.core.pairs import Pairs
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.formulation import Formulation
from acpar.lp.needless_limits import without_needless_limits
from acpar.structures.base import Problem
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import OracleName
from acpar.study.row_names import named_duals

LabelledPair = tuple[Hashable, Hashable]
_BEYOND = 1024
"""The paper's M is so many times the spread of the totals."""


@dataclass(frozen=True)
class Duals:
    """A solution of the dual LP. Every support with a pair costs at least `value` plus that pair's
    reduced cost. When maximising it earns at most so much, and the reduced costs are negative."""

    value: float
    """The paper's w: each row's limit times its dual. It includes what the bounds of auxiliary
    columns add."""
    rows: dict[tuple[Hashable, ...], float] = field(repr=False)
    """`{name: dual}`. A name is a kind of row and then its labels, such as `("variable", "Ann")`,
    `("value", "Chess")` or `("row", 0)`."""
    reduced_costs: dict[Hashable, dict[Hashable, float]] = field(repr=False)
    """`{variable: {value: figure}}`: the pair's cost, less its column times the duals."""


def incompatible_sets(constraint: Constraint) -> list[list[LabelledPair]]:
    """List the sets of `(variable, value)` pairs for which acpar would solve (D_I).

    No support holds two pairs of one set, and every pair is in a set. They are the domains, unless
    the constraint has a `family` of its own.

    Examples:
        >>> acpar.incompatible_sets(acpar.AllDifferent({"x": {1: 5, 2: 3}, "y": {2: 1}}))
        [[('x', 1), ('x', 2)], [('y', 2)]]
    """
    problem = problem_of(constraint)
    pairs = problem.structure.pairs
    is_shown = np.zeros(len(pairs.source), dtype=np.bool_)
    is_shown[pairs.present()] = True
    is_shown[pairs.starts[pairs.variables.shown] :] = False
    sets = (own[is_shown[own]] for own in _sets_of(problem.family()))
    return [
        list(
            zip(
                pairs.variables.at(pairs.variable_of(own)),
                pairs.values.at(pairs.value_of(own)),
                strict=True,
            )
        )
        for own in sets
        if len(own)
    ]


def duals(
    constraint: Constraint, pairs: Iterable[LabelledPair] | None = None, oracle: str = "auto"
) -> Duals:
    """Solve the dual LP (D_I) of Claus, Cambazard and Jost for one incompatible set of pairs.

    In an ideal formulation, `value` is then the optimum, and `value` plus the reduced cost of any
    pair of the set is its forced cost. A pair with no support gets a figure far beyond every total.
    For any other constraint the figures are those of its LP, without cuts.

    Args:
        constraint: Any but another solver's model.
        pairs: `(variable, value)` pairs, of which no support holds two. With None, the answer is an
            optimal dual of the plain LP, as in classic filtering by reduced costs.
        oracle: "highs" solves the LP. "network" finds the forced costs by shortest paths, and then
            the potentials that show them. "auto" takes that where it applies.

    Raises:
        InputError: The pairs are not shown to be incompatible, or the LP has no solution.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> dual = acpar.duals(constraint, [(2, 0), (2, 1), (2, 2)])
        >>> [dual.value + figure for figure in dual.reduced_costs[2].values()]
        [6, 7, 5]
    """
    problem, name = problem_of(constraint), Options(oracle=oracle).oracle_name()
    if name is OracleName.LAGRANGIAN:
        raise InputError('duals takes the oracle "highs", "network" or "auto"')
    if name is OracleName.NETWORK:
        problem.strategy.phases(name)  # for its error
    if (reason := problem.trivial_infeasibility()) is not None:
        raise _no_optimum(reason)
    formulation = problem.structure.formulation()
    members = _numbers(problem.structure.pairs, pairs)
    _check_incompatible(problem, formulation, members)
    far = _BEYOND * (formulation.cost_range.dearest - formulation.cost_range.cheapest) or 1.0
    vector = None
    if problem.strategy.network and name is not OracleName.HIGHS:
        vector = _by_shortest_paths(constraint, problem, formulation, members, far)
    if vector is None:
        from acpar.oracles.highs.paper_dual import optimal_dual

        if (vector := optimal_dual(formulation, members, far)) is None:
            raise _no_optimum(problem.no_support)
    dual = DualBounds(formulation, without_needless_limits(formulation, vector))
    return _labelled(problem, dual)


def _no_optimum(reason: str) -> InputError:
    return InputError(f"the dual has no optimum, because {reason}")


def _sets_of(family: Family) -> list[IndexArray]:
    """A pair that only travels with a set has one of its own."""
    members, starts = family.members_of(np.arange(len(family)))
    sets = [members[start:stop] for start, stop in pairwise(starts.tolist())]
    if (alone := family.alone) is None:
        return sets
    return [*(own[~alone[own]] for own in sets), *np.flatnonzero(alone)[:, None]]


def _numbers(own: Pairs, pairs: Any) -> IndexArray:
    try:
        given = [(variable, value) for variable, value in (() if pairs is None else pairs)]
    except (TypeError, ValueError):
        raise InputError(f"pairs must be a list of (variable, value), not {quote(pairs)}") from None
    numbers = [own.find(*pair) for pair in given]
    if None in numbers:
        raise InputError(f"the constraint has no pair {quote(given[numbers.index(None)])}")
    return np.unique(np.array(numbers, dtype=np.int64))


def _check_incompatible(problem: Problem, formulation: Formulation, members: IndexArray) -> None:
    if len(np.unique(problem.structure.pairs.variable_of(members))) > 1:
        from acpar.oracles.highs.root_lp import why_compatible

        if why := why_compatible(problem.structure, formulation, members, Deadline()):
            raise InputError(f"the pairs must be incompatible, but {why}")


def _by_shortest_paths(
    constraint: Constraint,
    problem: Problem,
    formulation: Formulation,
    members: IndexArray,
    far: float,
) -> FloatArray | None:
    """The proof of Property 5: lower each pair of the set by its exact reduced cost. The optimum
    stays, and any optimal dual then serves. None if only HiGHS can do it."""
    from acpar.oracles.network.potentials import root_dual

    costs = np.array(formulation.costs)
    if len(members):
        snapshot = api.exact_costs(constraint, oracle="network")._snapshot
        if snapshot.support is None:
            raise _no_optimum(problem.no_support)
        places, _ = locate(problem.structure.pairs.present(), members)
        extra = snapshot.intervals()[0][places] - snapshot.upper_bound
        costs[members] -= extra.clip(0.0, far)
    return root_dual(problem.structure, costs)


def _labelled(problem: Problem, dual: DualBounds) -> Duals:
    pairs = problem.structure.pairs
    sign, is_integral = -1 if problem.maximize else 1, dual.formulation.cost_range.integral

    def shown(figure: float) -> float:
        is_whole = is_integral and abs(figure - round(figure)) < 1e-9
        return sign * round(figure) if is_whole else sign * figure + 0.0

    present = pairs.present()
    values = pairs.values.at(pairs.value_of(present))
    figures = map(shown, dual.reduced_costs[present].clip(min=0.0).tolist())
    domains: list[dict[Hashable, float]] = [{} for _ in range(len(pairs.variables))]
    for variable, value, figure in zip(
        pairs.variable_of(present).tolist(), values, figures, strict=True
    ):
        domains[variable][value] = figure
    variables = pairs.variables.array[: pairs.variables.shown].tolist()
    rows = named_duals(problem.structure, sum(dual.duals[1:], dual.duals[0]))
    return Duals(
        shown(dual.value),
        {name: shown(figure) for name, figure in rows},
        dict(zip(variables, domains, strict=False)),
    )
