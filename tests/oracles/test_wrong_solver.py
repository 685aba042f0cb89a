"""HiGHS is made to lie. Pairs may stay unknown, but nothing may be wrong."""

import highspy
import numpy as np
import pytest

import acpar
from tests.conformance.cases import make
from tests.conformance.truth import Truth
from tests.reference import forced_costs, random_costs

LIES = {
    "noisy": lambda rng, true: true + rng.normal(0, 1 + np.abs(true).max(), len(true)),
    "slightly off": lambda rng, true: true * (1 + 1e-3 * rng.random(len(true))),
    "doubled": lambda rng, true: 2 * true,
    "zero": lambda rng, true: 0 * true,
    "shuffled": lambda rng, true: rng.permutation(true),
    "absurd": lambda rng, true: rng.choice([np.nan, np.inf, -1e300, 1e25], len(true)),
}


def lie_about(monkeypatch, field, lie, chance):
    honest, rng = highspy.Highs.getSolution, np.random.default_rng(0)

    def get_solution(highs):
        solution = honest(highs)
        if rng.random() < chance:
            setattr(solution, field, lie(rng, np.array(getattr(solution, field))).tolist())
        return solution

    monkeypatch.setattr(highspy.Highs, "getSolution", get_solution)


def assert_nothing_is_wrong(seeds=range(3)):
    for name in ("all-different", "path-layers", "linear-relaxed"):
        for seed in seeds:
            case = make(name, "signed" if seed % 2 else "tenths", seed)
            truth = Truth(case)
            bound = truth.levels[len(truth.levels) // 2] if truth.levels else 5
            for exact, limit in [(False, bound), (False, None), (True, None)]:
                given = None if limit is None else truth.sign * limit
                for each in acpar.stream(case.constraint, bound=given, exact=exact, oracle="highs"):
                    truth.check_snapshot(each, limit)


@pytest.mark.parametrize("chance", [0.4, 1])
@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("field", ["row_dual", "col_value"])
def test_a_wrong_solution_makes_no_mark_wrong(monkeypatch, field, lie, chance):
    lie_about(monkeypatch, field, LIES[lie], chance)
    assert_nothing_is_wrong()


@pytest.mark.parametrize("status", ["kInfeasible", "kOptimal", "kSolveError"])
def test_a_wrong_status_makes_no_mark_wrong(monkeypatch, status):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status)
    )
    monkeypatch.setattr(
        highspy.Highs, "getDualRay", lambda h: (0, True, rng.normal(size=h.getNumRow()))
    )
    assert_nothing_is_wrong()


def test_useless_duals_leave_a_partial_result(monkeypatch):
    lie_about(monkeypatch, "row_dual", LIES["zero"], 1)
    result = acpar.exact_costs(acpar.AllDifferent(random_costs(6)), oracle="highs")
    assert result.status == "partial"


def test_an_occasional_wrong_dual_is_put_right(monkeypatch):
    lie_about(monkeypatch, "row_dual", LIES["noisy"], 0.1)
    costs = random_costs(20)
    result = acpar.exact_costs(acpar.AllDifferent(costs), oracle="highs")
    assert result.status == "complete"
    assert (result.lower == forced_costs(costs)).all()
