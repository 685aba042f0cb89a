"""`complete=True` completes, counts what it takes on trust, and survives a solver that lies."""

import itertools
from dataclasses import replace
from fractions import Fraction

import highspy
import numpy as np
import pytest

import acpar
from acpar.oracles.evidence_builder import EvidenceBuilder
from acpar.oracles.highs.mip import MipAnswer, MipSearch
from tests import peers
from tests.conformance import hard_cases
from tests.conformance.cases import Case, domains_of, linear_case
from tests.conformance.truth import Truth

# Two of the first four variables are 1. The last cannot be, but no LP sees that.
PARITY = acpar.Linear(np.tile([0, 1], (5, 1)), [[0, 2, 0, 2, 0, 2, 0, 2, 0, 1]], 4, 4)
WEAK = {"complete": True, "probe": False, "oracle": "highs"}


def bins(costs, sizes, capacities, opening):
    costs, sizes = np.array(costs, dtype=float), np.array(sizes)

    def accepts(assignment):
        items, used = zip(*assignment.items(), strict=True)
        return (np.bincount(used, sizes[items, used], len(capacities)) <= capacities).all()

    def opened(assignment):
        return sum(opening[each] for each in set(assignment.values()))

    constraint = acpar.BinPacking(costs, sizes, capacities, opening)
    return Case(constraint, domains_of(costs), accepts, False, False, opened)


def test_a_model_keeps_a_pair_whose_only_support_has_sizes_near_1e9():
    case = bins(
        [[2, 9, 6, 7], [5, 2, 2, 5], [3, 0, 0, 9], [1, 7, 5, 7]],
        [
            [2243799105, 1198371883, 156197945, 4236222026],
            [1179082017, 1413548883, 4328336539, 2432850770],
            [774103097, 3179362113, 5786532020, 3404635711],
            [1827603386, 3180409053, 4851513850, 4475204840],
        ],
        [3527677922, 8306351027, 8586460033, 7712943830],
        [8, 4, 2, 3],
    )
    for constraint in (case.constraint, acpar.Model([case.constraint])):
        Truth(case).check_decided(acpar.filter_domains(constraint, bound=22, complete=True), 22)


def test_costs_of_1e13_plus_a_little_are_decided():
    rng = np.random.default_rng(0)
    sizes = np.tile(rng.integers(3, 10, (7, 1)), 4)
    opening = (10**13 + rng.integers(0, 9, 4)).tolist()
    case = bins(10**13 + rng.integers(0, 9, (7, 4)), sizes, [14, 13, 17, 12], opening)
    truth = Truth(case)
    bound = truth.levels[3]
    result = acpar.filter_domains(case.constraint, bound=int(bound), complete=True)
    truth.check_decided(result, bound)


@pytest.mark.parametrize("big", [10**14, 10**15])
def test_a_coefficient_that_highs_would_refuse_is_scaled(big):
    rng = np.random.default_rng(1)
    weights, costs = rng.integers(3, 40, 8), rng.integers(1, 30, 8)
    matrix = np.zeros((2, 16), dtype=np.int64)
    matrix[0, 1::2], matrix[1, [1, 3]] = weights, big
    total = weights[[1, 2, 5, 6]].sum()
    costs = np.column_stack([0.0 * costs, costs])
    case = linear_case(costs, matrix, np.array([total, 0]), np.array([total, big]), False)
    Truth(case).check_decided(acpar.exact_costs(case.constraint, complete=True), exact=True)


def test_a_model_never_calls_the_mip_solver(monkeypatch):
    monkeypatch.delattr(MipSearch, "find")
    result = acpar.exact_costs(acpar.Model([PARITY]), complete=True, probe=False)
    assert (result.status, result.domains[4]) == ("complete", [0])


def test_removals_forced_costs_and_the_bound_are_each_counted(tmp_path):
    result = acpar.exact_costs(PARITY, **WEAK)
    assert (result.unproved, result.unproved_costs, result.bound_unproved) == (1, 1, False)
    # Half an item would do in the LP, so only the MIP solver says that the optimum is 10.
    halves = acpar.Linear([[0, 10]] * 3, [[0, 2, 0, 2, 0, 2]], 1, None)
    result = acpar.exact_costs(halves, **WEAK)
    assert (result.lower_bound, result.unproved, result.bound_unproved) == (10, 0, True)
    assert result.unproved_costs > 0
    acpar.save(result, tmp_path / "result.acpar")
    loaded = acpar.load(tmp_path / "result.acpar")
    assert (loaded.unproved_costs, loaded.bound_unproved) == (result.unproved_costs, True)


