"""Directed rounding and safe bounds, against exact rational arithmetic."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from acpar.constraints.base import problem_of
from acpar.core.deadline import Deadline
from acpar.core.rounding import add_down, add_up, sum_down, sum_up
from acpar.ledger.evidence import Evidence, RootResult
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Ledger
from acpar.ledger.restriction import Restriction
from acpar.lp.dual_bounds import DualBounds
from tests.conformance.cases import COSTS, MAKERS, make
from tests.conformance.truth import Truth

figures = st.floats(-1e30, 1e30)


@given(figures, figures)
def test_a_rounded_sum_is_the_nearest_float_on_its_side(left, right):
    exact = Fraction(left) + Fraction(right)
    down, up = (
        add_down(np.array([left]), right)[0].item(),
        add_up(np.array([left]), right)[0].item(),
    )
    assert down <= exact < math.nextafter(down, math.inf)
    assert math.nextafter(up, -math.inf) < exact <= up


@given(st.lists(figures, max_size=12))
def test_a_long_sum_is_enclosed_within_one_step(terms):
    down, up = sum_down(np.array(terms)), sum_up(np.array(terms))
    assert down <= sum(map(Fraction, terms)) <= up <= math.nextafter(down, math.inf)


@given(st.sampled_from(list(MAKERS)), st.sampled_from(list(COSTS)), st.integers(0, 99), st.data())
def test_any_vector_gives_valid_lower_bounds(name, costs, seed, data):
    case = make(name, costs, seed)
    truth, structure = Truth(case), problem_of(case.constraint).structure
    if structure.pairs.empty_domain is not None:
        return
    formulation, pairs = structure.formulation(), structure.pairs.present()
    rows = formulation.matrix.rows
    entries = st.one_of(st.integers(-9, 9), st.floats(-9, 9), st.floats())
    duals = np.array(data.draw(st.lists(entries, min_size=rows, max_size=rows)), dtype=float)
    prices = DualBounds(formulation, duals)
    assert prices.lower_bound <= truth.optimum
    for pair, lower in zip(pairs, prices.lower(pairs).tolist(), strict=True):
        (named,) = structure.pairs.assignment(np.array([pair])).items()
        assert lower <= truth.forced[named]


@given(st.permutations([0, 1, 2, 3, 0, 2]))
def test_merging_ignores_order_and_repetition(order):
    pairs = problem_of(make("all-different", "signed", 0).constraint).structure.pairs
    kept, rng = pairs.present(), np.random.default_rng(0)
    lowers, uppers = rng.integers(0, 9, (4, len(kept))), rng.integers(9, 20, (4, len(kept)))
    ledger = Ledger(pairs, pairs.cost_range, Goal(exact=True))
    lower, upper = np.zeros(len(kept)), np.full(len(kept), np.inf)
    ledger.open_with(
        RootResult(lower_bound=0, lower=lower, upper=upper, restriction=Restriction(kept))
    )
    ledger.track(Deadline())
    before = ledger.snapshot
    for index in order:
        ledger.merge(Evidence(np.arange(len(kept)), lowers[index] * 1.0, uppers[index] * 1.0))
    _, lower, upper = ledger.snapshot.kept()
    assert (lower == np.maximum(lowers.max(axis=0), pairs.cost_range.cheapest)).all()
    assert (upper == uppers.min(axis=0)).all()
    assert (before.kept()[2] == np.inf).all()
