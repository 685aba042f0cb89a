"""Large constraints and the same at a tenth of the size, each in a process of its own."""

import json
import subprocess
import sys
from collections.abc import Callable

import numpy as np
from _measure import peak_mib, timed
from scipy import sparse

import acpar


def dense(pairs: int) -> tuple[Callable[[], acpar.Constraint], int]:
    size, rng = round(pairs**0.5), np.random.default_rng(0)
    costs = np.empty((size, size))
    for row in costs:
        row[:] = rng.integers(0, 10**6, size)
    return lambda: acpar.AllDifferent(costs), costs.nbytes


def thin(pairs: int) -> tuple[Callable[[], acpar.Constraint], int]:
    """Twenty random values for each variable, one of them from a hidden permutation."""
    size, rng = pairs // 20, np.random.default_rng(0)
    columns = np.column_stack([rng.permutation(size), rng.integers(0, size, (size, 19))])
    entries = (rng.integers(0, 10**6, pairs), (np.arange(pairs) // 20, columns.ravel()))
    costs = sparse.csr_array(entries, (size, size))
    return lambda: acpar.AllDifferent(costs), costs.data.nbytes + costs.indices.nbytes


def dag(pairs: int) -> tuple[Callable[[], acpar.Constraint], int]:
    """Ten arcs from each vertex: to the next, and to random ones among the next thousand."""
    size, rng = pairs // 10, np.random.default_rng(0)
    tails = np.arange(pairs) // 10
    jumps = np.where(np.arange(pairs) % 10, rng.integers(1, 1000, pairs), 1)
    arcs = np.column_stack([tails, np.minimum(tails + jumps, size), rng.integers(0, 10**6, pairs)])
    return lambda: acpar.ShortestPath(arcs, 0, size), arcs.nbytes


CASES = {
    "dense": (dense, 10**8, "1%"),
    "sparse": (thin, 2 * 10**6, "1%"),
    "search": (thin, 2 * 10**6, 300_000),  # a gap at which landmarks decide little
    "dag": (dag, 10**7, "1%"),
}


def measure(case: str, pairs: int) -> dict[str, float]:
    make, _, gap = CASES[case]
    acpar.filter_domains(make(10**5)[0](), gap="1%")  # loads the kernels
    before = peak_mib()
    constraint, input_bytes = make(pairs)

    def work() -> int:
        result = acpar.filter_domains(constraint(), gap=gap)
        assert result.status == "complete"
        return len(result.kept().values)

    seconds, kept = timed(work)
    figures = {"seconds": seconds, "kept": kept, "peak": peak_mib(), "before": before}
    return figures | {"input": input_bytes / 2**20}


def main(cases: list[str]) -> None:
    for case in cases:
        sizes, runs = (CASES[case][1] // 10, CASES[case][1]), []
        for pairs in sizes:
            answer = subprocess.check_output([sys.executable, __file__, case, str(pairs)])
            runs.append(run := json.loads(answer))
            print(
                f"{case:<7}{pairs:>12,} pairs, {run['kept']:>9,} kept: {run['seconds']:6.2f} s, "
                f"peak {run['peak']:5.0f} MiB, {run['peak'] / run['input']:.2f} times the input",
                flush=True,
            )
        added = [run["peak"] - run["before"] for run in runs]
        print(
            f"  ten times the pairs: {runs[1]['seconds'] / runs[0]['seconds']:.1f} times the time, "
            f"{added[1] / added[0]:.1f} times the added memory"
        )


if __name__ == "__main__":
    if len(sys.argv) == 3 and sys.argv[2].isdecimal():
        print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
    else:
        main(sys.argv[1:] or list(CASES))
