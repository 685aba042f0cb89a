"""Objectives that lead one search of CP-SAT through many values that no solution has had yet."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from acpar.bridges.cp_sat.changes import objective_to_row, refill
from acpar.bridges.cp_sat.row_list import split_literals


def aim_at_most_of(proto: Any, literals: list[int]) -> None:
    variables, negated = split_literals(np.array(literals))
    _replace_objective(proto, variables, 2 * negated - 1)


def aim_at_each_of(
    proto: Any, settings: Any, wanted: dict[int, list[int]], literals: list[int]
) -> None:
    """`wanted` has the intervals of some variables, and each literal puts one in its own.

    The values are laid end to end, and a counter picks one of them. The search sets the counter as
    low as it can, and must raise it with each solution. So it visits every value that has a
    solution, with one presolve and with all that it has learnt on the way.
    """
    counter = len(proto.variables)
    counts = proto.variables.add().domain
    picks = []
    first = 0
    order = np.random.default_rng(sum(map(len, wanted.values()))).permutation(len(wanted))
    listed = list(zip(wanted.items(), literals, strict=True))
    for (variable, ends), literal in (listed[place] for place in order.tolist()):
        shift = first - ends[0]
        picks.append(len(proto.variables))
        proto.variables.add().domain.extend([0, 1])
        counts.extend([end + shift for end in ends])
        _add_row(proto, picks[-1], {counter: 1}, [first, ends[-1] + shift])
        _add_row(proto, picks[-1], {counter: 1, variable: -1}, [shift, shift])
        proto.constraints.add().bool_or.literals.extend([~picks[-1], literal])
        first = ends[-1] + shift + 2
    proto.constraints.add().exactly_one.literals.extend(picks)
    _replace_objective(proto, [counter], [-1])
    proto.search_strategy.clear()
    strategy = proto.search_strategy.add()
    strategy.variables.append(counter)
    strategy.domain_reduction_strategy = cp_model.SELECT_MIN_VALUE
    settings.search_branching = cp_model.PARTIAL_FIXED_SEARCH
    settings.keep_all_feasible_solutions_in_presolve = True


def _replace_objective(proto: Any, variables: Any, factors: Any) -> None:
    """The limits of the old one, which has no fractions, become a row."""
    objective = proto.objective
    objective_to_row(proto)
    refill(objective.vars, variables)
    refill(objective.coeffs, factors)
    objective.domain.clear()
    proto.clear_solution_hint()


def _add_row(proto: Any, condition: int, terms: dict[int, int], ends: list[int]) -> None:
    row = proto.constraints.add()
    row.enforcement_literal.append(condition)
    row.linear.vars.extend(list(terms))
    row.linear.coeffs.extend(list(terms.values()))
    row.linear.domain.extend(ends)
