"""Oracles by name. Each is imported only when it is chosen."""

import math
from contextlib import suppress

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, quote
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Goal
from acpar.lp.lagrangian_form import HasLagrangianForm
from acpar.oracles import warmup
from acpar.oracles.protocol import FallBackToHighs, Oracle, OracleContext
from acpar.structures.base import Problem, Structure
from acpar.structures.conjunction import Conjunction
from acpar.structures.dag_path import DagPath
from acpar.structures.flow import Flow
from acpar.structures.layered_graph import LayeredGraph
from acpar.structures.value_cover import ValueCover

NAMES = ("auto", "highs", "network", "lagrangian")

_ONLY_THE_OPTIMUM = Goal(bound=-(10**200))


def check_name(name: object) -> None:
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"unknown oracle {quote(name)}: choose from {', '.join(NAMES)}")


def choose(name: str, problem: Problem, method: str = "auto") -> str:
    """The oracle that begins, if `name` is asked for on this problem."""
    check_name(name)
    structure, recipe = problem.structure, problem.recipe
    if isinstance(structure, Conjunction):
        if method == "golden":
            raise InputError('method="golden" takes one multiplier, but a model has many')
        chosen = name if name != "auto" else "network" if method == "auto" else "lagrangian"
    elif isinstance(structure, Flow | DagPath | LayeredGraph):
        if name == "lagrangian" and not isinstance(
            structure, DagPath
        ):  # which suits it with cycles
            raise InputError(
                'the "lagrangian" oracle needs side rows, and this constraint is filtered exactly '
                'without any: use "network", "highs" or "auto"'
            )
        chosen = name if name == "highs" else "network"
    elif name == "network":
        raise InputError(
            'the "network" oracle needs a flow or an acyclic graph, and this constraint is '
            'neither: use "highs" or "auto"'
        )
    elif recipe and recipe.only and name not in ("auto", *recipe.oracles):
        raise InputError(
            f'relaxation="{recipe.only}" needs the "{recipe.oracles[0]}" oracle, not "{name}"'
        )
    else:
        chosen = name if name != "auto" else recipe.oracles[0] if recipe else "highs"
    if method != "auto" and chosen != "lagrangian":
        raise InputError(f'method="{method}" is for the "lagrangian" oracle, not for "{chosen}"')
    if method == "golden":
        solved = structure.cover if isinstance(structure, ValueCover) else structure
        assert isinstance(solved, HasLagrangianForm)
        if (
            problem.trivial_infeasibility() is None
            and (rows := len(solved.lagrangian_form().lower)) > 1
        ):
            raise InputError(f'method="golden" takes one multiplier, but there are {rows:,}')
    return chosen


def load(name: str, asked: str, deadline: Deadline) -> bool:
    """Keep a time limit even if the kernels must first be loaded or compiled. Returns whether
    they are ready.

    Unless the user asked for them by name, HiGHS gets the second half of the time.
    """
    if deadline.remaining == math.inf:
        return True
    seconds = deadline.remaining / (1 if asked == name != "highs" else 2)
    is_ready = warmup.wait(seconds) if name == "network" else warmup.wait(seconds, warmup.HARD)
    deadline.check()
    return is_ready


def make(name: str, problem: Problem, goal: Goal, context: OracleContext) -> Oracle:
    structure = problem.structure
    if name == "highs":
        from acpar.oracles.highs.oracle import HighsOracle

        return HighsOracle(problem, goal, context)
    if name == "lagrangian":
        from acpar.oracles.lagrangian.oracle import LagrangianOracle

        return LagrangianOracle(problem, goal, context)
    if name == "mip":
        from acpar.oracles.highs.completion import CompletionOracle

        return CompletionOracle(structure, goal.certify, context)
    if not goal.certify:
        return _network(structure, goal, context)
    if isinstance(structure, LayeredGraph):
        from acpar.oracles.network.certifying_layers import CertifyingLayersOracle

        return CertifyingLayersOracle(structure, goal)
    from acpar.oracles.network.certifying import CertifyingOracle

    flow = structure.assignment if isinstance(structure, DagPath) else structure
    assert isinstance(flow, Flow)
    return CertifyingOracle(problem, flow, goal, context.threads)


def only_with(structure: Structure, pair: int) -> IndexArray:
    """All pairs but the others of its variable."""
    pairs, kept = structure.pairs, structure.pairs.present()
    is_other = pairs.variable_of(kept) != pairs.variable_of(np.array([pair]))
    return np.compress(is_other | (kept == pair), kept)


def cheapest_support(
    name: str, problem: Problem, pair: int, context: OracleContext
) -> Support | None:
    """The cheapest support that holds `pair`, for a constraint with no recipe.

    Raises `FallBackToHighs` if it takes a search.
    """
    with suppress(FallBackToHighs):
        if name == "network":
            kept = only_with(problem.structure, pair)
            oracle = _network(problem.structure.restrict(kept), _ONLY_THE_OPTIMUM, context)
            found = oracle.solve_root(Deadline()).support
            return None if found is None else Support(kept[found.pairs], found.cost)
    from acpar.oracles.highs.oracle import HighsOracle

    return HighsOracle(problem, Goal(), context).cheapest_support(pair)


def _network(structure: Structure, goal: Goal, context: OracleContext) -> Oracle:
    if isinstance(structure, Flow):
        from acpar.oracles.network.flow_oracle import FlowOracle

        return FlowOracle(structure, goal, context)
    from acpar.oracles.network.dag_oracle import DagOracle

    assert isinstance(structure, DagPath | LayeredGraph)
    return DagOracle(structure)
