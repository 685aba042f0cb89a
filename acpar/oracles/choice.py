"""Oracles by name. Each is imported only when it is chosen."""

import math
from contextlib import suppress

import numpy as np

from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, quote
from acpar.core.evidence import Support
from acpar.core.flow import Flow
from acpar.core.goal import Goal
from acpar.core.layers import Layers
from acpar.core.path import Path
from acpar.core.structure import Problem
from acpar.oracles.network import loading
from acpar.oracles.protocol import Oracle, Setting, Unsuitable

NAMES = ("auto", "highs", "network")

_ONLY_THE_OPTIMUM = Goal(bound=-(10**200))


def check_name(name: object) -> None:
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"unknown oracle {quote(name)}: choose from {', '.join(NAMES)}")


def choose(name: str, problem: Problem) -> str:
    """The oracle that `name` stands for on this problem."""
    check_name(name)
    if isinstance(problem.structure, Flow | Path | Layers):
        return "network" if name == "auto" else name
    if name == "network":
        raise InputError(
            'the "network" oracle needs a flow or an acyclic graph, and this constraint is '
            'neither: use "highs" or "auto"'
        )
    return "highs"


def load(asked: str, deadline: Deadline) -> None:
    """Keep a time limit even if the kernels must first be loaded or compiled.

    Unless the user asked for them by name, HiGHS gets the second half of the time.
    """
    if deadline.remaining == math.inf:
        return
    if not loading.wait(deadline.remaining / (2 if asked == "auto" else 1)):
        deadline.check()
        raise Unsuitable


def make(name: str, problem: Problem, goal: Goal, setting: Setting) -> Oracle:
    structure = problem.structure
    if name == "highs":
        from acpar.oracles.highs.oracle import HighsOracle

        return HighsOracle(problem, goal)
    if not goal.certify:
        return loading.oracle_for(structure, goal, setting)
    if isinstance(structure, Layers):
        from acpar.oracles.network.certifying_layers import CertifyingLayersOracle

        return CertifyingLayersOracle(structure, goal)
    from acpar.oracles.network.certifying import CertifyingOracle

    flow = structure.assignment if isinstance(structure, Path) else structure
    assert isinstance(flow, Flow)
    return CertifyingOracle(problem, flow, goal, setting.threads)


def cheapest_support(name: str, problem: Problem, pair: int, setting: Setting) -> Support | None:
    """The cheapest support that holds `pair`."""
    structure, pairs = problem.structure, problem.structure.pairs
    with suppress(Unsuitable):
        if name == "network":
            kept = pairs.present()
            kept = kept[
                (pairs.variable_of(kept) != pairs.variable_of(np.array([pair]))) | (kept == pair)
            ]
            oracle = loading.oracle_for(structure.restrict(kept), _ONLY_THE_OPTIMUM, setting)
            found = oracle.solve_root(Deadline()).support
            return None if found is None else Support(kept[found.pairs], found.cost)
    from acpar.oracles.highs.oracle import HighsOracle

    return HighsOracle(problem, Goal()).cheapest_support(pair)
