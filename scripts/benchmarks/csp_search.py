"""The search experiments of Aron, Leventhal and Sellmann, with `acpar.solve`.

Pure CP is a model of tables. LP-pruning and LP-filtering are a `BinaryCSP` beside the same tables.
The instances are random, with 16 variables, 8 values and 32 allowed pairs, or 13 queens under more
random constraints that allow half the pairs. A cell gives the mean nodes and seconds.
"""

from itertools import combinations, product

import numpy as np
from _csp import Allowed, random_tables

import acpar

INSTANCES, LIMIT = 3, 30
FILTERS = (None, "lp-pruning", "lp-filtering")


def queens(seed: int, count: int) -> Allowed:
    extra = random_tables(seed, 13, 13, count, 85)
    return {
        (x, y): [
            (a, b)
            for a, b in extra.get((x, y), product(range(13), repeat=2))
            if abs(a - b) not in (0, y - x)
        ]
        for x, y in combinations(range(13), 2)
    }


def search(size: int, values: int, allowed: Allowed, relaxation: str | None) -> tuple[float, ...]:
    variables = [acpar.Variable(at, range(values)) for at in range(size)]
    model = acpar.Model(variables) + [
        acpar.Table([variables[x], variables[y]], pairs) for (x, y), pairs in allowed.items()
    ]
    if relaxation is not None:
        model += acpar.BinaryCSP(variables, allowed, relaxation=relaxation)
    found = acpar.solve(model, first=True, time_limit=LIMIT)
    return found.nodes, found.seconds, found.status == "unknown", found.solution is not None


def line(name: str, size: int, values: int, instances: list[Allowed]) -> None:
    runs = np.array([[search(size, values, each, how) for each in instances] for how in FILTERS])
    assert (runs[:, :, 3] == runs[0, :, 3])[runs[:, :, 2] == 0].all()
    cells = (
        f"{nodes:,.0f} / {seconds:.2f} s" + f" ({late * INSTANCES:.0f} timed out)" * bool(late)
        for nodes, seconds, late, _ in runs.mean(axis=1)
    )
    print(name, f"{runs[0, :, 3].sum():.0f} of {INSTANCES} feasible", *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    seeds = range(INSTANCES)
    for count in (20, 40, 50, 80, 120):
        line(f"random, {count}", 16, 8, [random_tables(seed, 16, 8, count, 32) for seed in seeds])
    for count in (10, 40, 70):
        line(f"queens, {count}", 13, 13, [queens(seed, count) for seed in seeds])
