"""Makes the oracle for a phase. Each is imported only when it is chosen."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from typing import cast

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Goal
from acpar.lp.lagrangian_form import HasLagrangianForm
from acpar.oracles import jit, warmup
from acpar.oracles.protocol import FallBackToHighs, Oracle, OracleContext
from acpar.oracles.tuning import TUNING
from acpar.structures.b_matching import BMatching, as_flow
from acpar.structures.base import Problem, Structure
from acpar.structures.dag_path import DagPath
from acpar.structures.flow import Flow
from acpar.structures.layered_graph import LayeredGraph
from acpar.structures.strategy import OracleName, Phase

_ONLY_THE_OPTIMUM = Goal(bound=-(10**200))


def check_method(method: str, first: OracleName, problem: Problem) -> None:
    """Raise `InputError` unless the oracle that begins can use this method for the dual."""
    if method != "auto" and first is not OracleName.LAGRANGIAN:
        raise InputError(f'method="{method}" is for the "lagrangian" oracle, not for "{first}"')
    if method == "golden" and problem.trivial_infeasibility() is None:
        assert isinstance(problem.structure, HasLagrangianForm)
        rows = len(problem.structure.lagrangian_form().lower)
        if rows > 1:
            raise InputError(f'method="golden" takes one multiplier, but there are {rows:,}')


def is_best_interpreted(phase: Phase, structure: Structure, deadline: Deadline) -> bool:
    """Whether a phase under a time limit is so small that it need not wait for its kernels."""
    if deadline.remaining == math.inf or phase.oracle is not OracleName.NETWORK:
        return False
    if not isinstance(structure, Flow | BMatching):
        return False
    from acpar.oracles.network.matching.augment import augment

    pairs = (structure if isinstance(structure, Flow) else structure.flow).pairs
    return jit.would_interpret(augment, max(pairs.count, len(pairs.values) * TUNING.entries_a_node))


def interpreting_if_small(
    phase: Phase, structure: Structure, deadline: Deadline
) -> AbstractContextManager[None]:
    """Around a few solves."""
    is_small = is_best_interpreted(phase, structure, deadline)
    return jit.running(jit.Mode.INTERPRETED) if is_small else nullcontext()


def stand_in(phase: Phase, structure: Structure, goal: Goal) -> Oracle | None:
    """An oracle that answers sooner than the phase's kernels would be ready, if there is one."""
    is_plain_flow = phase.oracle is OracleName.NETWORK and isinstance(structure, Flow)
    if not is_plain_flow or goal.certify:
        return None
    return _stand_in_maker()(cast(Flow, structure))


def wait_for_kernels(
    phase: Phase, asked: OracleName, structure: Structure, deadline: Deadline
) -> bool:
    """Keep a time limit even if the phase's kernels must first be loaded or compiled. Returns
    whether they are ready.

    HiGHS gets the second half of the time, unless the user asked for the oracle by name, or HiGHS
    would have to store the costs between many points.
    """
    if deadline.remaining == math.inf or jit.is_interpreting():
        return True
    if phase.oracle is OracleName.NETWORK:
        kernels = warmup.NETWORK
    elif phase.oracle in (OracleName.LAGRANGIAN, OracleName.EXCHANGE) or phase.local_search:
        kernels = warmup.HARD
    else:
        return True
    is_named = asked is phase.oracle and asked is not OracleName.HIGHS
    pairs = structure.pairs
    waits = is_named or (pairs.points is not None and pairs.count > TUNING.most_stored_for_highs)
    is_ready = warmup.wait(deadline.remaining if waits else deadline.remaining / 2, kernels)
    deadline.check()
    return is_ready


