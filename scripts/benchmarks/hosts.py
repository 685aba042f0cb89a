"""A network job on two real hosts of one core each, against the machine's own speed-up.

That is the speed-up of two independent one-core jobs side by side over one alone. The hosts come
from ../shared/tools/test-hosts.
"""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

from _measure import sparse_costs, timed

import acpar
from tests.pool import hosts
from tests.pool.workers import eventually

JOBS = {"all forced costs": (19_000, None), "a middling gap": (100_000, 300_000)}
ROUNDS = 2


def job(size: int, gap: float | None, core: int, pool: acpar.Pool | None = None) -> float:
    os.sched_setaffinity(0, {core})
    constraint = acpar.AllDifferent(sparse_costs(size))
    call = acpar.exact_costs if gap is None else acpar.filter_domains
    seconds, result = timed(lambda: call(constraint, gap=gap, pool=pool))
    assert result.status == "complete"
    return seconds


def main() -> None:
    cores = sorted(os.sched_getaffinity(0))[:2]
    for host, core in enumerate(cores, start=1):
        hosts.start_node(host, cpus=1, before=["taskset", "-c", str(core)])
    os.sched_setaffinity(0, {cores[0]})
    spawned = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with spawned, acpar.Pool(address=hosts.ADDRESS) as pool:
        eventually(lambda: pool.workers == 2)
        for gap in (None, 300_000):  # every process loads its kernels
            list(spawned.map(job, [3000] * 2, [gap] * 2, cores))
        job(6000, None, cores[0], pool)
        for name, (size, gap) in JOBS.items():
            for _ in range(ROUNDS):
                alone = job(size, gap, cores[0])
                together = job(size, gap, cores[0], pool)
                machine = 2 * alone / (sum(spawned.map(job, [size] * 2, [gap] * 2, cores)) / 2)
                print(
                    f"{name}, {size:,} variables: one {alone:.1f} s, two {alone / together:.2f} "
                    f"times faster, the machine {machine:.2f}: {alone / together / machine:.0%}",
                    flush=True,
                )


if __name__ == "__main__":
    if "HOST_ADDRESS" in os.environ:
        main()
    elif hosts.TOOL.exists():
        sys.exit(subprocess.run(hosts.inside(2, __file__)).returncode)
    else:
        sys.exit("this needs ../shared/tools/test-hosts")
