"""Measures what each message and each job costs the coordinator, and projects to many workers.

It is a projection: it takes the network and the head node to be free, and all sets to be alike.
"""

import math
import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from _measure import random_costs, timed

import acpar
from acpar.coordinator.tuning import TUNING
from acpar.coordinator.work_stealing import WorkStealingQueue
from acpar.pool.ray_executor import RayExecutor

WORKERS = (2, 64, 1000)
SIZE = 1300


def observe(
    pool: acpar.Pool, chunk_seconds: float
) -> tuple[float, float, float, float, list[float]]:
    """Seconds for the root, to the first reply, for the rest and of the coordinator's CPU, and
    the seconds that each message took its worker."""
    constraint, seconds, receive = acpar.AllDifferent(random_costs(SIZE)), [], RayExecutor.receive

    def recording(executor: RayExecutor, timeout: float) -> object:
        if reply := receive(executor, timeout):
            seconds.append(reply.seconds)
        return reply

    pacing = replace(TUNING.sets_on_ray, chunk_seconds=chunk_seconds)
    with (
        patch.object(RayExecutor, "receive", recording),
        patch.dict(vars(TUNING), sets_on_ray=pacing),
    ):
        snapshots = acpar.stream(constraint, exact=True, oracle="highs", pool=pool)
        root, start_up = (timed(lambda: next(snapshots))[0] for _ in range(2))
        before = time.process_time()
        rest, _ = timed(lambda: list(snapshots))
    return root, start_up, rest, time.process_time() - before, seconds


def messages(workers: int, full_chunk: int) -> int:
    """As the real partition hands them out: two single sets each, and then full chunks."""
    partition = WorkStealingQueue(np.arange(SIZE))
    partition.divide(range(workers))
    count = 0
    while len(partition):
        partition.take(count % workers, 1 if count < 2 * workers else full_chunk)
        count += 1
    return count


def one_constraint(pool: acpar.Pool) -> None:
    """Two runs, with one set to a message and with many, tell the two costs apart."""
    *_, cpu_single, single = observe(pool, 0.0)
    root, start_up, rest, cpu, packed = observe(pool, TUNING.sets_on_ray.chunk_seconds)
    message = (cpu_single - cpu) / (len(single) - len(packed))
    merging, each = cpu - message * len(packed), sum(packed[2:]) / (SIZE - 2)
    print(
        f"n = {SIZE:,}, all forced costs through HiGHS: root {root:.2f} s, a worker's start "
        f"{start_up:.2f} s, a set {1e3 * each:.1f} ms; the coordinator spends "
        f"{1e3 * message:.2f} ms a message and {1e3 * merging / SIZE:.2f} ms a set"
    )
    alone = root + start_up + SIZE * each
    print(f"  measured on 2 workers: {alone / (root + start_up + rest):.1f} times")
    for workers in WORKERS:
        sent = messages(workers, int(TUNING.sets_on_ray.chunk_seconds / each))
        together = max(math.ceil(SIZE / workers) * each, sent * message + merging)
        speed_up = alone / (root + start_up + together)
        print(f"  projected on {workers:,}: {speed_up:.1f} times, with {sent:,} messages")


def batch(pool: acpar.Pool, size: int, count: int, oracle: str) -> None:
    constraints = [acpar.AllDifferent(random_costs(size, seed=seed)) for seed in range(count)]
    with acpar.Client(pool=pool) as client:
        list(client.map(constraints[:10], gap="20%", oracle=oracle))
        before = time.process_time()
        wall, _ = timed(lambda: list(client.map(constraints, gap="20%", oracle=oracle)))
        queue = (time.process_time() - before) / count
    each = 2 * wall / count - queue
    ahead = ", ".join(f"{min(w, each / queue):.1f} on {w:,}" for w in WORKERS)
    print(
        f"a batch of {size} by {size}, {oracle}: a job takes a worker {1e3 * each:.2f} ms, and the "
        f"queue and client {1e3 * queue:.2f} ms; projected {ahead}"
    )


if __name__ == "__main__":
    with acpar.Pool(workers=2) as running:
        batch(running, 30, 5000, "network")
        batch(running, 60, 200, "highs")
        batch(running, 200, 40, "highs")
        one_constraint(running)
