"""Chiarandini, "Filtering algorithms for global constraints" (DM841). Slides go by title."""

import acpar


def left(constraint, **options):
    return list(acpar.filter_domains(constraint, **options).domains.values())


# The example after "Complete Filtering for alldifferent".
domains = dict(enumerate([{1}, {2, 3, 5}, {1, 2, 3, 5}, {1, 5}, {1, 3, 4, 5, 6}]))
print("alldifferent:", found := left(acpar.AllDifferent(domains)))
assert list(map(sorted, found)) == [[1], [2, 3], [2, 3], [5], [4, 6]]

# The example after "Bound Consistency". The last three variables fill the values 3 to 5.
domains = dict(enumerate([{1, 2, 4}, {2, 3, 6}, {3, 5}, {3, 4}, {4, 5}]))
print("bounds:", found := left(acpar.AllDifferent(domains, consistency="bounds")))
assert list(map(sorted, found[:2])) == [[1, 2], [2, 3, 6]]

# "Filtering knapsack": 2 x1 + 3 x2 + 4 x3 + 5 x4 from 10 to 12.
weights = [[0, 2], [0, 3], [0, 4], [0, 5]]
print("knapsack:", found := left(acpar.Knapsack([[0, 0]] * 4, weights, 10, 12)))
assert found == [[0, 1], [0, 1], [0, 1], [1]]

# "Edge Finding" and the table after it: job 4 comes after jobs 1 and 2, so it starts from 5. The
# slide stops there. With job 3, the same rules go on to 6.
jobs = {4: (3, 0, 9), 1: (1, 2, 5), 2: (3, 1, 6), 3: (1, 3, 8)}  # duration, release, deadline
starts = [(job, range(first, last - length + 1)) for job, (length, first, last) in jobs.items()]
durations = [length for length, _, _ in jobs.values()]
found = [min(left(acpar.Disjunctive(dict(starts[:n]), durations[:n]))[0]) for n in (3, 4)]
print("edge finding: without job 3 and with it, job 4 starts from", found)
assert found == [5, 6]

# "The soft-alldifferent: an example": the two measures of (b, b, b, b).
soft = [acpar.SoftAllDifferent([["b"]] * 4, measure=x) for x in ("variable", "decomposition")]
print("violations:", found := [acpar.exact_costs(each).lower_bound for each in soft])
assert found == [3, 6]

# "element" keeps an index i if D(z) and D(x_i) have no value in common. That is a misprint for the
# opposite: with z = 5, only the index of the variable that can be 5 stays.
y, z = acpar.Variable("y", [0, 1]), acpar.Variable("z", [5])
array = [acpar.Variable("x0", [1, 2]), acpar.Variable("x1", [4, 5])]
print("element: y is", found := acpar.filter_domains(acpar.Element([y, z], array)).domains[y])
assert found == [1]
