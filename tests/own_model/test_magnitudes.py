"""Both presolves on integer programs with awkward figures, against exact enumeration.

The new model is read as data and evaluated exactly, and is then also given to its solver.
"""

import math
from fractions import Fraction
from itertools import product

import highspy
import numpy as np
import pytest
from ortools.sat.python import cp_model

import acpar
from tests.conformance.magnitudes import COSTS, SIZES
from tests.effort import draws

CASES = draws(10, 30)
BATCH = 20


def dot(figures, values):
    return sum(Fraction(figure) * value for figure, value in zip(figures, values, strict=True))


class Program:
    """Variables with a few values each, some of them far from zero, under a few rows."""

    def __init__(self, rng, far):
        firsts = rng.choice([0, 0, 0, 0, 0, -1, far], 6)
        sizes = np.where(firsts == 0, 2, rng.integers(1, 4, 6))
        self.domains = [range(int(a), int(a + n)) for a, n in zip(firsts, sizes, strict=True)]
        self.sign = int(rng.choice([1, -1]))
        self.costs = COSTS[rng.choice(list(COSTS))](rng, 6).tolist()
        self.rows, self.scale = [], 1
        for _ in range(rng.integers(1, 4)):
            sized = SIZES[rng.choice(list(SIZES))]
            entries = rng.integers(-2, 5, 6) * (rng.random(6) < 0.7)
            if "stretch" in sized:
                entries = np.where(abs(firsts) > 1, entries, sized["stretch"](rng, entries))
            entries, self.scale = entries.tolist(), sized.get("scale", 1)
            met = int(dot(entries, [int(rng.choice(domain)) for domain in self.domains]))
            self.rows.append((entries, met + int(rng.integers(-1, 2)), rng.random() < 0.15))
        if (firsts[:3] == 0).all():
            self.rows.append(([1, 1, 1, 0, 0, 0], 1, bool(rng.random() < 0.6)))


def bounds_for(costs, sign, rng):
    """None, the optimum, another level, and one that nothing meets; each as the user gives it."""
    levels = sorted(set(costs.values())) or [Fraction(0)]
    for level in (levels[0], levels[rng.integers(len(levels))], levels[0] - 1):
        given = int(level) if level.denominator == 1 else math.nextafter(float(level), math.inf)
        yield sign * given
    yield None


def check_report(report, costs, sign, bound):
    """Returns the solutions that must be kept. With no bound, those are the optimal ones."""
    optimum = min(costs.values(), default=math.inf)
    limit = optimum if bound is None else sign * bound
    within = [values for values, cost in costs.items() if cost <= limit]
    if within:
        assert report.status != "infeasible"
        rounding = 1e-14 * max(map(abs, costs.values()))
        assert report.lower_bound - rounding <= sign * optimum <= report.upper_bound + rounding
    return within


def highs_of(program):
    """HiGHS drops entries up to 1e-9, so tiny rows are drawn just above that."""
    model = highspy.Highs()
    model.silent()
    for domain, cost in zip(program.domains, program.costs, strict=True):
        model.addIntegral(domain[0], domain[-1], obj=cost)
    for entries, limit, is_equation in program.rows:
        scale = 2.0**-29 if program.scale < 1 else 1.0
        figures, columns = scale * np.array(entries, float), np.arange(6, dtype=np.int32)
        model.addRow(scale * limit if is_equation else -np.inf, scale * limit, 6, columns, figures)
    if program.sign < 0:
        model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return model


def highs_allows(model):
    lp = model.getLp()
    rows = [model.getRowEntries(row)[1:] for row in range(lp.num_row_)]
    columns = list(zip(lp.col_lower_, lp.col_upper_, strict=True))
    limits = list(zip(lp.row_lower_, lp.row_upper_, strict=True))

    def allows(values):
        activities = [dot(entries, (values[at] for at in places)) for places, entries in rows]
        return all(
            low <= figure <= high
            for figure, (low, high) in zip([*values, *activities], columns + limits, strict=True)
        )

    return allows


