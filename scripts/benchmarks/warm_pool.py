"""The calls of `network_speed`, with a warm pool and without. A pool must never lose."""

from functools import partial
from statistics import median

import numpy as np
from _measure import or_library, race, random_costs
from scipy.spatial.distance import cdist

import acpar


def call(costs: object, gap: float | None, pool: acpar.Pool | None) -> np.ndarray:
    constraint = acpar.AllDifferent(costs)
    if gap is None:
        return acpar.exact_costs(constraint, pool=pool).marks
    return acpar.filter_domains(constraint, gap=gap, pool=pool).marks


def main() -> None:
    rng = np.random.default_rng(0)
    cases = {
        "integers": (random_costs(2000), None),
        "fractions": (rng.random((2000, 2000)), None),
        "plane, 1,000": (cdist(*rng.random((2, 1000, 2))), None),
        "plane, 3,000": (cdist(*rng.random((2, 3000, 2))), None),
        "products": (np.outer(np.arange(1000), np.arange(1000)), None),
        "assign800": (or_library("assign800"), 3),
        "assignp5000": (or_library("assignp5000"), 48),
        "n = 20": (random_costs(20), None),
        "n = 20 with a gap": (random_costs(20), 100_000),
    }
    with acpar.Pool(workers=2) as pool:
        for name, case in cases.items():
            timing = race(partial(call, *case, pool), partial(call, *case, None), rounds=3)
            assert np.array_equal(timing.our_answer, timing.peer_answer)
            print(
                f"{name:<20}{1e3 * median(timing.ours):9.2f} ms with the pool, "
                f"{1 / timing.ratio:.2f} times as long as without",
                flush=True,
            )


if __name__ == "__main__":
    main()
