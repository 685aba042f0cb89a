"""What `from_model` promises beyond its marks: names, proofs, stops, storage and workers."""

import math
import pickle
from itertools import permutations

import highspy
import numpy as np
import pytest
from ortools.sat.python import cp_model
from scipy.optimize import linear_sum_assignment

import acpar
from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.questions import Answer, Ending, Question
from acpar.bridges.reductions import Spans
from acpar.core.deadline import Deadline
from acpar.own_model.moves import LocalMoves
from tests.bridges.libraries import library_models

COSTS = np.random.default_rng(5).integers(1, 30, (5, 5))


def slots():
    """An assignment with a constraint that acpar does not know, and its solutions' costs."""
    model = cp_model.CpModel()
    x = [model.new_int_var(0, 4, f"x{at}") for at in range(5)]
    paid = [model.new_int_var(0, 30, "paid") for _ in x]
    model.add_all_different(x)
    for variable, row, cost in zip(x, COSTS, paid, strict=True):
        model.add_element(variable, row.tolist(), cost)
    model.add_modulo_equality(1, x[0] + x[1] + x[2], 3)
    model.minimize(sum(paid))
    orders = (order for order in permutations(range(5)) if sum(order[:3]) % 3 == 1)
    return model, x, {order: int(COSTS[range(5), order].sum()) for order in orders}


def domains_within(costs, bound):
    orders = [order for order, cost in costs.items() if cost <= bound]
    return {f"x{at}": sorted({order[at] for order in orders}) for at in range(5)}


def sorted_domains(result):
    return {variable: sorted(values) for variable, values in result.domains.items()}


def test_variables_are_labelled_by_name_or_by_index_if_they_share_one():
    model, x, _ = slots()
    model.new_bool_var("")
    text = str(model.proto)
    result = acpar.filter_domains(acpar.from_model(model), gap=0, complete=True)
    assert list(result.domains) == ["x0", "x1", "x2", "x3", "x4", 5, 6, 7, 8, 9, 10]
    chosen = acpar.from_model(
        model, {"first": [x[3], "x1"], "again": np.array([x[3]]), "by index": 7}
    )
    assert list(acpar.filter_domains(chosen).domains) == ["x3", "x1", 7]
    assert str(model.proto) == text


def test_later_changes_to_the_model_do_not_reach_the_constraint():
    model, x, costs = slots()
    constraint = acpar.from_model(model, x)
    model.add(x[0] == x[1])
    assert next(acpar.solutions(constraint)).cost == min(costs.values())


def test_only_what_rests_on_the_solver_is_counted_as_unproved():
    model, x, costs = slots()
    constraint, bound = acpar.from_model(model, x), min(costs.values()) + 8
    cautious = acpar.filter_domains(constraint, bound=bound)
    complete = acpar.filter_domains(constraint, bound=bound, complete=True, probe=True)
    assert sorted_domains(complete) == domains_within(costs, bound)
    assert (cautious.status, cautious.unproved, cautious.bound_unproved) == ("partial", 0, False)
    assert cautious.counts["inconsistent"] > 0
    assert cautious.counts["consistent"] == complete.counts["consistent"]
    assert complete.unproved == cautious.counts["unknown"] > 0


def test_margins_supports_search_and_propagators_work_on_it():
    model, x, costs = slots()
    constraint, best = acpar.from_model(model, x), min(costs, key=costs.get)
    margins = acpar.exact_costs(constraint, complete=True).margins
    for at in range(5):
        others = [cost for order, cost in costs.items() if order[at] != best[at]]
        assert margins[f"x{at}"] == min(others) - costs[best]
    found = tuple(acpar.support(constraint, "x0", 2).values())
    assert costs[found] == min(cost for order, cost in costs.items() if order[0] == 2)
    outcome = acpar.solve(constraint)
    assert (outcome.status, outcome.cost) == ("optimal", costs[best])


def test_every_result_of_a_stream_is_valid():
    model, x, costs = slots()
    bound = min(costs.values()) + 12
    expected = domains_within(costs, bound)
    results = list(acpar.stream(acpar.from_model(model, x), gap=12, complete=True))
    assert len(results) > 3
    for result in results:
        assert result.lower_bound <= min(costs.values()) <= result.upper_bound
        for variable, value, mark in zip(
            result.variables, result.values, result.marks, strict=True
        ):
            assert mark in (0, 1 if value in expected[variable] else -1)
    assert sorted_domains(results[-1]) == expected


def test_with_no_time_nothing_is_marked():
    result = acpar.filter_domains(acpar.from_model(slots()[0]), gap=0, complete=True, time_limit=0)
    assert (result.status, result.marks.any()) == ("stopped", False)


