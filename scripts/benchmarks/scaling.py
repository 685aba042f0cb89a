"""Two warm Ray workers against the machine's own speed-up, and the coordinator's share of the CPU.

The machine's own speed-up is that of two independent one-core jobs side by side over one alone.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import psutil
from _measure import random_costs, timed

import acpar

ROUNDS = 5


def job(n: int, pool: acpar.Pool | None = None) -> float:
    constraint = acpar.AllDifferent(random_costs(n))
    seconds, result = timed(lambda: acpar.exact_costs(constraint, oracle="highs", pool=pool))
    assert result.status == "complete"
    return seconds


def workers_cpu() -> float:
    children = psutil.Process().children(recursive=True)
    workers = [each for each in children if "".join(each.cmdline()).startswith("ray::Worker")]
    assert len(workers) == 2
    return sum(sum(worker.cpu_times()[:2]) for worker in workers)


def coordinator_share(n: int, pool: acpar.Pool) -> float:
    """From the first snapshot, which follows the root, to the last. All threads count."""
    snapshots = acpar.stream(
        acpar.AllDifferent(random_costs(n)), exact=True, oracle="highs", pool=pool
    )
    next(snapshots)
    theirs, ours = workers_cpu(), time.process_time()
    *_, last = snapshots
    ours, theirs = time.process_time() - ours, workers_cpu() - theirs
    assert last.status == "complete"
    return ours / theirs


def main(n: int) -> None:
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, spawn) as processes, acpar.Pool(workers=2) as pool:
        list(processes.map(job, [100, 100]))
        job(100, pool)
        print(f"All forced costs through HiGHS, n = {n}")
        efficiencies, shares = [], []
        for _ in range(ROUNDS):
            alone = processes.submit(job, n).result()
            on_ray = job(n, pool)
            side_by_side = sum(processes.map(job, [n, n])) / 2
            machine, ours = 2 * alone / side_by_side, alone / on_ray
            efficiencies.append(ours / machine)
            shares.append(coordinator_share(n, pool))
            print(
                f"alone {alone:.1f} s, machine {machine:.2f} times, two workers {ours:.2f} times "
                f"({efficiencies[-1]:.0%}), coordinator {shares[-1]:.1%}"
            )
    print(f"median: {median(efficiencies):.0%} of the machine's own speed-up")
    print(f"median: the coordinator uses {median(shares):.1%} of the workers' CPU time")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1300)
