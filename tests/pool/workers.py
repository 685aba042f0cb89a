"""Reaches the processes behind a pool."""

import os
import time

import psutil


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
    return [psutil.Process(pool._ray.get(actor.apply.remote(os.getpid))) for actor in actors]
