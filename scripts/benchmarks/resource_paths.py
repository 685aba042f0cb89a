"""How soon the Lagrangian oracle is within 1% of the LP bound on OR-Library's rcsp files.

First through `stream`, beside the HiGHS oracle. Then the bare climb, with the building of its
graph, beside only the `run` of HiGHS on the smallest LP, that of the arcs' flow, with or without
presolve, whichever is faster.
"""

import math
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import highspy
import numpy as np
from _measure import public_data, timed
from scipy import sparse

import acpar
from acpar.core.deadline import Deadline
from acpar.oracles.lagrangian.ascent import maximise, scale_of
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation

ROUNDS = 9


def by_highs(text: str, presolve: str) -> tuple[float, float]:
    """Seconds, and the LP's value."""
    figures = np.array(text.split(), dtype=float)
    vertices, count, resources = figures[:3].astype(int)
    lower, upper = figures[3 : 3 + 2 * resources].reshape(2, -1)
    arcs, own = figures[-count * (3 + resources) :].reshape(count, -1), np.arange(count)
    ends = arcs[:, :2].T.reshape(-1).astype(int) - 1
    flow = sparse.csr_array((np.repeat([1.0, -1.0], count), (ends, [*own, *own])))
    rows, supply = sparse.vstack([flow, arcs[:, 3:].T], format="csr"), np.zeros(vertices)
    supply[[0, -1]] = 1, -1
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "presolve": presolve}.items():
        highs.setOptionValue(name, value)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, own, arcs[:, 2].copy())
    limits = np.append(supply, lower), np.append(supply, upper)
    highs.addRows(rows.shape[0], *limits, rows.nnz, rows.indptr, rows.indices, rows.data)
    return timed(highs.run)[0], highs.getObjectiveValue()


def by_multipliers(path: acpar.Constraint, target: float) -> float:
    structure = path._structure()
    split = structure.split()
    relaxation = LagrangianRelaxation(split, structure.cost_range, math.inf)
    first = relaxation.at(np.zeros(len(split.lower)))
    arguments = (split, scale_of(split, first), "auto", 1000, lambda: target, Deadline())
    return maximise(relaxation.at, first, *arguments).bound


def by_stream(path: acpar.Constraint, oracle: str, target: float) -> float:
    with closing(acpar.stream(path, gap=0, oracle=oracle)) as snapshots:
        return next(each.lower_bound for each in snapshots if each.lower_bound >= target)


def one_round(file: Path) -> list[float]:
    seconds, value = min(by_highs(file.read_text(), each) for each in ("on", "off"))
    calls = [partial(by_stream, acpar.read(file), each) for each in ("lagrangian", "highs")]
    calls.append(partial(by_multipliers, acpar.read(file)))
    times, bounds = zip(*(timed(partial(call, 0.99 * value)) for call in calls), strict=True)
    assert min(bounds) >= 0.99 * value - 1e-6
    return [*times, seconds]


def main() -> None:
    ratios = []
    for number in range(1, 25, 2):
        file = public_data() / "rcsp" / f"rcsp{number}.txt"
        times = 1e3 * np.median([one_round(file) for _ in range(ROUNDS)], axis=0)
        ratios.append(times[1::2] / times[::2])
        print(file.stem, "oracles {:.1f} and {:.1f} ms, bare {:.1f} and {:.1f} ms".format(*times))
    for name, column in zip(("oracles", "bare"), np.transpose(ratios), strict=True):
        print(f"{name}: {geometric_mean(column):.1f} times, {min(column):.1f} to {max(column):.1f}")


if __name__ == "__main__":
    main()
