"""Random small models of each library, with the cost of every solution by brute force."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import highspy
import numpy as np

from tests.bridges.cp_sat import cp_sat_models


@dataclass
class Case:
    """A model, its integer variables, and the best objective for each feasible choice of them."""

    model: Any
    variables: list
    costs: dict[tuple, float]
    sign: int
    """It is -1 when maximising."""
    objective: Any = None
    stored: Callable[[], list] | None = None
    """The values, as the library's users read them."""
    allows: Callable[[Any, tuple], bool] | None = None
    """Whether a model of the library, with the same names, has a solution with these values."""


def cp_sat(seed, scale=1, row_scale=None):
    """Its rows are whole numbers, and are not scaled."""
    kind, seed = seed % len(cp_sat_models.KINDS), seed // len(cp_sat_models.KINDS) + seed
    model, variables, weights = cp_sat_models.drawn(kind, seed)
    if scale != 1:
        weights = scale * weights
        model.new_int_var(0, 9, "unused")
        total = sum(weight * x for weight, x in zip(weights.tolist(), variables, strict=True))
        (model.maximize if seed % 2 else model.minimize)(total + 7)
    costs = {each: weights @ each + 7 for each in cp_sat_models.solutions(model, variables)}
    return Case(model, variables, costs, -1 if seed % 2 else 1)


def cpmpy(seed, scale=1, row_scale=None):
    """CPMpy has only whole numbers, so a scale below 1 leaves the costs as they are."""
    import cpmpy as cp

    rng = np.random.default_rng(seed)
    x, b = cp.intvar(0, 3, shape=4, name="x"), cp.boolvar(shape=2, name="b")
    table = cp.cpm_array(rng.integers(0, 9, 4))
    moves = [(s, v, int(rng.integers(2))) for s, v in product(range(2), range(4))]
    constraints = [
        cp.AllDifferent(x),
        cp.AllDifferentExcept0(x),
        cp.Circuit(x),
        cp.Inverse(x, x[::-1]),
        cp.Table(x[:2], rng.integers(0, 4, (9, 2)).tolist()),
        cp.NegativeTable(x[1:3], rng.integers(0, 4, (5, 2)).tolist()),
        cp.Regular(x, moves, 0, [0]),
        cp.GlobalCardinalityCount(x[:3], [0, 1], [1, b[0]]),
        cp.Cumulative(x[:3], [1, 2, 1], demand=[1, 1, 2], capacity=2),
        cp.NoOverlap(x[:2], [2, 1]),
        cp.Increasing(x[1:]),
        cp.LexLess(x[:2], x[2:]),
        cp.Count(x, 1) <= 1 + b[1],
        cp.NValue(x) >= 3,
        cp.max(x[:3]) - cp.min(x[1:]) <= 1,
        table[x[0]] + x[x[1]] >= 4,
        x[0] * x[1] + x[2] // 2 != x[3] % 3,
        abs(x[0] - x[3]) >= 1,
        b[0].implies(x[0] + x[1] <= 2),
        b[1] == (x[2] == 1),
        b[0] == cp.AllDifferent(x[:3]),
        cp.Xor([b[0], b[1], x[0] > 1]),
        cp.InDomain(x[1], [0, 2]) | ~b[0],
    ]
    chosen = [constraints[(seed + at) % len(constraints)] for at in [0, *rng.integers(1, 23, 1)]]
    variables = [*x, *b]
    objective = (
        cp.sum(math.ceil(scale) * rng.choice([-3, -1, 2, 5], 6) * cp.cpm_array(variables)) + 4
    )
    objective += [0, table[x[2]], cp.max(x), 3 * (x[0] == x[1])][rng.integers(4)]
    sign = int(rng.choice([1, -1]))
    model = cp.Model(chosen, **{"minimize" if sign > 0 else "maximize": objective})

    def allows(other, values):
        for variable, value in zip(variables, values, strict=True):
            variable._value = bool(value) if variable.is_bool() else value
        return all(constraint.value() for constraint in other.constraints)

    choices = product(*[range(4)] * 4, *[range(2)] * 2)
    costs = {values: objective.value() for values in choices if allows(model, values)}
    return Case(
        model, variables, costs, sign, objective, lambda: [v.value() for v in variables], allows
    )


class Mip:
    """Five integers, of which one may be fixed, and one continuous variable, in rows of every
    sense. Each library's model also gets an integer that nothing uses."""

    def __init__(self, seed, scale=1, row_scale=1):
        rng = np.random.default_rng(seed)
        self.lower = [0, 0, 0, -1, int(rng.integers(3)), 0.0]
        self.upper = [1, 1, 1, 2, 2, [0.0, 3.5, math.inf][seed % 3]]
        self.matrix = rng.integers(-2, 5, (3, 6)) / rng.choice([1, 1, 4], (3, 1))
        self.matrix[0, 5] = 1.0
        self.matrix[2, 5] *= seed % 2
        point = rng.integers(self.lower[:5], np.add(self.upper[:5], 1))
        middle = self.matrix[:, :5] @ point + (seed % 7 == 6) * 0.3
        self.least = middle - [math.inf, rng.integers(3), rng.choice([0, 4])]
        self.most = middle + np.array([rng.integers(4), math.inf, rng.choice([0, 4])])
        self.costs = scale * rng.integers(-5, 9, 6) / rng.choice([1, 10])
        self.row_scale = row_scale
        self.sign = int(rng.choice([1, -1]))

    def rows(self, variables):
        """Each side of each, in the library's own terms."""
        for row, least, most in zip(self.matrix, self.least, self.most, strict=True):
            total = self.sum(self.row_scale * row, variables)
            least, most = self.row_scale * least, self.row_scale * most
            if least == most:
                yield total == float(most)
                continue
            if least > -math.inf:
                yield total >= float(least)
            if most < math.inf:
                yield total <= float(most)

    @staticmethod
    def sum(factors, variables):
        first, *rest = (float(a) * x for a, x in zip(factors, variables, strict=True))
        return sum(rest, first)

    def solutions(self, offset):
        found = {}
        ranges = map(range, self.lower[:5], np.add(self.upper[:5], 1))
        for values in product(*ranges):
            first, last = 0.0, self.upper[5]
            for row, least, most in zip(self.matrix, self.least, self.most, strict=True):
                ends = np.array([least, most]) - row[:5] @ values
                if row[5]:
                    first, last = max(first, min(ends / row[5])), min(last, max(ends / row[5]))
                elif not ends[0] <= 0 <= ends[1]:
                    last = -1
            if first <= last:
                best = first if self.sign * self.costs[5] >= 0 else last
                found[values] = self.costs @ [*values, best] + offset
        return found


