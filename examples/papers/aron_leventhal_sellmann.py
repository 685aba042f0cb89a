"""Aron, Leventhal and Sellmann, "A totally unimodular description of the consistent value polytope
for binary constraint programming" (2006).

The paper has no example with figures, so this shows its claims on small problems of our own.
`scripts/bench binary_csp` repeats its random experiments.
"""

import numpy as np

import acpar

# Sections 2.2 and 3: the positive model (7) is tighter than the negative model (10). Here no value
# of x goes with any of y. Halves meet every x_u + y_v <= 1, so only the positive LP sees that.
rows = [np.append(u, v) for u in np.eye(2) for v in np.eye(2)]
negative = acpar.duals(acpar.Linear(np.zeros((2, 2)), rows, None, 1))
nothing = acpar.BinaryCSP([[0, 1], [0, 1]], {(0, 1): []}, relaxation="lp-pruning")
positive = acpar.filter_domains(nothing).status
print(f"The negative LP has the value {negative.value}, and the positive one is {positive}")
assert (negative.value, positive) == (0, "infeasible")

# Section 4: at the root, LP-filtering removes what arc consistency cannot. This is a triangle with
# two colours. Arc consistency and one LP leave all six values.
colours, differ = [[0, 1]] * 3, [(0, 1), (1, 0)]
edges = {(0, 1): differ, (1, 2): differ, (0, 2): differ}
x = [acpar.Variable(name, own) for name, own in enumerate(colours)]
tables = acpar.Model(acpar.Table([x[i], x[j]], allowed) for (i, j), allowed in edges.items())
removed = {"arc consistency": acpar.filter_domains(tables).counts["inconsistent"]}
for relaxation in ("lp-pruning", "lp-filtering"):
    result = acpar.filter_domains(acpar.BinaryCSP(colours, edges, relaxation=relaxation))
    removed[relaxation] = result.counts["inconsistent"]
for name, count in removed.items():
    print(f"{name} removes {count} of the triangle's 6 values")
assert list(removed.values()) == [0, 0, 6]
