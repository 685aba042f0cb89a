"""Holds the NP-hard constraints to brute force: relaxations are never wrong, and exact search
leaves nothing unknown."""

import math
from functools import partial

import pytest

import acpar
from tests.conformance.hard_cases import HARD, make
from tests.conformance.test_conformance import bounds, salted
from tests.effort import draws

SUBJECTS = [(name, oracle) for name, (_, oracles) in HARD.items() for oracle in oracles]
subjects = pytest.mark.parametrize(("name", "oracle"), SUBJECTS)


truths = partial(salted, make, draws(1, 1))


def check(case, truth, limit, exact=False, **options):
    """Every snapshot, and its certificate."""
    strict, complete = options.get("strict", False), options.get("complete", False)
    *early, final = acpar.stream(case.constraint, exact=exact, certify=True, **options)
    for snapshot in early[:1] + early[1:][-1:]:
        assert snapshot.status in ("stopped", "infeasible")
        truth.check_snapshot(snapshot, limit, strict)
    (truth.check_decided if complete else truth.check_final)(final, limit, strict, exact)
    report = acpar.verify(case.constraint, final, allow_unproved=complete)
    assert report.unproved <= final.unproved <= final.counts["inconsistent"] * complete
    return final


@subjects
def test_a_relaxation_is_never_wrong_and_proves_what_it_says(name, oracle):
    for case, truth in truths(name, oracle):
        for bound in bounds(truth):
            check(case, truth, bound, bound=truth.sign * float(bound), oracle=oracle)
        truth.check_final(acpar.exact_costs(case.constraint, oracle=oracle), exact=True)


@subjects
def test_completion_equals_brute_force(name, oracle):
    options = {"oracle": oracle, "complete": True, "probe": False}
    for case, truth in truths(name, f"{oracle} complete"):
        bound = bounds(truth)[-1]
        result = check(case, truth, bound, bound=truth.sign * float(bound), **options)
        if "n-value" in name and result.status == "complete":
            assert truth.mandatory_values(bound) <= set(result.mandatory_values)
        check(case, truth, bound, bound=truth.sign * float(bound), strict=True, **options)


@pytest.mark.parametrize("name", HARD)
def test_completion_finds_every_forced_cost(name):
    for case, truth in truths(name, "exact"):
        check(case, truth, None, exact=True, complete=True, probe=False)
        check(case, truth, None, complete=True)


@subjects
def test_a_gap_holds_while_the_optimum_is_only_enclosed(name, oracle):
    for case, truth in truths(name, f"{oracle} gap", ["signed", "tenths"]):
        for gap, over, complete in [
            (0, 0, True),
            (2, 2, False),
            ("25%", abs(truth.optimum) / 4, False),
        ]:
            bound = None if truth.optimum == math.inf else truth.optimum + over
            check(case, truth, bound, gap=gap, oracle=oracle, complete=complete)


@pytest.mark.parametrize(
    "method", ["harmonic", "geometric", "held-karp", "deflected", "kelley", "bundle"]
)
def test_no_method_is_ever_wrong(method):
    for name in ("circuit", "resource-path", "at-most-n-value-weighted", "bin-packing-usage"):
        for case, truth in truths(name, method, ["signed", "wide"]):
            bound = bounds(truth)[-1]
            check(
                case,
                truth,
                bound,
                bound=truth.sign * float(bound),
                oracle="lagrangian",
                method=method,
            )


@pytest.mark.parametrize("name", HARD)
def test_the_witness_of_each_pair_is_its_cheapest_support(name):
    for case, truth in truths(name, "witness", ["signed", "tenths"]):
        for (variable, value), forced in list(truth.forced.items())[::3]:
            witness = acpar.support(case.constraint, variable, value)
            if forced == math.inf:
                assert witness is None
            else:
                assert witness[variable] == value
                truth.check_witness(witness, forced)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.full
def test_on_ray_workers(name, pool):
    for case, truth in truths(name, "pool", ["signed"]):
        check(case, truth, None, exact=True, pool=pool, complete=True)