def highs(seed, *scales):
    mip, model = Mip(seed, *scales), highspy.Highs()
    model.silent()
    x = [model.addIntegral(*ends) for ends in zip(mip.lower[:5], mip.upper, strict=False)]
    x.append(model.addVariable(0, mip.upper[5]))
    model.addIntegral()
    for row in mip.rows(x):
        model.addConstr(row)
    objective = mip.sum(mip.costs, x) + 2.5
    model.setObjective(objective, highspy.ObjSense(mip.sign))
    return Case(model, x[:5], mip.solutions(2.5), mip.sign, objective)


def pulp(seed, *scales):
    import pulp

    mip = Mip(seed, *scales)
    model = pulp.LpProblem("random", mip.sign)
    x = [model.add_variable(f"x{at}", mip.lower[at], mip.upper[at], "Integer") for at in range(5)]
    x.append(model.add_variable("y", 0, None if mip.upper[5] == math.inf else mip.upper[5]))
    model.add_variable("unused", 0, None, "Integer")
    for row in mip.rows(x):
        model += row
    model += (objective := mip.sum(mip.costs, x) + 3)
    used = {variable.name for variable in model.variables()}
    for variable in x:
        if variable.name not in used:
            model += variable >= variable.lowBound

    def allows(other, values):
        fixed = other.deepcopy()
        by_name = {variable.name: variable for variable in fixed.variables()}
        for variable, value in zip(x, values, strict=False):
            fixed += by_name[variable.name] == value
        fixed.solve(pulp.HiGHS(msg=False))
        return fixed.solverModel.getModelStatus() == highspy.HighsModelStatus.kOptimal

    stored = lambda: [variable.value() for variable in x[:5]]  # noqa: E731
    return Case(model, x[:5], mip.solutions(3), mip.sign, objective, stored, allows)


def pyomo(seed, *scales):
    import pyomo.environ as pyo

    mip, model = Mip(seed, *scales), pyo.ConcreteModel()
    model.x = pyo.Var(
        range(5), domain=pyo.Integers, bounds=lambda _, at: (mip.lower[at], mip.upper[at])
    )
    model.part = pyo.Block()
    model.part.y = pyo.Var(domain=pyo.NonNegativeReals, bounds=(None, mip.upper[5]))
    model.spare = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.offset = pyo.Param(initialize=-4, mutable=True)
    x = [*model.x.values(), model.part.y]
    model.rows = pyo.ConstraintList()
    for row in mip.rows(x):
        model.rows.add(row)
    model.unused = pyo.Constraint(expr=x[0] * x[1] >= 2)
    model.unused.deactivate()
    model.cost = pyo.Objective(expr=mip.sum(mip.costs, x) + model.offset, sense=mip.sign)
    if mip.lower[4] == 2:
        x[4].fix(2)

    def allows(other, values):
        fixed = other.clone()
        fixed.given = pyo.Constraint(range(5), rule=lambda m, at: m.x[at] == values[at])
        ending = pyo.SolverFactory("appsi_highs").solve(fixed, load_solutions=False)
        return pyo.check_optimal_termination(ending)

    stored = lambda: [variable.value for variable in x[:5]]  # noqa: E731
    return Case(model, x[:5], mip.solutions(-4), mip.sign, model.cost, stored, allows)


def linopy(seed, *scales):
    import linopy
    import pandas as pd

    mip, model = Mip(seed, *scales), linopy.Model()
    places = pd.Index(list("abcde"), name="place")
    ends = (pd.Series(end[:5], places) for end in (mip.lower, mip.upper))
    array = model.add_variables(*ends, name="x", integer=True)
    x = [*(array.sel(place=place, drop=True) for place in places)]
    x.append(model.add_variables(0, mip.upper[5], name="y"))
    model.add_variables(0, name="unused", integer=True)
    for row in mip.rows(x):
        model.add_constraints(row)
    model.add_objective(objective := mip.sum(mip.costs, x), sense="min" if mip.sign > 0 else "max")

    def allows(other, values):
        fixed = other.copy()
        fixed.add_constraints(fixed.variables["x"] == pd.Series(values, places))
        highs = fixed.to_highspy()
        highs.silent()
        highs.run()
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    stored = lambda: array.solution.values.tolist()  # noqa: E731
    return Case(model, x[:5], mip.solutions(0), mip.sign, objective, stored, allows)
