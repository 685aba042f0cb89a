"""Measures what each message and each job costs the coordinator, and projects to many workers.

It is a projection: it takes the network and the head node to be free, and all sets to be alike.
"""

import math
import time

from _measure import random_costs, timed

import acpar
from acpar.pool.ray_crew import RayCrew

WORKERS = (2, 64, 1000)
SIZE = 1300


def one_constraint(pool: acpar.Pool) -> None:
    """With one set to a message, as when there are many workers."""
    constraint, seconds, receive = acpar.AllDifferent(random_costs(SIZE)), [], RayCrew.receive

    def recording(crew: RayCrew, timeout: float) -> object:
        if reply := receive(crew, timeout):
            seconds.append(reply.seconds)
        return reply

    RayCrew.receive, RayCrew.chunk_seconds = recording, 0.0
    snapshots = acpar.stream(constraint, exact=True, oracle="highs", pool=pool)
    root, _ = timed(lambda: next(snapshots))
    before = time.process_time()
    start_up, _ = timed(lambda: next(snapshots))
    rest, _ = timed(lambda: list(snapshots))
    message = (time.process_time() - before) / len(seconds)
    each = (sum(seconds) - 2 * seconds[0]) / (len(seconds) - 2)
    print(
        f"n = {SIZE:,}, all forced costs through HiGHS: root {root:.2f} s, a worker's start "
        f"{start_up:.2f} s, a set {1e3 * each:.1f} ms, a message {1e3 * message:.2f} ms"
    )
    alone = root + start_up + SIZE * each
    print(f"  measured on 2 workers: {alone / (root + start_up + rest):.1f} times")
    for workers in WORKERS:
        together = max(math.ceil(SIZE / workers) * each, SIZE * message)
        print(f"  projected on {workers:,}: {alone / (root + start_up + together):.1f} times")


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
