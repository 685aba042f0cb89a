"""`complete=True` on two generalised assignments, with the bound 3 above the optimum.

CP-SAT decides a sample of the pairs, one solve for each. That checks the marks, and is the peer.
"""

import time
from pathlib import Path

import numpy as np

import acpar
from tests import peers

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
SAMPLE = 8  # of each kind: consistent, removed by the relaxations, and removed by completion


def main() -> None:
    rng = np.random.default_rng(0)
    for name in ("c05100", "b05100"):
        costs, sizes, capacities = peers.generalised_assignment(DATA / "gap" / name)
        bound = peers.optimum_of(DATA, f"gap/{name}") + 3
        constraint = acpar.BinPacking(costs, sizes, capacities)
        relaxed = acpar.filter_domains(constraint, bound=bound).marks
        result = acpar.filter_domains(constraint, bound=bound, complete=True)
        kinds = [result.marks > 0, relaxed < 0, (result.marks < 0) & (relaxed == 0)]
        estimate, agreed = 0.0, 0
        for is_of_kind in kinds:
            started = time.perf_counter()
            for pair in rng.choice(np.flatnonzero(is_of_kind), SAMPLE, replace=False):
                forced = divmod(int(pair), len(capacities))
                allowed = peers.cp_sat_allows(costs, sizes, capacities, bound, forced)
                agreed += allowed == (result.marks[pair] > 0)
            estimate += (time.perf_counter() - started) / SAMPLE * is_of_kind.sum()
        print(
            f"{name}: {result.status} in {result.stats.seconds:.0f} s, {dict(result.counts)}, "
            f"{result.unproved} unproved. CP-SAT agrees on {agreed} of {3 * SAMPLE}, and would "
            f"take {estimate / result.stats.seconds:.1f} times as long for all pairs."
        )


if __name__ == "__main__":
    main()