def test_a_solver_that_is_caught_in_a_false_claim_is_no_longer_believed(monkeypatch):
    model, x, costs = slots()
    honest, lies = CpSatBridge.answer, []

    def answer(bridge, question, deadline):
        found = honest(bridge, question, deadline)
        if question.one_of is not None and found.solutions and not lies:
            lies.append(found)
            return Answer(Ending.FINISHED, least=math.inf)
        return Answer(
            found.ending, found.solutions + [s for a in lies for s in a.solutions], found.least
        )

    monkeypatch.setattr(CpSatBridge, "answer", answer)
    monkeypatch.setattr(CpSatBridge, "sweep_aims", ())  # no answer follows a refused sweep
    monkeypatch.setattr(LocalMoves, "_is_ready", False)
    bound = min(costs.values()) + 25
    result = acpar.filter_domains(acpar.from_model(model, x), bound=bound, complete=True)
    assert (result.status, result.unproved) == ("stopped", 0)
    assert "refuted the solver" in result.reason
    for variable, values in domains_within(costs, bound).items():
        assert set(values) <= set(result.domains[variable])


def test_a_fault_of_cp_sats_presolve_removes_no_pair():
    """With its presolve, OR-Tools 9.15 calls this question infeasible."""
    model = cp_model.CpModel()
    x, y, z = (model.new_int_var(0, 3, name) for name in "xyz")
    model.add_forbidden_assignments([x, y], [(2, 3), (2, 2), (1, 1)])
    tasks = [model.new_fixed_size_interval_var(*task, "") for task in ((z, 1), (x, 2), (y, 1))]
    model.add_cumulative(tasks, [1, 1, 2], 2)
    question = Question(one_of=Spans(*np.array([[x.index], [2], [2]])))
    assert CpSatBridge(model).for_questions().answer(question, Deadline()).best.values[0] == 2


@pytest.mark.parametrize("make", [library_models.cp_sat, library_models.pulp])
def test_it_survives_saving_and_pickling(make, tmp_path):
    case = make(2)
    constraint = acpar.from_model(case.model, case.variables)
    acpar.save(constraint, tmp_path / "model.acpar")
    best = case.sign * min(case.sign * cost for cost in case.costs.values())
    for copy in (acpar.load(tmp_path / "model.acpar"), pickle.loads(pickle.dumps(constraint))):
        cost, solution = next(acpar.solutions(copy))
        assert cost == case.costs[tuple(solution.values())] == pytest.approx(best)


