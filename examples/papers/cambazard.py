"""Cambazard, "Lagrangian relaxation for domain filtering" (a tutorial). Slides go by title."""

import acpar

# "Shortest path with resource constraints", as {arc: (cost, time)}. The graph stands only in a
# drawing. These arcs give all the lines that the slides list.
ARCS = {(1, 2): (1, 10), (1, 3): (10, 3), (2, 4): (1, 1), (2, 5): (2, 3), (3, 2): (1, 2)}
ARCS |= {(3, 4): (5, 7), (3, 5): (12, 3), (4, 5): (10, 1), (4, 6): (1, 7), (5, 6): (2, 2)}


def within(limit):
    arcs = [(*arc, cost) for arc, (cost, _) in ARCS.items()]
    return acpar.ResourcePath(arcs, 1, 6, [time for _, time in ARCS.values()], None, limit)


def lagrangian_bound(multiplier, limit):
    arcs = [(*arc, cost + multiplier * time) for arc, (cost, time) in ARCS.items()]
    return acpar.exact_costs(acpar.ShortestPath(arcs, 1, 6)).lower_bound - multiplier * limit


# "Principles of LR", with T = 10: the bound at the multiplier 2 is the optimum.
optimum = next(acpar.solutions(within(10))).cost
print(f"T = 10: w(2) is {lagrangian_bound(2, 10)}, and the optimum is {optimum}")
assert (lagrangian_bound(2, 10), optimum) == (15, 15)

# The same with T = 14. The Lagrangian dual is the LP's, and its multiplier the negative of a dual.
dual, optimum = acpar.duals(within(14)), next(acpar.solutions(within(14))).cost
multiplier = -dual.rows["resource", 0]
print(f"T = 14: the dual is {dual.value}, at the multiplier {multiplier}; the optimum is {optimum}")
assert (dual.value, multiplier, optimum) == (7, 2, 13)

# "Lagrangian relaxation - Example": three variables may use at most two values.
three = acpar.AtMostNValue([[1, 2], [2, 3], [4, 5]])
result = acpar.filter_domains(three, bound=2, oracle="lagrangian")
print(f"AtMostNValue: {result.mandatory_values} is mandatory, {result.forbidden_values} forbidden")
assert (result.mandatory_values, result.forbidden_values) == ([2], [1, 3])

# "AtMostNValue - Value representation": the value 2 must be used.
shared = acpar.filter_domains(acpar.AtMostNValue([[1, 2], [2, 3], [2, 4]]), bound=2)
print("Value representation: the mandatory values are", shared.mandatory_values)
assert shared.mandatory_values == [2]
