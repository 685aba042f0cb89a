"""Each library's random models, against the enumeration of their solutions."""

import math
from itertools import islice

import pytest

import acpar
from tests.bridges.libraries import library_models as models
from tests.effort import seeds

COUNTS = {
    models.cp_sat: 28,
    models.cpmpy: 23,
    models.highs: 14,
    models.pulp: 7,
    models.pyomo: 7,
    models.linopy: 4,
}


def cases(*libraries):
    chosen = [(make, count) for make, count in COUNTS.items() if make in libraries or not libraries]
    drawn = [
        (make, seed) for make, count in chosen for seed in seeds((count + 2) // 3, (count + 1) // 2)
    ]
    return pytest.mark.parametrize(("make", "seed"), drawn)


def levels_of(case):
    """The distinct objectives, best first."""
    return sorted({round(cost, 9) for cost in case.costs.values()}, key=lambda c: case.sign * c)


def forced_costs_of(case):
    """By the variable's place and its value, and minimised."""
    forced = {}
    for values, cost in case.costs.items():
        for pair in enumerate(values):
            forced[pair] = min(forced.get(pair, math.inf), case.sign * cost)
    return forced


def by_place(result):
    """Each pair as the variable's place and its value, with its mark and its interval."""
    places = {variable: at for at, variable in enumerate(dict.fromkeys(result.variables))}
    pairs = zip(map(places.get, result.variables), result.values.tolist(), strict=True)
    return list(zip(pairs, result.marks, result.lower, result.upper, strict=True))


def marked(case):
    """A variable with a huge domain is left out, and those come last."""
    constraint = acpar.from_model(case.model, case.variables)
    if not len(constraint._structure().source.held):
        return constraint, len(case.variables)
    count = 4 if len(case.variables) == 6 else 6
    return acpar.from_model(case.model, case.variables[:count]), count


@cases()
def test_the_marks_are_those_of_enumeration(make, seed):
    case = make(seed)
    constraint, count = marked(case)
    forced, levels = forced_costs_of(case), levels_of(case) or [0]
    best = case.sign * levels[0]
    middle = levels[len(levels) // 4]
    for options, limit in [
        ({}, 1e30),
        ({"gap": 0}, best),
        ({"gap": "30%"}, best + 0.3 * abs(best)),
        ({"bound": middle}, case.sign * middle),
        ({"bound": middle, "strict": True}, case.sign * middle - 1e-6),
        ({"bound": levels[0] - case.sign}, best - 1),
    ][seed % 2 :: 2]:
        within = {pair for pair, cost in forced.items() if cost <= limit + 1e-8 and pair[0] < count}
        result = acpar.filter_domains(constraint, complete=True, **options)
        assert result.status == ("complete" if within else "infeasible")
        assert {pair for pair, mark, *_ in by_place(result) if mark >= 0} == within
        if within:
            assert result.lower_bound == result.upper_bound == pytest.approx(levels[0])

        cautious = acpar.filter_domains(constraint, **options)
        assert not cautious.unproved
        assert all((mark > 0) == (pair in within) for pair, mark, *_ in by_place(cautious) if mark)


@cases()
def test_forced_costs_and_solutions_are_those_of_enumeration(make, seed):
    case = make(seed)
    constraint, count = marked(case)
    forced = forced_costs_of(case)
    result = acpar.exact_costs(constraint, complete=True)
    assert result.status == ("complete" if forced else "infeasible")
    for pair, _, lower, upper in by_place(result):
        expected = case.sign * forced.get(pair, math.inf)
        assert (lower, upper) == pytest.approx((expected, expected), abs=1e-7)

    best = {}
    for values, cost in case.costs.items():
        best[values[:count]] = min(best.get(values[:count], math.inf), case.sign * cost)
    found = list(islice(acpar.solutions(constraint), 4))
    assert [case.sign * cost for cost, _ in found] == pytest.approx(sorted(best.values())[:4])
    for cost, solution in found:
        assert best[tuple(solution.values())] == pytest.approx(case.sign * cost)


@cases()
def test_optimize_finds_the_optimum_and_leaves_its_values(make, seed):
    case = make(seed)
    outcome = acpar.optimize(case.model)
    if not case.costs:
        assert (outcome.status, outcome.cost) == ("infeasible", None)
        assert outcome.bound == case.sign * math.inf
        return
    values = outcome.value(case.variables)
    assert outcome.status == "optimal"
    assert outcome.cost == outcome.bound == pytest.approx(levels_of(case)[0], abs=1e-8)
    assert case.costs[tuple(values)] == pytest.approx(outcome.cost, abs=1e-8)
    if case.objective is not None:
        assert outcome.value(case.objective) == pytest.approx(outcome.cost, abs=1e-8)
    if case.stored is not None:
        assert case.stored() == values


@cases(models.cpmpy, models.pulp, models.pyomo, models.linopy)
def test_presolve_keeps_the_solutions_within_the_bound_in_the_same_library(make, seed):
    case = make(seed)
    levels = levels_of(case) or [0]
    found = acpar.presolve(case.model, levels[min(2, len(levels) - 1)] if seed % 2 else None)
    assert type(found.model) is type(case.model)
    assert found.model is not case.model
    limit = case.sign * (levels[-1] if found.report.bound is None else found.report.bound)
    ranked = sorted(case.costs.items(), key=lambda item: case.sign * item[1])
    for values, cost in ranked[:6] + ranked[-1:]:
        assert case.allows(found.model, values) == (case.sign * cost <= limit + 1e-8)
        assert case.allows(case.model, values)


@pytest.mark.parametrize("power", [-9, -7, -5, -3, 3, 6, 9])
@pytest.mark.parametrize("make", COUNTS)
def test_no_answer_depends_on_the_scale_of_the_costs_or_the_rows(make, power):
    for seed in (31 * (power + 9) + step for step in seeds(1, 2)):
        case = make(seed, 10.0**power, 2.0 ** [0, -20, 30][seed % 3])
        outcome = acpar.optimize(case.model)
        if not case.costs:
            assert outcome.status == "infeasible", seed
            continue
        forced = forced_costs_of(case)
        best = min(forced.values())
        noise = 1e-6 * (1 if make is models.cpmpy else 10.0**power) + 1e-14 * abs(best)
        optimum = pytest.approx(case.sign * best, rel=0, abs=noise)
        assert (outcome.status, outcome.cost, outcome.bound) == ("optimal", optimum, optimum), seed
        assert case.costs[tuple(outcome.value(case.variables))] == optimum, seed

        constraint, count = marked(case)
        limit = best + 3.01 * 10.0**power
        result = acpar.filter_domains(constraint, bound=case.sign * limit, complete=True)
        within = {pair for pair, cost in forced.items() if cost <= limit and pair[0] < count}
        assert result.status == "complete", seed
        assert {pair for pair, mark, *_ in by_place(result) if mark >= 0} == within, seed


@pytest.mark.parametrize("make", COUNTS)
def test_a_models_own_variable_is_a_key_as_its_name_is(make):
    case = next(case for case in map(make, range(2, 9)) if case.costs)
    constraint, _ = marked(case)
    variable = case.variables[0]
    result = acpar.filter_domains(constraint, complete=True)
    name = result.variables[0]
    assert result.domains[variable] == result.domains[name] == sorted({v[0] for v in case.costs})
    propagator = acpar.Propagator(constraint)
    propagator.assign(variable, value := result.domains[name][-1])
    assert propagator.propagate().domains[name] == [value]
