"""Reaches the processes behind a pool."""

import itertools
import os
import time
from contextlib import contextmanager

import psutil

from acpar.pool.ray_executor import RayExecutor


def eventually(condition, seconds=90):
    """Wait for a truthy answer. The limit only stops a hang."""
    end = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.02)
    return answer


def processes(pool, count):
    """Those of the pool's workers, once there are `count`."""
    eventually(lambda: pool.workers == count)
    actors = pool._supervisor.actors().values()
    return [
        psutil.Process(pool._ray.get(actor.__ray_call__.remote(lambda _: os.getpid())))
        for actor in actors
    ]


class Fatal:
    """A message that kills the worker that opens it."""

    def __reduce__(self):
        return os._exit, (1,)


def poison(monkeypatch, is_fatal):
    """Make the messages for which `is_fatal` holds kill their workers."""
    send = RayExecutor.send

    def poisoned(executor, worker, ticket, message):
        send(executor, worker, ticket, Fatal() if is_fatal(message) else message)

    monkeypatch.setattr(RayExecutor, "send", poisoned)


@contextmanager
def faulty_worker(pool, solver_class, corrupt, honest_replies=0, place=0):
    """One worker passes the answers of `solver_class` through `corrupt`. Gives its name."""
    eventually(lambda: pool.workers == 2)
    number, actor = list(pool._supervisor.actors().items())[place]

    def spoil(_):
        honest = solver_class.honest_solve = solver_class.solve
        replies = itertools.count()

        def solve(solver, message):
            answer = honest(solver, message)
            return answer if next(replies) < honest_replies else corrupt(answer)

        solver_class.solve = solve
        return os.getpid()

    def mend(_):
        solver_class.solve = solver_class.honest_solve

    try:
        yield f"worker {number} (process {pool._ray.get(actor.__ray_call__.remote(spoil))} on"
    finally:
        pool._ray.get(actor.__ray_call__.remote(mend))
