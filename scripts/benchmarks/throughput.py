"""10,000 instances of 30 by 30 through the service, against one plain Ray task for each.

Both have two warm workers, and both are timed from the arrays to every result's counts.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from _measure import random_costs, timed

import acpar
from acpar.pool.ray_session import running_ray

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
from tests.batch.service import Service

JOBS, ROUNDS = 10_000, 5


def solve(costs: np.ndarray) -> acpar.Result:
    return acpar.filter_domains(acpar.AllDifferent(costs), gap="5%")


def main() -> None:
    instances, ratios = [random_costs(30, seed=seed) for seed in range(JOBS)], []
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), workers=2) as service,
        running_ray(2, None) as ray,
    ):
        client, task = service.client(), ray.remote(solve)

        def through_service(some: list[np.ndarray]) -> list[dict[str, int]]:
            return [each.counts for each in client.map(map(acpar.AllDifferent, some), gap="5%")]

        def plain_tasks(some: list[np.ndarray]) -> list[dict[str, int]]:
            return [each.counts for each in ray.get([task.remote(costs) for costs in some])]

        assert through_service(instances[:1000]) == plain_tasks(instances[:1000])
        for _ in range(ROUNDS):
            ours, counts = timed(lambda: through_service(instances))
            memory = psutil.Process(service.process.pid).memory_info().rss / 2**20
            peer, expected = timed(lambda: plain_tasks(instances))
            assert counts == expected
            ratios.append(peer / ours)
            print(
                f"service {ours:.1f} s, plain tasks {peer:.1f} s, {ratios[-1]:.2f} times; "
                f"the service holds {memory:.0f} MiB",
                flush=True,
            )
        used = sum(psutil.Process(service.process.pid).cpu_times()[:2])
    print(f"median: {median(ratios):.2f} times as fast")
    print(f"the service's own process: {1e6 * used / (ROUNDS * JOBS):.0f} microseconds a job")


if __name__ == "__main__":
    main()