def highs_cost(model, program):
    """Of the solver's own solution, or None. Its own presolve can hang, or go wrong, on rows that
    mix 1 with 1e13, so that is off."""
    model.setOptionValue("presolve", "off")
    model.setOptionValue("mip_rel_gap", 0)
    model.setOptionValue("time_limit", 5.0)
    model.run()
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return program.sign * dot(program.costs, map(round, model.getSolution().col_value))


def check_highs(seed):
    rng = np.random.default_rng(seed)
    program = Program(rng, far=int(rng.choice([3, 10**6])))
    model = highs_of(program)
    solutions = filter(highs_allows(model), product(*program.domains))
    costs = {values: program.sign * dot(program.costs, values) for values in solutions}
    for bound in bounds_for(costs, program.sign, rng) if any(program.costs) else [None]:
        found = acpar.presolve(model, bound)
        within = check_report(found.report, costs, program.sign, bound)
        assert all(map(highs_allows(found.model), within))
        # Where HiGHS gets the original right, it must do as well on the new model. Its tolerances
        # may let it do better.
        if within and highs_cost(highs_of(program), program) == min(costs.values()):
            scale = max(map(abs, program.costs)) * max(domain[-1] for domain in program.domains)
            assert highs_cost(found.model, program) <= min(costs.values()) + 1e-6 + 1e-12 * scale


def cp_sat_of(program):
    model = cp_model.CpModel()
    x = [model.new_int_var(domain[0], domain[-1], "") for domain in program.domains]
    for entries, limit, is_equation in program.rows:
        total = cp_model.LinearExpr.weighted_sum(x, entries)
        model.add(total == limit if is_equation else total <= limit)
    if all(cost == int(cost) for cost in program.costs):
        program.costs = [
            int(cost) if abs(cost) * domain[-1] < 2**59 else int(cost) % 7
            for cost, domain in zip(program.costs, program.domains, strict=True)
        ]
    cost = cp_model.LinearExpr.weighted_sum(x, program.costs)
    (model.minimize if program.sign > 0 else model.maximize)(cost)
    return model


def cp_sat_allows(model):
    def holds(figure, domain):
        ends = list(domain)
        return any(low <= figure <= high for low, high in zip(ends[::2], ends[1::2], strict=True))

    proto = model.proto
    rows = [each.linear for each in proto.constraints if each.has_linear()]
    is_refuted = len(rows) < len(proto.constraints)
    if proto.has_objective() and len(proto.objective.domain):
        rows.append(proto.objective)

    def allows(values):
        totals = (dot(row.coeffs, (values[at] for at in row.vars)) for row in rows)
        domains = (each.domain for each in (*proto.variables, *rows))
        return not is_refuted and all(map(holds, [*values, *totals], domains))

    return allows


def cp_sat_cost(model, program):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    if solver.solve(model) != cp_model.OPTIMAL:
        return None
    return program.sign * dot(program.costs, solver.response_proto.solution)


def check_cp_sat(seed):
    rng = np.random.default_rng(seed)
    program = Program(rng, far=int(rng.choice([3, 10**9, 10**15 + 1, 2**55 + 1])))
    model = cp_sat_of(program)
    solutions = filter(cp_sat_allows(model), product(*program.domains))
    costs = {values: program.sign * dot(program.costs, values) for values in solutions}
    for bound in bounds_for(costs, program.sign, rng):
        found = acpar.presolve(model, bound)
        within = check_report(found.report, costs, program.sign, bound)
        assert not found.model.validate()
        assert all(map(cp_sat_allows(found.model), within))
        if within and model.proto.has_objective():
            best = min(costs.values())
            if cp_sat_cost(model, program) == best:
                assert cp_sat_cost(found.model, program) == pytest.approx(best, rel=1e-15)


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
@pytest.mark.parametrize("check", [check_highs, check_cp_sat])
def test_presolve_keeps_the_optimum_and_every_solution_within_the_bound(check, first):
    for seed in range(first, first + BATCH):
        print("seed", seed)
        check(seed)
