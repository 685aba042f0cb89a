"""The root experiment of Aron, Leventhal and Sellmann: the share of values that each filter
removes from random CSPs with 16 variables, 8 values and 32 allowed pairs in each constraint.

Arc consistency is computed here, and CP-SAT says which instances have a solution. The argument
is the number of instances for each line.
"""

import sys

import numpy as np
from _csp import Allowed, random_tables
from ortools.sat.python import cp_model

import acpar

VARIABLES, VALUES, PAIRS = 16, 8, 32
RELAXATIONS = ("lp-pruning", "lp-filtering", "iterated-lp")


def arc_consistent(allowed: Allowed) -> int:
    domains, before = [set(range(VALUES)) for _ in range(VARIABLES)], -1
    while before != (before := sum(map(len, domains))):
        for (x, y), pairs in allowed.items():
            left = [(a, b) for a, b in pairs if a in domains[x] and b in domains[y]]
            domains[x], domains[y] = {a for a, _ in left}, {b for _, b in left}
    return before * all(domains)


def has_solution(allowed: Allowed) -> bool:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = [model.new_int_var(0, VALUES - 1, "") for _ in range(VARIABLES)]
    for (x, y), pairs in allowed.items():
        model.add_allowed_assignments([variables[x], variables[y]], pairs)
    solver.parameters.num_workers = 1
    return solver.solve(model) == cp_model.OPTIMAL


def measure(seed: int, count: int) -> list[float]:
    allowed = random_tables(seed, VARIABLES, VALUES, count, PAIRS)
    results = [
        acpar.filter_domains(acpar.BinaryCSP([range(VALUES)] * VARIABLES, allowed, relaxation=each))
        for each in RELAXATIONS
    ]
    left = [arc_consistent(allowed), *(len(result.kept().marks) for result in results)]
    feasible = has_solution(allowed)
    assert all(left) or not feasible
    removed = [1 - each / (VARIABLES * VALUES) for each in left]
    return [feasible, *removed, results[-1].stats.seconds]


if __name__ == "__main__":
    instances = int(sys.argv[1]) if sys.argv[1:] else 5
    print("constraints, feasible, removed by arc consistency and", ", ".join(RELAXATIONS))
    for count in range(10, 121, 10):
        *shares, seconds = np.mean([measure(seed, count) for seed in range(instances)], axis=0)
        print(
            f"{count:>4}", *(f"{share:7.1%}" for share in shares), f"{seconds:6.2f} s", flush=True
        )
