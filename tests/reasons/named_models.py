"""Small integer models whose rules have names, for each library, and their truth by enumeration."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tests.own_model.ranges.programs import total


@dataclass
class Drawn:
    """Each rule says that a row is at most its limit. Every variable starts at 0."""

    matrix: np.ndarray
    limits: np.ndarray
    upper: list
    costs: np.ndarray
    sign: int

    @property
    def names(self):
        return [f"x{at}" for at in range(len(self.upper))]

    @property
    def rules(self):
        return [f"rule_{at}" for at in range(len(self.limits))]

    def stated(self, x):
        for name, row, limit in zip(self.rules, self.matrix, self.limits.tolist(), strict=True):
            yield name, total(row, x) <= limit if limit % 2 else total(-row, x) >= -limit

    @cached_property
    def points(self):
        return np.array(list(itertools.product(*(range(top + 1) for top in self.upper))))

    def holds(self, points, rules, changes=()):
        limits = self.limits.astype(float)
        for name, amount in dict(changes).items():
            limits[self.rules.index(name)] += math.inf if amount is None else amount
        own = [self.rules.index(name) for name in rules]
        return (points @ self.matrix[own].T <= limits[own]).all(axis=1)

    def least(self, pair, rules, changes=()):
        """The minimised cost. A pair is a column, a value, and whether that is forbidden."""
        points = self.points[self.holds(self.points, rules, changes)]
        if pair is not None:
            points = points[(points[:, pair[0]] == pair[1]) != pair[2]]
        return min(self.sign * points @ self.costs, default=math.inf)


def drawn(seed):
    rng = np.random.default_rng(seed)
    width, height = int(rng.integers(3, 6)), int(rng.integers(3, 12))
    matrix = rng.integers(-3, 4, (height, width)) * (rng.random((height, width)) < 0.6)
    matrix[np.arange(height), rng.integers(0, width, height)] = rng.choice([-2, 1, 2], height)
    upper = rng.integers(1, 4, width)
    limits = matrix @ rng.integers(0, upper + 1) + rng.integers(-1 - seed % 2, 5, height)
    costs = rng.choice([-2, 1, 2, 3, 5], width)
    return Drawn(matrix, limits, upper.tolist(), costs, -1 if seed % 3 == 0 else 1)


def in_highs(drawn):
    import highspy

    model = highspy.Highs()
    model.silent()
    x = [model.addIntegral(0, top, name=x) for x, top in zip(drawn.names, drawn.upper, strict=True)]
    for name, rule in drawn.stated(x):
        model.addConstr(rule, name=name)
    model.setObjective(total(drawn.costs, x), highspy.ObjSense(drawn.sign))
    return model, x


def in_pulp(drawn):
    import pulp

    model = pulp.LpProblem("drawn", pulp.LpMinimize if drawn.sign > 0 else pulp.LpMaximize)
    columns = zip(drawn.names, drawn.upper, strict=True)
    x = [model.add_variable(name, 0, top, "Integer") for name, top in columns]
    model += total(drawn.costs, x)
    for name, rule in drawn.stated(x):
        model += rule, name
    return model, x


def in_pyomo(drawn):
    import pyomo.core as pyomo

    model = pyomo.ConcreteModel()
    for name, top in zip(drawn.names, drawn.upper, strict=True):
        model.add_component(name, pyomo.Var(bounds=(0, top), domain=pyomo.Integers))
    x = [model.component(name) for name in drawn.names]
    for name, rule in drawn.stated(x):
        model.add_component(name, pyomo.Constraint(expr=rule))
    model.cost = pyomo.Objective(expr=total(drawn.costs, x), sense=drawn.sign)
    return model, x


def in_linopy(drawn):
    import linopy

    model = linopy.Model()
    columns = zip(drawn.names, drawn.upper, strict=True)
    x = [model.add_variables(0, top, name=name, integer=True) for name, top in columns]
    for name, rule in drawn.stated(x):
        model.add_constraints(rule, name=name)
    model.add_objective(total(drawn.costs, x), sense="min" if drawn.sign > 0 else "max")
    return model, x


def in_cp_sat(drawn):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [model.new_int_var(0, top, x) for x, top in zip(drawn.names, drawn.upper, strict=True)]
    for name, rule in drawn.stated(x):
        model.add(rule).with_name(name)
    (model.minimize if drawn.sign > 0 else model.maximize)(total(drawn.costs, x))
    return model, x


def in_cpmpy(drawn):
    import cpmpy

    x = [cpmpy.intvar(0, top, name=x) for x, top in zip(drawn.names, drawn.upper, strict=True)]
    model = cpmpy.Model()
    for name, rule in drawn.stated(x):
        rule.set_description(name)
        model += rule
    model.objective(total(drawn.costs, x), minimize=drawn.sign > 0)
    return model, x


WRITERS = [in_highs, in_pulp, in_pyomo, in_linopy, in_cp_sat, in_cpmpy]
