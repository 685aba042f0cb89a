"""The real coordinator and queue, with 64 and 1,000 simulated workers.

Each job takes one worker about ten minutes. Its replies and their times are first recorded on two
real workers. A file named as the argument keeps that recording for the next run. The network is
taken to be free, but each message costs the coordinator what it was measured to cost on Ray.
"""

import itertools
import os
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np
from _measure import random_costs, sparse_costs, timed
from _simulated import Replay, SimulatedPool

import acpar
from acpar.batch.execution import ClaimedJob, JobUpdate
from acpar.coordinator import executor_choice
from acpar.coordinator.open_sets import OpenSets
from acpar.ledger.evidence import Chunk, Evidence
from acpar.pool.ray_executor import RayExecutor

VARIABLES = 90_000
DISTINCT_JOBS = 100
JOB_SECONDS = 600
ROUNDS = 3


@dataclass
class Recording:
    forced_costs: np.ndarray
    seconds_a_set: np.ndarray
    root_seconds: float
    message_seconds: float


class Echo:
    def solver(self, *, in_process: bool) -> "Echo":
        return self

    def solve(self, message: object) -> object:
        return message


def message_seconds(pool: acpar.Pool) -> float:
    """This process's CPU time, on all its threads, for a message and its reply."""
    with closing(RayExecutor(pool, Echo())) as executor:
        before = time.process_time()
        for ticket in range(50):
            for worker in [*executor.workers()] * 5:
                executor.send(worker, ticket, np.zeros(2000))
            for _ in range(10):
                while executor.receive(1.0) is None:
                    pass
        return (time.process_time() - before) / 500


def record(constraint: acpar.Constraint) -> Recording:
    seconds = np.zeros(VARIABLES)
    merge = OpenSets.merge

    def noting(sets: OpenSets, lease: Any, reply: Any) -> int:
        if len(lease.items) >= sets.plan.grain:
            seconds[lease.items] = reply.seconds / len(lease.items)
        return merge(sets, lease, reply)

    with acpar.Pool(workers=2) as pool, patch.object(OpenSets, "merge", noting):
        overhead = message_seconds(pool)
        snapshots = acpar.stream(constraint, exact=True, pool=pool)
        root, _ = timed(lambda: next(snapshots))
        *_, result = snapshots
    seconds[seconds == 0] = np.median(seconds)  # the few sets that were not in a full chunk
    return Recording(result.upper, seconds, root, overhead)


def replay_sets(recording: Recording) -> Replay:
    """The duals for an audit are too large to record, so they are worked out when first asked."""
    audited: dict[bytes, tuple[float, Evidence]] = {}

    def replay(task: Any, chunk: Chunk) -> tuple[Evidence, float]:
        if chunk.is_audited:
            if (key := chunk.sets.tobytes()) not in audited:
                audited[key] = timed(lambda: task.solve(chunk))
            return audited[key][::-1]
        costs = recording.forced_costs[chunk.members]
        sweeps = -(-len(chunk.sets) // task.grain)  # one takes as long however few lanes are used
        seconds = recording.seconds_a_set[chunk.sets].mean() * sweeps * task.grain
        return Evidence(chunk.members, costs, costs, solved=len(chunk.sets)), seconds

    return replay


def replay_packs(recorded: dict[bytes, tuple[JobUpdate, float]]) -> Replay:
    def replay(task: Any, pack: list[ClaimedJob]) -> tuple[list[JobUpdate], float]:
        for job in pack:
            if job.request not in recorded:
                seconds, (update,) = timed(lambda job=job: task.solve([job]))
                recorded[job.request] = update, seconds
        updates = [recorded[job.request][0]._replace(number=job.number) for job in pack]
        return updates, sum(recorded[job.request][1] for job in pack)

    return replay


def compare(
    name: str, alone: float, run: Callable[[acpar.Pool], None], replay: Replay, overhead: float
) -> None:
    speed_ups: dict[int, list[float]] = {64: [], 1000: []}
    for _ in range(ROUNDS):
        for workers, found in speed_ups.items():
            with SimulatedPool(workers, replay, overhead) as pool:
                found.append(alone / timed(lambda pool=pool: run(pool))[0])
    figures = [
        f"{median(found):.1f} times ({min(found):.1f} to {max(found):.1f}) on {workers:,}"
        for workers, found in speed_ups.items()
    ]
    print(f"{name}, {alone:.0f} s on one worker: {', '.join(figures)}", flush=True)


def one_constraint(constraint: acpar.Constraint, recording: Recording) -> None:
    def directly(pool: acpar.Pool) -> None:
        result = acpar.exact_costs(constraint, pool=pool)
        assert np.array_equal(result.lower, recording.forced_costs)

    def queued(pool: acpar.Pool) -> None:
        with acpar.Client(pool=pool) as client:
            result = client.submit(constraint, exact=True).result()
        assert np.array_equal(result.lower, recording.forced_costs)

    replay = replay_sets(recording)
    for workers in (64, 1000):
        with SimulatedPool(workers, replay, recording.message_seconds) as pool:
            directly(pool)  # which records most first audits
    alone = recording.root_seconds + recording.seconds_a_set.sum()
    compare("one constraint", alone, directly, replay, recording.message_seconds)
    compare("the same through the queue", alone, queued, replay, recording.message_seconds)


def batch(overhead: float) -> None:
    constraints = [acpar.AllDifferent(random_costs(80, seed=seed)) for seed in range(DISTINCT_JOBS)]
    recorded: dict[bytes, tuple[JobUpdate, float]] = {}
    replay = replay_packs(recorded)

    def run(pool: acpar.Pool, count: int) -> None:
        jobs = itertools.islice(itertools.cycle(constraints), count)
        with acpar.Client(pool=pool) as client:
            results = client.map(jobs, gap="20%", oracle="highs")
            assert sum(each.status == "complete" for each in results) == count

    acpar.filter_domains(constraints[0], gap="20%", oracle="highs")
    with SimulatedPool(64, replay, 0.0) as pool:
        run(pool, DISTINCT_JOBS)
    each = float(np.mean([seconds for _, seconds in recorded.values()]))
    count = round(JOB_SECONDS / each)
    name = f"{count:,} jobs of 80 by 80 through HiGHS"
    compare(name, count * each, lambda pool: run(pool, count), replay, overhead)


def main(file: Path | None) -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    acpar.exact_costs(acpar.AllDifferent(sparse_costs(3000)))
    constraint = acpar.AllDifferent(sparse_costs(VARIABLES))
    is_kept = file is not None and file.exists()
    recording = pickle.loads(file.read_bytes()) if is_kept else record(constraint)
    if file is not None:
        file.write_bytes(pickle.dumps(recording))
    print(f"a message costs the coordinator {1e3 * recording.message_seconds:.2f} ms", flush=True)
    with patch.object(executor_choice, "available_cores", lambda: 1000):
        one_constraint(constraint, recording)
        batch(recording.message_seconds)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
