"""Claus, Cambazard and Jost, "Arc-consistency and linear programming duality" (2022).

The costs of Example 5 stand only in its drawings. Those below give the figures in its text.
"""

import numpy as np

import acpar

# Example 5 (a), in section 3: three exact reduced costs, at an optimum of 0.
assignment = acpar.AllDifferent([[0, 2, 2], [1, 0, 3], [0, 0, 0]])
exact = [acpar.duals(assignment, [(i, j)]).reduced_costs[i][j] for i, j in [(0, 1), (1, 2), (1, 0)]]
print("Example 5 (a): R(0,1), R(1,2) and R(1,0) are", exact)
assert exact == [3, 3, 3]

# Example 5 (b). Its remark prints r(s,t) = 0 where it means r(s,3): there is no arc (s,t).
arcs = [("s", 1, 0), ("s", 2, 2), ("s", 3, 1), (1, 2, 0), (1, "t", 2), (2, "t", 0)]
arcs += [(3, 4, 1), (4, "t", 0)]
path = acpar.ShortestPath(arcs, "s", "t", family="layers")
forced = acpar.exact_costs(path).forced_costs
print("Example 5 (b): R(s,3) is", forced["s"][3])
assert forced["s"][3] == 2

# Example 7, in section 4: three layers against five domains. acpar also has a set for each pair
# that says "the path avoids this vertex", which the paper's LP leaves out.
layers = [own for own in acpar.incompatible_sets(path) if own[0][0] != own[0][1]]
domains = acpar.incompatible_sets(acpar.ShortestPath(arcs, "s", "t", family="domains"))
print("Example 7:", len(layers), "layers, or", len(domains), "domains")
assert (len(layers), len(domains)) == (3, 5)

# Property 7: no dual is exact for two pairs of one cycle. The proof takes the pairs (i, i - 1) and
# says that they cost 1 in all. That is wrong: they cost n - 1. It holds for the pairs (i, i + 1).
n = 6
costs = np.tri(n, k=-1, dtype=int)
cycle = [(i, (i + 1) % n) for i in range(n)]
duals = [acpar.duals(acpar.AllDifferent(costs), [pair]).reduced_costs for pair in cycle]
exact_ones = [sum(dual[i][j] == 1 for i, j in cycle) for dual in duals]
as_printed = sum(int(costs[j, i]) for i, j in cycle)
print(f"Property 7: the pairs as printed cost {as_printed}; exact in each dual: {exact_ones}")
assert (as_printed, exact_ones) == (n - 1, [1] * n)

# Algorithm 1, line 8, in section 5. Stopped early, its Zlb is no lower bound: here it would be 10.
detour = acpar.ShortestPath([("s", "a", 5), ("a", "t", 5), ("s", "t", 1)], "s", "t")
dual = acpar.duals(detour, [("a", "t")])
line_8 = dual.value + dual.reduced_costs["a"]["t"]
print(
    f"Algorithm 1: line 8 gives {line_8} after the layer of (a,t), but the optimum is {dual.value}"
)
assert (line_8, dual.value) == (10, 1)
