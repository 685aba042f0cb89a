"""Holds every constraint, on every oracle that applies, to brute force."""

import math
from fractions import Fraction

import pytest

import acpar
from tests.conformance.cases import COSTS, MAKERS, make
from tests.conformance.truth import Truth
from tests.effort import seeds

SEEDS = seeds(2, 2)
SUBJECTS = [(name, oracle) for name, (_, oracles) in MAKERS.items() for oracle in oracles]

pytestmark = pytest.mark.parametrize(("name", "oracle"), SUBJECTS)


def truths(name, costs=tuple(COSTS), seeds=SEEDS):
    for kind in costs:
        for seed in seeds:
            print(f"case: {name}, {kind}, seed {seed}")
            case = make(name, kind, seed)
            yield case, Truth(case)


def salted(make, turns, name, salt, costs=tuple(COSTS)):
    """For slower suites, in which each test and each kind of cost has its own instances."""
    for at, kind in enumerate(costs):
        for turn in range(turns):
            seed = 1000 * turn + 10 * sum(salt.encode()) % 997 + at
            print(f"case: {name}, {kind}, seed {seed}")
            case = make(name, kind, seed)
            yield case, Truth(case)


def bounds(truth):
    """Bounds that some forced cost meets exactly, and one below the optimum."""
    levels = truth.levels or [Fraction(5)]
    chosen = {levels[0], levels[len(levels) // 2], levels[0] - abs(levels[0]) / 2 - 1}
    return [Fraction(float(level)) for level in sorted(chosen)]


def check_stream(case, truth, limit, exact=False, **options):
    snapshots = list(acpar.stream(case.constraint, exact=exact, **options))
    strict = options.get("strict", False)
    for snapshot in snapshots[:-1]:
        assert snapshot.status in ("stopped", "infeasible")
        truth.check_snapshot(snapshot, limit, strict)
    truth.check_final(snapshots[-1], limit, strict, exact)
    if options["oracle"] == "network":  # which takes shortcuts when nobody watches
        call = acpar.exact_costs if exact else acpar.filter_domains
        truth.check_final(call(case.constraint, **options), limit, strict, exact)


def test_every_snapshot_under_a_bound(name, oracle):
    for case, truth in truths(name):
        for bound in bounds(truth):
            check_stream(case, truth, bound, bound=truth.sign * float(bound), oracle=oracle)


def test_a_strict_bound_excludes_its_own_cost(name, oracle):
    for case, truth in truths(name):
        bound = bounds(truth)[-1]
        check_stream(
            case, truth, bound, bound=truth.sign * float(bound), strict=True, oracle=oracle
        )


def test_a_gap_is_counted_from_the_optimum(name, oracle):
    for case, truth in truths(name, ["ties", "signed", "tenths"]):
        for gap, over in [(0, 0), (2, 2), ("25%", abs(truth.optimum) / 4)]:
            bound = None if truth.optimum == math.inf else truth.optimum + over
            check_stream(case, truth, bound, gap=gap, oracle=oracle)


def test_with_no_bound_only_unsupported_pairs_go(name, oracle):
    for case, truth in truths(name):
        check_stream(case, truth, None, oracle=oracle)


def test_every_forced_cost(name, oracle):
    for case, truth in truths(name):
        check_stream(case, truth, None, exact=True, oracle=oracle)
        bound = bounds(truth)[-1]
        check_stream(case, truth, bound, exact=True, bound=truth.sign * float(bound), oracle=oracle)


def test_the_witness_of_each_pair_is_its_cheapest_support(name, oracle):
    for case, truth in truths(name, ["ties", "tenths", "big-m"], SEEDS[: len(SEEDS) * 3 // 4]):
        for (variable, value), forced in truth.forced.items():
            witness = acpar.support(case.constraint, variable, value, oracle=oracle)
            if forced == math.inf:
                assert witness is None
            else:
                assert witness[variable] == value
                truth.check_witness(witness, forced)


@pytest.mark.full
def test_on_ray_workers(name, oracle, pool):
    for case, truth in truths(name, ["signed", "tenths"], SEEDS[:3]):
        bound = bounds(truth)[-1]
        check_stream(case, truth, bound, bound=truth.sign * float(bound), oracle=oracle, pool=pool)
        check_stream(case, truth, None, exact=True, oracle=oracle, pool=pool)