def test_a_propagator_counts_what_follows_from_an_unproved_removal():
    propagator = acpar.Propagator(PARITY, **WEAK)
    assert propagator.propagate().unproved == 1
    propagator.assign(0, 1)
    propagator.assign(1, 1)
    result = propagator.propagate()
    assert (result.mandatory, result.unproved) == ({0: 1, 1: 1, 2: 0, 3: 0, 4: 0}, 3)


def hard_truths():
    for name in ("circuit-assignment", "bin-packing-usage", "resource-path-cyclic", "linear"):
        for seed, costs in itertools.product(range(4), ("signed", "tenths", "huge")):
            case = hard_cases.make(name, costs, seed)
            yield case, Truth(case)


@pytest.mark.full
def test_where_the_mip_solver_fails_acpars_own_search_proves_everything(monkeypatch):
    monkeypatch.setattr(
        highspy.Highs, "changeColsIntegrality", lambda *_: highspy.HighsStatus.kError
    )
    for case, truth in hard_truths():
        result = acpar.exact_costs(case.constraint, **WEAK)
        truth.check_decided(result, exact=True)
        assert (result.unproved, result.unproved_costs, result.bound_unproved) == (0, 0, False)


@pytest.mark.full
def test_a_support_overrules_a_claim_and_all_claims_are_then_withdrawn(monkeypatch):
    """The solver claims too much, and hands over a support that refutes it."""
    honest, refuted = MipSearch.find, 0

    def boastful(search, *arguments, **options):
        nonlocal refuted
        found = honest(search, *arguments, **options)
        refuted += found.support is not None
        return MipAnswer(found.support, found.support.cost + 1) if found.support else found

    monkeypatch.setattr(MipSearch, "find", boastful)
    for case, truth in hard_truths():
        before, result = refuted, acpar.exact_costs(case.constraint, **WEAK)
        truth.check_decided(result, exact=True)
        if refuted > before:
            assert (result.unproved, result.unproved_costs, result.bound_unproved) == (0, 0, False)
    assert refuted > 5


@pytest.mark.parametrize("lower", [1e6, np.nan])
def test_any_other_crossed_interval_ends_the_run_with_no_result(monkeypatch, lower):
    honest = EvidenceBuilder.flush

    def crossed(builder, *counts):
        evidence = honest(builder, *counts)
        return replace(evidence, lower=evidence.lower + lower)

    monkeypatch.setattr(EvidenceBuilder, "flush", crossed)
    with pytest.raises(acpar.EvidenceError, match=r"contradicts itself.*the forced cost of"):
        acpar.exact_costs(acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]]), oracle="highs")


def test_a_price_and_a_rebate_on_one_pair_keep_their_tolerance(tmp_path):
    price = acpar.Table({"a": {0: 100000.1}}, [(0,)])
    assert Fraction(100000.1) - 100000 > Fraction(0.1) * (1 + Fraction(1, 10**12))
    for constraint in (
        acpar.Model([price], objective={"a": {0: -100000}}),
        acpar.Model([price, acpar.Table({"a": {0: -100000}}, [(0,)])]),
        acpar.BinPacking([[100000.1]], [1], 1, unit_costs=-100000),
    ):
        acpar.save(constraint, tmp_path / "saved.acpar")
        for each in (constraint, acpar.load(tmp_path / "saved.acpar")):
            assert acpar.filter_domains(each, bound=0.1).status == "complete"


@pytest.mark.full
def test_a_public_generalised_assignment_is_completed(data):
    """`scripts/bench completion` also has b05100, and compares more of the marks."""
    costs, sizes, capacities = peers.generalised_assignment(data / "gap" / "c05100")
    bound = peers.optimum_of(data, "gap/c05100") + 3
    constraint = acpar.BinPacking(costs, sizes, capacities)
    result = acpar.filter_domains(constraint, bound=bound, complete=True)
    assert (result.status, result.lower_bound, result.upper_bound) == ("complete", 1931, 1931)
    for mark in (1, -1):
        pair = divmod(int(np.flatnonzero(result.marks == mark)[0]), len(capacities))
        assert peers.cp_sat_allows(costs, sizes, capacities, bound, pair) == (mark > 0)
