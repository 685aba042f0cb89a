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

# Section 4: LP-filtering removes what arc consistency cannot. This is a triangle with two colours.
# Each value has a partner on each edge, so arc consistency removes none. Halves meet the LP, so one
# LP removes none either. Forcing any one value makes the LP infeasible.
colours, differ = [[0, 1]] * 3, [(0, 1), (1, 0)]
edges = {(0, 1): differ, (1, 2): differ, (0, 2): differ}
removed = {}
for relaxation in ("lp-pruning", "iterated-lp"):
    result = acpar.filter_domains(acpar.BinaryCSP(colours, edges, relaxation=relaxation))
    removed[relaxation] = result.counts["inconsistent"]
    print(f"{relaxation} removes {removed[relaxation]} of the triangle's 6 values")
assert list(removed.values()) == [0, 6]
