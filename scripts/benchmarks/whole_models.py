"""Deciding every Boolean of a model, with the bound 0.2% above the optimum.

The peer makes one solve for each Boolean, with the same solver and settings. It is given an optimal
solution, so it asks only for the other value of each, and stops at the first solution within the
bound. Its time is scaled up from a sample of 20 for each of five seeds. acpar is given only the
bound, and its time includes reading the model and proving the optimum. A solver's seed is not an
option of `from_model`, so acpar's five runs differ only by the clock.

The first argument chooses what is measured, and any others name instances:
    peer     against one solve for each Boolean
    workers  two workers against one, beside the machine's own speed-up on the same work; a second
             figure is for the bound 0.5% above the optimum
    cpmpy    against CPMpy's maximal_propagate, which is stopped at a limit
"""

import math
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from statistics import geometric_mean, median
from typing import Any

import _models
import highspy
import numpy as np
from _measure import timed
from ortools.sat.python import cp_model

import acpar

NAMES = ("c05100", "cap131.txt", "mod010.gz")
SEEDS, SAMPLE, LIMIT = range(5), 20, 60.0
SPAWN = multiprocessing.get_context("spawn")


def instance(name: str, share: float = 0.002) -> tuple[Any, float, list[int]]:
    """The model, the bound, and an optimal solution."""
    model = (_models.cp_sat_makers() | _models.highs_makers())[name](0)
    outcome = acpar.optimize(model, _models.cp_sat(0, LIMIT) if is_cp_sat(model) else None)
    count = len(model.proto.variables) if is_cp_sat(model) else model.getNumCol()
    return model, (1 + share) * outcome.cost, outcome.value(list(range(count)))


def is_cp_sat(model: Any) -> bool:
    return isinstance(model, cp_model.CpModel)


def decided(model: Any, bound: float, pool: acpar.Pool | None = None) -> tuple[float, acpar.Result]:
    seconds, result = timed(
        lambda: acpar.filter_domains(acpar.from_model(model), bound=bound, complete=True, pool=pool)
    )
    assert result.status == "complete"
    return seconds, result


def has_solution(model: Any, bound: float, column: int, value: int, seed: int) -> bool:
    if is_cp_sat(model):
        forced, solver = model.clone(), _models.cp_sat(seed, LIMIT)
        forced.proto.variables[column].domain[1 - value] = value
        forced.proto.objective.domain.extend([0, math.floor(bound)])
        solver.parameters.stop_after_first_solution = True
        return solver.solve(forced) != cp_model.INFEASIBLE
    forced = _models.highs(model, seed, LIMIT)
    forced.changeColBounds(column, value, value)
    forced.setOptionValue("objective_bound", bound)
    forced.setOptionValue("objective_target", bound)
    highspy.Highs.resetThreadScheduler(True)
    forced.run()
    return forced.getSolution().value_valid and forced.getObjectiveValue() <= bound


def against_one_solve_each(name: str) -> None:
    model, bound, best = instance(name)
    ours, theirs = [], []
    for seed in SEEDS:
        seconds, result = decided(model, bound)
        ours.append(seconds)
        domains = list(result.domains.values())
        total = 0.0
        for column in np.random.default_rng(seed).permutation(len(best))[:SAMPLE].tolist():
            other = 1 - best[column]
            seconds, exists = timed(lambda: has_solution(model, bound, column, other, seed))  # noqa: B023
            assert exists == (other in domains[column])
            total += seconds
        theirs.append(total * len(best) / SAMPLE)
    mine, peer = geometric_mean(ours), float(np.mean(theirs))
    print(
        f"{name:<11} {len(best):,} Booleans, {sum(len(each) == 2 for each in domains)} free, "
        f"{result.unproved} removals unproved; acpar {mine:.2f} s, one solve each {peer:.0f} s, "
        f"{peer / mine:.0f} times",
        flush=True,
    )


def alone(name: str, share: float) -> float:
    model, bound, _ = instance(name, share)
    return decided(model, bound)[0]


def with_workers(name: str) -> None:
    for share in (0.002, 0.005):
        model, bound, _ = instance(name, share)
        times = {}
        for workers in (1, 2):
            with acpar.Pool(workers) as pool:
                decided(model, bound / (1 + share) + 1e-6, pool)
                times[workers] = median(decided(model, bound, pool)[0] for _ in range(3))
        with ProcessPoolExecutor(2, SPAWN) as processes:
            list(processes.map(alone, [name] * 2, [1e-9] * 2))
            single = processes.submit(alone, name, share).result()
            both = max(processes.map(alone, [name] * 2, [share] * 2))
        gain, machine = times[1] / times[2], 2 * single / both
        print(
            f"{name:<11} {share:.1%}: one worker {times[1]:.2f} s, two {times[2]:.2f} s, "
            f"{gain:.2f} times; the machine {machine:.2f} times; {gain / machine:.0%}",
            flush=True,
        )


def maximal_propagate(name: str, seconds: Any) -> None:
    """On the same rows, with fractional costs scaled to integers."""
    import cpmpy as cp
    from cpmpy.tools.maximal_propagate import maximal_propagate

    from acpar.bridges.libraries.choice import adapter_for
    from acpar.core.deadline import Deadline

    model, bound, best = instance(name)
    parsed = adapter_for(model).bridge.parsed(Deadline())
    x = cp.boolvar(shape=len(best))
    costs = parsed.objective.costs
    scale = 1 if (costs % 1 == 0).all() else 10**5
    rows = [cp.sum(np.rint(scale * costs).astype(int) * x) <= math.floor(scale * bound)]
    for row, least, most in zip(*parsed.rows, strict=True):
        total = cp.sum(row.data.astype(int) * x[row.indices])
        rows += [total >= int(least)] if least > -math.inf else []
        rows += [total <= int(most)] if most < math.inf else []
    # In CPMpy 1.1.1 it fails at once, since it calls Python's `any` on expressions.
    sys.modules[maximal_propagate.__module__].any = cp.any
    seconds.value = -1.0
    seconds.value, _ = timed(lambda: maximal_propagate(rows, list(x), method="intersect"))


def against_cpmpy(name: str) -> None:
    mine, _ = decided(*instance(name)[:2])
    seconds = SPAWN.Value("d", 0.0)
    peer = SPAWN.Process(target=maximal_propagate, args=(name, seconds))
    peer.start()
    while peer.is_alive() and not seconds.value:
        peer.join(0.1)
    peer.join(LIMIT)
    assert peer.is_alive() or seconds.value > 0, "the peer failed"
    peer.kill()
    shown = f"{seconds.value:.1f} s" if seconds.value > 0 else f"stopped at {LIMIT:.0f} s"
    print(f"{name:<11} acpar {mine:.2f} s, maximal_propagate {shown}", flush=True)


if __name__ == "__main__":
    kind, *names = sys.argv[1:] or ["peer"]
    measure = {"peer": against_one_solve_each, "workers": with_workers, "cpmpy": against_cpmpy}[
        kind
    ]
    _models.warm_up()
    for name in names or NAMES:
        measure(name)
