"""A propagator equals filtering from scratch, over random sequences of operations."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import acpar
from acpar.oracles.network.matching import cheapest as matching
from acpar.oracles.network.tuning import TUNING
from tests.conformance.cases import make
from tests.conformance.test_conformance import SEEDS, SUBJECTS
from tests.conformance.truth import Truth
from tests.reference import forced_costs, random_costs
from tests.tuning import tune


def walk(rng, propagator, domains, bound, bounds, steps):
    """Applies random operations to the propagator and to plain dicts. Yields after some."""
    everything, stack = domains, []
    for _ in range(steps):
        action = rng.choice(
            ["push", "pop", "remove", "assign", "tighten"], p=[0.2, 0.3, 0.3, 0.1, 0.1]
        )
        variable = list(domains)[rng.integers(len(domains))]
        choices = list(everything[variable])
        if action == "push" or not stack:
            propagator.push()
            stack.append((domains, bound))
        elif action == "pop":
            propagator.pop()
            domains, bound = stack.pop()
        elif action == "tighten":
            turned, given = bounds[rng.integers(len(bounds))]
            propagator.tighten(given)
            bound = turned if bound is None else min(bound, turned)
        elif choices:
            value = choices[rng.integers(len(choices))]
            getattr(propagator, action)(variable, value)
            left = {
                v: c for v, c in domains[variable].items() if (v == value) == (action == "assign")
            }
            domains = domains | {variable: left}
        if rng.random() < 0.7:
            yield propagator.propagate(), domains, bound


@pytest.mark.parametrize(("name", "oracle"), SUBJECTS)
@pytest.mark.parametrize("kind", ["signed", "tenths"])
def test_every_constraint_agrees_with_brute_force(name, oracle, kind, monkeypatch):
    for seed in SEEDS:
        tune(monkeypatch, TUNING, small_values=80 * (seed % 2))
        case = make(name, kind, seed)
        whole = Truth(case)
        levels = [Fraction(float(level)) for level in whole.levels or [0]]
        bounds = [(level, whole.sign * float(level)) for level in levels]
        bound, given = bounds[-1] if seed % 4 < 2 else (None, None)
        propagator = acpar.Propagator(case.constraint, bound=given, oracle=oracle)
        steps = walk(np.random.default_rng(seed), propagator, case.domains, bound, bounds, 16)
        for result, domains, bound in steps:
            truth = Truth(replace(case, domains=domains))
            truth.forced = dict.fromkeys(whole.forced, float("inf")) | truth.forced
            truth.credit = whole.credit
            truth.check_snapshot(result, bound)
            assert result.status != "stopped"
            assert result.marks.all() or not case.ideal


@pytest.mark.parametrize("width", [110, 125])
@pytest.mark.parametrize("scale", [1, 0.37])
def test_repairing_a_large_assignment_equals_starting_again(width, scale):
    costs = random_costs(width)[:110] * scale
    propagator = acpar.Propagator(acpar.AllDifferent(costs), gap="15%")
    root = propagator.propagate()
    domains = {x: {v: costs[x, v] for v in values} for x, values in root.domains.items()}
    bounds = [(root.bound - step * scale,) * 2 for step in (3.25, 20.25, 50.25)]
    complete = 0
    for result, left, bound in walk(
        np.random.default_rng(0), propagator, domains, root.bound, bounds, 120
    ):
        fresh = acpar.filter_domains(acpar.AllDifferent(left), bound=bound)
        assert result.status == fresh.status
        assert {x: set(v) for x, v in result.domains.items()} == {
            x: set(v) for x, v in fresh.domains.items()
        }
        complete += result.status == "complete"
    assert complete > 40


def test_a_repair_moves_only_the_variables_that_lost_their_value(monkeypatch):
    propagator = acpar.Propagator(acpar.AllDifferent(random_costs(200)), gap="5%")
    solution, augment, waiting = propagator.propagate().solution, matching.augment, []

    def counting(network, state, *rest):
        waiting.append(int((state.variables[matching.VALUE] < 0).sum()))
        return augment(network, state, *rest)

    monkeypatch.setattr(matching, "augment", counting)
    propagator.remove(7, solution[7])
    assert propagator.propagate().solution[7] != solution[7]
    assert waiting == [1]


def test_a_gap_is_fixed_at_the_start_and_results_outlive_a_pop():
    costs = random_costs(8)
    forced = forced_costs(costs)
    propagator = acpar.Propagator(acpar.AllDifferent(costs), gap=300)
    first = propagator.propagate()
    propagator.push()
    propagator.remove(0, first.solution[0])
    second = propagator.propagate()
    propagator.pop()
    assert first.bound == second.bound == forced.min() + 300
    assert second.to_matrix()[0, first.solution[0]] == -1
    assert (propagator.propagate().marks == np.where(forced <= first.bound, 1, -1)).all()


def test_a_stopped_propagation_loses_no_pair():
    costs = random_costs(8)
    propagator = acpar.Propagator(acpar.AllDifferent(costs))
    propagator.tighten(forced_costs(costs).min())
    assert propagator.propagate(time_limit=0).status == "stopped"
    assert propagator.propagate().counts["consistent"] == 8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda each: each.pop(), "no push"),
        (lambda each: each.remove(5, 0), "unknown variable 5"),
        (lambda each: each.assign(0, "x"), 'unknown value "x"'),
        (lambda each: each.tighten(None), "bound must be a number"),
        (lambda each: each.tighten(float("nan")), "bound must be a number"),
    ],
)
def test_a_bad_operation_is_named_and_changes_nothing(call, message):
    propagator = acpar.Propagator(acpar.AllDifferent([[1, 2], [2, 1]]))
    with pytest.raises(acpar.InputError, match=message):
        call(propagator)
    assert propagator.propagate().domains == {0: [0, 1], 1: [0, 1]}
