"""The 200 best assignments of 100 by 100 matrices, against Murty's method on SciPy.

acpar is timed from the array to all the solutions. The peer gives only their costs.
"""

import sys
from functools import partial

import numpy as np
from _measure import race, random_costs
from scipy.spatial.distance import cdist

import acpar
from tests.reference import murty

COUNT = 200


def best(costs: np.ndarray) -> list[float]:
    return [cost for cost, _ in acpar.solutions(acpar.AllDifferent(costs), limit=COUNT)]


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    cases = {
        "fractions": rng.random((100, 100)),
        "integers": random_costs(100, seed=seed),
        "distances in the plane": cdist(*rng.random((2, 100, 2))),
    }
    for name, costs in cases.items():
        timing = race(partial(best, costs), partial(murty, costs, COUNT), rounds=3)
        assert np.allclose(timing.our_answer, timing.peer_answer, rtol=1e-12)
        print(f"{name}: {timing}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
