"""Holds models and rules to brute force: filtering is never wrong, and search leaves nothing."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import acpar
from tests.conformance.model_cases import MODELS, make
from tests.conformance.test_conformance import bounds, salted
from tests.conformance.truth import Truth
from tests.effort import draws
from tests.search.test_propagator import walk

SUBJECTS = [(name, oracle) for name, (_, oracles) in MODELS.items() for oracle in oracles]
subjects = pytest.mark.parametrize(("name", "oracle"), SUBJECTS)


truths = partial(salted, make, draws(1, 1))


@subjects
def test_no_snapshot_is_wrong(name, oracle):
    for case, truth in truths(name, oracle):
        for bound in bounds(truth):
            given = truth.sign * float(bound)
            *early, final = acpar.stream(case.constraint, bound=given, oracle=oracle)
            for snapshot in early:
                truth.check_snapshot(snapshot, bound)
            truth.check_final(final, bound)
        gap = None if truth.optimum == math.inf else truth.optimum + 2
        truth.check_final(acpar.filter_domains(case.constraint, gap=2, oracle=oracle), gap)


@subjects
def test_completion_equals_brute_force_with_nothing_unproved(name, oracle):
    for case, truth in truths(name, f"{oracle} complete"):
        bound, options = bounds(truth)[-1], {"oracle": oracle, "complete": True}
        for strict in (False, True):
            given = truth.sign * float(bound)
            result = acpar.filter_domains(case.constraint, bound=given, strict=strict, **options)
            truth.check_decided(result, bound, strict)
            assert not result.unproved
        optimum = None if truth.optimum == math.inf else truth.optimum
        truth.check_decided(acpar.filter_domains(case.constraint, gap=0, **options), optimum)
        truth.check_decided(acpar.exact_costs(case.constraint, **options), exact=True)


@subjects
def test_branch_and_bound_finds_the_optimum(name, oracle):
    for case, truth in truths(name, f"{oracle} solve"):
        outcome = acpar.solve(case.constraint, oracle=oracle)
        if truth.optimum == math.inf:
            assert (outcome.status, outcome.solution) == ("infeasible", None)
        else:
            assert outcome.status == "optimal"
            truth.check_witness(outcome.solution, truth.optimum)
            truth.check_witness(outcome.solution, truth.sign * outcome.cost)


@pytest.mark.parametrize("name", MODELS)
def test_witnesses_and_propagators(name):
    for case, whole in truths(name, "walk", ["signed"]):
        for (variable, value), forced in list(whole.forced.items())[::4]:
            witness = acpar.support(case.constraint, variable, value)
            assert (witness is None) == (forced == math.inf)
            if witness is not None:
                whole.check_witness(witness, forced)
        levels = [(Fraction(each), whole.sign * float(each)) for each in whole.levels or [0]]
        propagator = acpar.Propagator(case.constraint, bound=levels[-1][1])
        steps = walk(np.random.default_rng(0), propagator, case.domains, levels[-1][0], levels, 12)
        for result, domains, bound in steps:
            truth = Truth(replace(case, domains=domains))
            truth.forced = dict.fromkeys(whole.forced, math.inf) | truth.forced
            truth.check_snapshot(result, bound)