def make(problem: Problem, goal: Goal, context: OracleContext) -> Oracle:
    """The oracle for the context's phase."""
    structure = problem.structure
    name = context.phase.oracle
    if name is OracleName.HIGHS:
        from acpar.oracles.highs.oracle import HighsOracle

        return HighsOracle(problem, goal, context)
    if name is OracleName.LAGRANGIAN:
        from acpar.oracles.lagrangian.oracle import LagrangianOracle

        return LagrangianOracle(structure, goal, context)
    if name is OracleName.EXCHANGE:
        from acpar.oracles.exchange.oracle import ExchangeOracle

        return ExchangeOracle(structure, context)
    if name is OracleName.COMPLETION:
        from acpar.oracles.highs.completion import CompletionOracle

        return CompletionOracle(structure, goal.certify, context)
    if not goal.certify:
        return _network(structure, goal, context)
    if isinstance(structure, LayeredGraph):
        from acpar.oracles.network.layers.certifying import CertifyingLayersOracle

        return CertifyingLayersOracle(structure, goal)
    from acpar.oracles.network.flows.certifying import CertifyingOracle

    flow = structure.assignment if isinstance(structure, DagPath) else as_flow(structure)
    assert flow is not None
    if flow.pairs.count > structure.pairs.count:  # its fillers would need a proof of their own
        raise FallBackToHighs
    return CertifyingOracle(problem, flow, goal, context.threads)


def only_with(structure: Structure, pair: int) -> IndexArray:
    """All pairs but the others of its variable."""
    pairs = structure.pairs
    kept = structure.pairs.present()
    is_other = pairs.variable_of(kept) != pairs.variable_of(np.array([pair]))
    return np.compress(is_other | (kept == pair), kept)


def cheapest_support(
    problem: Problem, pair: int, context: OracleContext, deadline: Deadline
) -> Support | None:
    """The cheapest support that holds `pair`, for a constraint that is not hard.

    Raises `FallBackToHighs` if it takes a search.
    """
    with suppress(FallBackToHighs):
        if context.phase.oracle is OracleName.NETWORK:
            if isinstance(problem.structure, Flow) and problem.structure.pairs.points is not None:
                return _cheapest_on_points(problem.structure, pair, context, deadline)
            kept = only_with(problem.structure, pair)
            oracle = _network(problem.structure.restrict(kept), _ONLY_THE_OPTIMUM, context)
            found = oracle.solve_root(deadline).support
            return None if found is None else Support(kept[found.pairs], found.cost)
    from acpar.oracles.highs.oracle import HighsOracle

    return HighsOracle(problem, Goal(), context).cheapest_support(pair, deadline)


def _cheapest_on_points(
    flow: Flow, pair: int, context: OracleContext, deadline: Deadline
) -> Support | None:
    """Listing the other pairs would store them. So the rest of the flow is solved alone."""
    width = len(flow.pairs.values)
    variable, value = divmod(pair, width)
    is_spoken_for = flow.lower.sum() == len(flow.pairs.variables) and not flow.lower[value]
    if is_spoken_for or not flow.upper[value]:
        return None
    chosen = np.empty(0, dtype=np.int64)
    if len(flow.pairs.variables) > 1:
        oracle = _network(flow.after_taking(variable, value), _ONLY_THE_OPTIMUM, context)
        rest = oracle.solve_root(deadline).support
        assert rest is not None
        chosen = rest.pairs + width * (np.arange(len(rest.pairs)) >= variable)
    return Support.checked(flow, np.insert(chosen, variable, pair))


def _network(structure: Structure, goal: Goal, context: OracleContext) -> Oracle:
    if isinstance(structure, Flow):
        return _flow_oracle()(structure, goal, context)
    if isinstance(structure, BMatching):
        from acpar.oracles.network.flows.b_matching_oracle import BMatchingOracle

        return BMatchingOracle(structure, goal, context)
    from acpar.oracles.network.layers.dag_oracle import DagOracle

    assert isinstance(structure, DagPath | LayeredGraph)
    return DagOracle(structure)


@cache
def _stand_in_maker() -> Callable[[Flow], Oracle | None]:
    from acpar.oracles.network.flows.stand_in import StandIn

    return StandIn.if_sooner


@cache
def _flow_oracle() -> Callable[[Flow, Goal, OracleContext], Oracle]:
    """Even a repeated import takes a noticeable share of the time for a small flow."""
    from acpar.oracles.network.flows.flow_oracle import FlowOracle

    return FlowOracle
