"""Instances and clocks that the benchmarks share."""

import os
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

T = TypeVar("T")


def random_costs(n: int, below: int = 10**6, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).integers(0, below, (n, n))


def timed(call: Callable[[], T]) -> tuple[float, T]:
    started = time.perf_counter()
    answer = call()
    return time.perf_counter() - started, answer


@dataclass
class Race:
    ours: list[float]
    peer: list[float]
    our_answer: Any
    peer_answer: Any

    @property
    def ratios(self) -> list[float]:
        return [peer / ours for ours, peer in zip(self.ours, self.peer, strict=True)]

    @property
    def ratio(self) -> float:
        return median(self.ratios)

    def __str__(self) -> str:
        return (
            f"acpar {1e3 * median(self.ours):.4g} ms, peer {1e3 * median(self.peer):.5g} ms, "
            f"{self.ratio:.3g} times ({min(self.ratios):.3g} to {max(self.ratios):.3g})"
        )


def race(ours: Callable[[], Any], peer: Callable[[], Any], rounds: int = 5) -> Race:
    """The two take turns. In each round, each is repeated for 0.3 s and its median counts."""

    def turn(call: Callable[[], Any]) -> tuple[float, Any]:
        times: list[float] = []
        while sum(times) < 0.3:
            seconds, answer = timed(call)
            times.append(seconds)
        return median(times), answer

    ours()  # both are warm before either is timed
    peer()
    result = Race([], [], None, None)
    for _ in range(rounds):
        (mine, result.our_answer), (theirs, result.peer_answer) = turn(ours), turn(peer)
        result.ours.append(mine)
        result.peer.append(theirs)
    return result


def public_data() -> Path:
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        sys.exit("the public instances are not in ../shared/data")
    return folder


def or_library(name: str) -> Any:
    """An assignment instance of J. E. Beasley's OR-Library, as an array or a sparse one."""
    path = public_data() / "assign" / f"{name}.txt"
    size, *figures = map(int, path.read_text().split())
    if not name.startswith("assignp"):
        return np.reshape(figures, (size, size))
    rows, columns, costs = np.reshape(figures, (-1, 3)).T.astype(np.int32)
    return sparse.csr_array((costs, (rows - 1, columns - 1)), (size, size))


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


def sparse_costs(size: int, degree: int = 20, seed: int = 0) -> sparse.csr_array:
    """Random values for each variable, one of them from a hidden permutation."""
    rng = np.random.default_rng(seed)
    columns = np.column_stack([rng.permutation(size), rng.integers(0, size, (size, degree - 1))])
    cells = np.arange(size).repeat(degree), columns.ravel()
    return sparse.csr_array((rng.integers(0, 10**6, size * degree), cells), (size, size))


def moved_points(count: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Points in a cube, and the same moved by noise. The density is that of 40,000 in a unit."""
    rng = np.random.default_rng(seed)
    points = rng.random((count, 3)) * (count / 40_000) ** (1 / 3)
    return points, points + rng.normal(0, 0.01, points.shape)