@pytest.mark.parametrize("make", [library_models.cp_sat, library_models.highs])
def test_workers_give_the_marks_of_enumeration(make, pool):
    case = make(12)
    limit = sorted(case.sign * cost for cost in case.costs.values())[len(case.costs) // 3]
    constraint = acpar.from_model(case.model, case.variables)
    result = acpar.filter_domains(constraint, bound=case.sign * limit, complete=True, pool=pool)
    within = [values for values, cost in case.costs.items() if case.sign * cost <= limit + 1e-9]
    assert list(map(set, result.domains.values())) == list(map(set, zip(*within, strict=True)))
    assert result.stats.workers == pool.workers


def test_the_queue_runs_it(tmp_path, pool):
    model, x, costs = slots()
    with acpar.Client(store=tmp_path / "queue", pool=pool) as client:
        result = client.submit(acpar.from_model(model, x), gap=9, complete=True).result()
    assert sorted_domains(result) == domains_within(costs, min(costs.values()) + 9)
    assert result.unproved > 0


def test_rows_limit_an_integer_that_has_no_upper_bound():
    model = highspy.Highs()
    model.silent()
    x, y = model.addIntegral(name="x"), model.addIntegral(name="y")
    model.addConstr(2 * x + 3 * y == 12)
    result = acpar.filter_domains(acpar.from_model(model), complete=True)
    assert sorted_domains(result) == {"x": [0, 3, 6], "y": [0, 2, 4]}


def test_a_semi_integer_is_zero_or_within_its_bounds():
    model = highspy.Highs()
    model.silent()
    x = model.addVariable(3, 5, type=highspy.HighsVarType.kSemiInteger, name="x")
    y = model.addIntegral(0, 6, name="y")
    model.addConstr(x + y == 5)
    result = acpar.filter_domains(acpar.from_model(model), complete=True)
    assert sorted_domains(result) == {"x": [0, 3, 4, 5], "y": [0, 1, 2, 5]}


def test_mistakes_are_named():
    model, x, _ = slots()
    constraint = acpar.from_model(model, x)
    wide, other, plain = cp_model.CpModel(), cp_model.CpModel(), highspy.Highs()
    for _ in range(5001):
        wide.new_int_var(1, 1000, "")
    plain.silent()
    real = plain.addVariable(name="real")
    for call, message in [
        (lambda: acpar.from_model("model.mps"), "expected a CP-SAT CpModel .* not str"),
        (lambda: acpar.from_model(wide), "over the limit of 5,000,000 values.*variables="),
        (lambda: acpar.from_model(plain), "no integer variable"),
        (lambda: acpar.from_model(plain, [real]), '"real" is not an integer'),
        (lambda: acpar.from_model(model, ["paid"]), 'alone is named "paid"'),
        (lambda: acpar.from_model(model, [x[0] + 1]), "not a variable of the model"),
        (lambda: acpar.from_model(model, [other.new_bool_var("b")]), "not a variable of the model"),
        (lambda: acpar.from_model(model, [99]), "index 99"),
        (lambda: acpar.filter_domains(constraint, certify=True), "does not cover"),
        (lambda: acpar.filter_domains(constraint, oracle="network"), "needs a flow"),
        (lambda: acpar.Model([constraint]), "cannot be part of a Model"),
    ]:
        with pytest.raises(acpar.InputError, match=message):
            call()


def kept_by_filters(constraint, bound):
    """What no relaxation removes. The solver's word takes no part."""
    return int((acpar.filter_domains(constraint, bound=bound).marks >= 0).sum())


def test_a_circuit_through_cpmpy_keeps_about_what_circuit_keeps():
    import cpmpy as cp

    points = np.random.default_rng(0).random((40, 2))
    costs = (1000 * np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    own = acpar.Circuit(costs)
    bound = next(acpar.solutions(own)).cost * 1.005
    x = cp.intvar(0, 39, shape=40)
    length = cp.sum(cp.cpm_array(row)[each] for row, each in zip(costs, x, strict=True))
    through = acpar.from_model(cp.Model(cp.Circuit(x), minimize=length))
    assert kept_by_filters(through, bound) <= 1.5 * kept_by_filters(own, bound)


def test_an_assignment_through_cpmpy_keeps_what_all_different_keeps():
    import cpmpy as cp

    costs = np.random.default_rng(0).integers(0, 1000, (30, 30))
    bound = costs[linear_sum_assignment(costs)].sum() * 1.05
    x, cells = cp.intvar(0, 29, shape=30), cp.boolvar(shape=(30, 30))
    total = cp.sum(cp.cpm_array(row)[each] for row, each in zip(costs, x, strict=True))
    expected = kept_by_filters(acpar.AllDifferent(costs), bound)
    through = acpar.from_model(cp.Model(cp.AllDifferent(x), minimize=total))
    assert kept_by_filters(through, bound) == expected
    lines = [cp.sum(line) == 1 for line in [*cells, *cells.T]]
    grid = acpar.from_model(cp.Model(lines, minimize=cp.sum(costs * cells)))
    left = acpar.filter_domains(grid, bound=bound).domains.values()
    assert sum(1 in values for values in left) == expected


def test_a_roster_through_cpmpy_keeps_about_what_a_model_keeps():
    import cpmpy as cp

    staff, days = 5, 7
    costs = np.random.default_rng(0).integers(0, 50, (staff, days, 3))
    moves = [(run, 0, 0) for run in range(4)] + [(r, s, r + 1) for r in range(3) for s in (1, 2)]
    cells = np.array(
        [[acpar.Variable((p, d), range(3)) for d in range(days)] for p in range(staff)]
    )
    parts = [acpar.Regular(list(row), moves, 0, range(4)) for row in cells]
    parts += [acpar.Cardinality(list(day), lower=1, upper=[3, 2, 2]) for day in cells.T]
    own = acpar.Model(parts, objective={x: dict(enumerate(costs[x.name])) for x in cells.flat})
    bound = next(acpar.solutions(own)).cost + 10

    x = cp.intvar(0, 2, shape=(staff, days))
    model = cp.Model([cp.Regular(row, moves, 0, list(range(4))) for row in x])
    for day in x.T:
        for shift, most in enumerate([3, 2, 2]):
            model += [cp.Count(day, shift) >= 1, cp.Count(day, shift) <= most]
    model.minimize(cp.sum(cp.cpm_array(costs[at])[x[at]] for at in np.ndindex(x.shape)))
    assert kept_by_filters(acpar.from_model(model), bound) <= 1.5 * kept_by_filters(own, bound)
