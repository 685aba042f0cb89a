"""Instances and clocks that the benchmarks share."""

import os
import resource
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

T = TypeVar("T")


def random_costs(n: int, below: int = 10**6, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).integers(0, below, (n, n))


def timed(call: Callable[[], T]) -> tuple[float, T]:
    started = time.perf_counter()
    answer = call()
    return time.perf_counter() - started, answer


def use_one_core() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def peak_mib() -> float:
    """The most memory that this process has held, on Linux."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scipy_forced_costs(costs: np.ndarray) -> np.ndarray:
    """The SciPy recipe: an assignment, then Floyd-Warshall with each matched pair contracted."""
    rows, columns = linear_sum_assignment(costs)
    matched = costs[rows, columns]
    steps = (costs[:, columns] - matched[:, None]).astype(np.float64)
    distances = floyd_warshall(csgraph_from_dense(steps, null_value=np.inf))
    forced = np.empty(costs.shape)
    forced[:, columns] = matched.sum() + steps + distances.T
    return forced
