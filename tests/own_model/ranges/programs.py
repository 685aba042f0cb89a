"""Small random LPs and MIPs, written for each library, and their ranges by SciPy's cold solves."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

INF = math.inf


@dataclass
class Program:
    """Its rows are scaled only on their way to a library."""

    matrix: np.ndarray
    least: np.ndarray
    most: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    costs: np.ndarray
    sign: int
    scales: np.ndarray
    forms: np.ndarray
    offset = 3

    @property
    def names(self):
        return [f"x{at}" for at in range(len(self.costs))]

    def rows(self):
        for scale, *row in zip(self.scales, self.matrix, self.least, self.most, strict=True):
            yield tuple((scale * part).tolist() for part in row)

    def columns(self):
        parts = self.names, self.lower.tolist(), self.upper.tolist(), self.integer.tolist()
        return zip(*parts, strict=True)

    def least_of(self, costs, limit=INF, *, relax=False):
        """With the minimised objective up to the limit. Infinite if there is no solution."""
        matrix = np.vstack([self.matrix, self.sign * self.costs])
        rows = LinearConstraint(matrix, np.append(self.least, -INF), np.append(self.most, limit))

        def solve(costs, integer, far=INF):
            bounds = Bounds(self.lower.clip(min=-far), self.upper.clip(max=far))
            options = {"mip_rel_gap": 0, "presolve": False}
            kinds = {"integrality": integer, "bounds": bounds}
            return milp(costs, constraints=rows, options=options, **kinds)

        integer = self.integer & (not relax)
        if solve(0 * costs, integer, 300).status == 2:
            return INF
        near, far = (solve(costs, 0, far).fun for far in (1e4, 1e5))
        return -INF if far < near - 1e-3 else solve(costs, integer, 1e4).fun

    @cached_property
    def optimum(self):
        """Minimised, and without the offset."""
        return self.least_of(self.sign * self.costs)

    def ranges(self, forms, limit=INF, **options):
        return [
            (self.least_of(form, limit, **options), -self.least_of(-form, limit, **options))
            for form in forms
        ]


def drawn(seed, *, integers=0.0, scaled=True, size=None):
    """It has a solution. With only integers, everything is whole and bounded, as CP-SAT needs."""
    rng = np.random.default_rng(seed)
    width = size or int(rng.integers(3, 8))
    height = size * 3 // 4 if size else int(rng.integers(1, 7))
    integer = rng.random(width) < integers
    point = rng.integers(-3, 4, width).astype(float)
    density = rng.choice([2.0, 2.0, 3.0, 5.0], (height, 1)) / width
    matrix = rng.integers(-4, 5, (height, width)) * (rng.random((height, width)) < density)
    matrix[np.arange(height), rng.integers(0, width, height)] = rng.choice([-3, 1, 2], height)
    sides = [0, 0, 2, 5, 9] if integers == 1 else [0, 1, 2, 5, 9, INF, INF]
    below, above = rng.choice(sides, (2, width))
    lower, upper = point - below, point + above
    under, over = rng.choice([0, 0, 1, 4, INF], (2, height))
    over[(under == INF) & (over == INF)] = 2
    activities = matrix @ point
    scales = (
        10.0 ** rng.integers(-6, 7, height) if scaled and integers < 1 else np.ones(height, int)
    )
    costs = rng.integers(-3, 6, width) * (1 if seed % 3 else 0.3)
    costs[0] = costs[0] or 1
    forms = rng.integers(-2, 3, (2, width)) * np.array([[1], [0.7]])
    forms[:, -1] = 1, 0.5
    rows = matrix, activities - under, activities + over
    return Program(*rows, lower, upper, integer, costs, 1 - 2 * (seed % 2), scales, forms)


def total(factors, variables):
    whole = (int(factor) if factor == int(factor) else float(factor) for factor in factors)
    return sum(factor * x for factor, x in zip(whole, variables, strict=True) if factor)


def sides_of(row, variables):
    """The comparisons that state a row."""
    factors, least, most = row
    least, most = (int(end) if end % 1 == 0 else end for end in (least, most))
    if least == most:
        return [total(factors, variables) == least]
    below = [total(factors, variables) >= least] if least > -INF else []
    return below + ([total(factors, variables) <= most] if most < INF else [])


def or_none(end):
    return end if abs(end) < INF else None


def in_highs(program):
    import highspy

    model = highspy.Highs()
    model.silent()
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    x = [model.addVariable(a, b, type=kinds[i], name=name) for name, a, b, i in program.columns()]
    for row in program.rows():
        model.addConstrs(sides_of(row, x))
    model.setObjective(total(program.costs, x) + program.offset, highspy.ObjSense(program.sign))
    return model, x


def in_pulp(program):
    import pulp

    model = pulp.LpProblem("drawn", pulp.LpMinimize if program.sign > 0 else pulp.LpMaximize)
    x = [
        model.add_variable(name, or_none(a), or_none(b), "Integer" if i else "Continuous")
        for name, a, b, i in program.columns()
    ]
    model += pulp.LpAffineExpression(dict(zip(x, program.costs.tolist(), strict=True)), 3)
    for row in program.rows():
        for side in sides_of(row, x):
            model += side
    return model, x


def in_pyomo(program):
    import pyomo.core as pyomo

    model = pyomo.ConcreteModel()
    for name, a, b, is_integer in program.columns():
        domain = pyomo.Integers if is_integer else pyomo.Reals
        model.add_component(name, pyomo.Var(bounds=(or_none(a), or_none(b)), domain=domain))
    x = [model.component(name) for name in program.names]
    model.rows = pyomo.ConstraintList()
    for row in program.rows():
        for side in sides_of(row, x):
            model.rows.add(side)
    model.cost = pyomo.Objective(expr=total(program.costs, x) + program.offset, sense=program.sign)
    return model, x


def in_linopy(program):
    """It has no constant in an objective, so that is a fixed variable."""
    import linopy

    model = linopy.Model()
    x = [model.add_variables(a, b, name=name, integer=i) for name, a, b, i in program.columns()]
    for row in program.rows():
        for side in sides_of(row, x):
            model.add_constraints(side)
    cost = total(program.costs, x) + program.offset * model.add_variables(1, 1, name="one")
    model.add_objective(cost, sense="min" if program.sign > 0 else "max")
    return model, x


def in_cp_sat(program):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [model.new_int_var(int(a), int(b), name) for name, a, b, _ in program.columns()]
    for row in program.rows():
        for side in sides_of(row, x):
            model.add(side)
    cost = total(program.costs, x) + program.offset
    (model.minimize if program.sign > 0 else model.maximize)(cost)
    return model, x


def in_cpmpy(program):
    import cpmpy

    x = [cpmpy.intvar(int(a), int(b), name=name) for name, a, b, _ in program.columns()]
    model = cpmpy.Model([side for row in program.rows() for side in sides_of(row, x)])
    model += [each >= each.lb for each in x]
    model.objective(total(program.costs, x) + program.offset, minimize=program.sign > 0)
    return model, x
