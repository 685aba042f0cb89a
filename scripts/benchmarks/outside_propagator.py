"""`check_propagator` on Choco's propagators, through pychoco. It prints what the check finds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pychoco import Model, backend
from pychoco.objects.automaton.cost_automaton import make_single_resource
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

import acpar

COSTS = np.random.default_rng(0).integers(0, 20, (5, 5))
MOVES = [(run, 0, 0) for run in range(3)] + [(run, x, run + 1) for run in (0, 1) for x in (1, 2)]
"""At most two values in a row are not zero."""


def all_different(model: Model, x: list[Any], bound: int) -> None:
    model.all_different(x).post()


def with_costs(model: Model, x: list[Any], bound: int) -> None:
    paid = [model.intvar(sorted(set(row))) for row in COSTS.tolist()]
    all_different(model, x, bound)
    for cost, row, value in zip(paid, COSTS.tolist(), x, strict=True):
        model.element(cost, row, value).post()
    model.sum(paid, "<=", bound).post()


def automaton() -> FiniteAutomaton:
    own = FiniteAutomaton()
    states = [own.add_state() for _ in range(3)]
    own.set_initial_state(states[0])
    own.set_final(*states)
    for tail, value, head in MOVES:
        own.add_transition(states[tail], states[head], value)
    return own


def regular(model: Model, x: list[Any], bound: int) -> None:
    model.regular(x, automaton()).post()


def has_a_word(x: list[Any]) -> bool:
    states = {0}
    for own in x:
        values = own.get_domain_values()
        states = {head for tail, value, head in MOVES if tail in states and value in values}
    return bool(states)


def cost_regular(model: Model, x: list[Any], bound: int) -> None:
    if not has_a_word(x):  # with none, Choco throws and pychoco ends the process
        regular(model, x, bound)
        return
    priced = make_single_resource(automaton(), COSTS[:, :3].tolist(), -1, 100)
    model.cost_regular(x, model.intvar(-1, bound), priced).post()


def in_choco(post: Callable[[Model, list[Any], int], None]) -> Callable[..., Any]:
    def propagate(domains: dict[int, list[int]], bound: int) -> dict[int, list[int]]:
        model = Model()
        x = [model.intvar(values) for values in domains.values()]
        post(model, x, bound)
        solver = model.get_solver()  # whose own method drops the answer
        if bound < 0 or not backend.propagate(solver._handle):
            return {name: [] for name in domains}
        return {name: own.get_domain_values() for name, own in zip(domains, x, strict=True)}

    return propagate


if __name__ == "__main__":
    for post, constraint in {
        all_different: acpar.AllDifferent(0 * COSTS),
        with_costs: acpar.AllDifferent(COSTS),
        regular: acpar.Regular(0 * COSTS[:, :3], MOVES, 0, range(3)),
        cost_regular: acpar.Regular(COSTS[:, :3], MOVES, 0, range(3)),
    }.items():
        report = acpar.check_propagator(in_choco(post), constraint, trials=1000)
        print(f"{post.__name__}: sound {report.sound}, exact {report.exact}")
        print(report.counterexample or "", flush=True)
