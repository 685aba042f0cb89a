"""Every cell's margin in an allocation, against one HiGHS LP for the optimum alone.

acpar is timed from the array to the dict of margins. HiGHS is timed only while it solves, with the
fastest of its settings. Last comes a tall allocation, beside a `Cardinality` of the same ranks.
"""

from functools import partial
from itertools import product
from statistics import median

import numpy as np
from _measure import public_data, race, timed

import acpar
from tests.reference import allocation_lp, bids, lp_optimum

SETTINGS = [
    {"solver": solver, "presolve": presolve, "run_crossover": "off"}
    for solver, presolve in product(("simplex", "ipm"), ("on", "off"))
]
SAMPLE = 30


def margins(costs: np.ndarray, rows: tuple[int, int], columns: tuple[int, int]) -> acpar.Result:
    result = acpar.exact_costs(acpar.Allocation(costs, *rows, *columns))
    assert len(result.margins) == np.isfinite(costs).sum()
    return result


def lp_seconds(settings: dict[str, str], *instance: object) -> float:
    solver = allocation_lp(*instance)
    for name, setting in settings.items():
        solver.setOptionValue(name, setting)
    return timed(solver.run)[0]


def check_sample(result: acpar.Result, *instance: object) -> None:
    """Half of the sample is cells of the solution."""
    solver = allocation_lp(*instance)
    optimum = lp_optimum(solver)
    values = np.array(list(result.solution.values()))
    found = list(result.margins.values())
    rng = np.random.default_rng(0)
    for value in (0, 1):
        for cell in rng.choice(np.flatnonzero(values == value), SAMPLE // 2).tolist():
            expected = lp_optimum(solver, cell, 1 - value) - optimum
            assert np.isclose(found[cell], expected, atol=1e-6)


def compare(name: str, *instance: object) -> None:
    result = margins(*instance)
    check_sample(result, *instance)
    fastest = min(SETTINGS, key=lambda settings: lp_seconds(settings, *instance))
    rounds = [
        (timed(partial(margins, *instance))[0], lp_seconds(fastest, *instance)) for _ in range(5)
    ]
    ours, peer = map(median, zip(*rounds, strict=True))
    shares = [mine / theirs for mine, theirs in rounds]
    print(
        f"{name}: {ours:.2f} s, HiGHS {peer:.2f} s by {fastest['solver']}, {median(shares):.2f} "
        f"times as long ({min(shares):.2f} to {max(shares):.2f}); {SAMPLE} LPs agree",
        flush=True,
    )


def tall(rows: int) -> None:
    """Each row takes three of ten columns, where in the `Cardinality` it takes one."""
    ranks = np.random.default_rng(0).integers(1, 6, (rows, 10))
    three_each = acpar.Allocation(ranks, row_lower=3, row_upper=3, column_upper=3 * rows // 10)
    both = three_each, acpar.Cardinality(ranks, 0, rows // 10)
    result = race(*(partial(acpar.filter_domains, each, gap=5) for each in both))
    print(f"{rows:,} by 10: {result}", flush=True)


if __name__ == "__main__":
    compare("AAMAS 2015", bids(public_data() / "preflib" / "00037-00000001.cat"), (3, 3), (0, 10))
    rng = np.random.default_rng(2)
    fractions = rng.random((600, 200))
    compare("fractions, 600 by 200", fractions, (3, 3), (0, 10))
    compare("the same with popular columns", fractions + 3 * rng.random(200), (3, 3), (0, 10))
    tall(10_000)
    tall(40_000)
