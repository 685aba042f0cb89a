"""Presolve and HiGHS together, against HiGHS alone, on the MIPLIB and set cover files.

Both sides have HiGHS's defaults on one thread. With the bound 1% off the optimum, both have it as
a row. Every run must end within HiGHS's default gap of the published optimum. Times are geometric
means over the seeds. Arguments name files.
"""

import math
import sys
from pathlib import Path
from statistics import geometric_mean

import highspy
import numpy as np
from _measure import public_data, timed

import acpar
from acpar.formats.models.highs_conversion import read_model
from tests import peers

SEEDS = 3


def model_in(file: Path, seed: int) -> highspy.Highs:
    if file.parent.name == "scp":
        (costs, matrix), model = peers.set_cover(file), highspy.Highs()
        model.silent()
        x = np.array([model.addBinary(obj=cost) for cost in costs])
        model.addConstrs(model.qsum(x[row > 0]) >= 1 for row in matrix)
    else:
        model = read_model(file)
    for name, value in {"threads": 1, "random_seed": seed}.items():
        model.setOptionValue(name, value)
    return model


def solved(model: highspy.Highs, optimum: float | str) -> float:
    seconds, _ = timed(model.run)
    if optimum == "infeasible":
        assert model.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    else:
        assert math.isclose(model.getObjectiveValue(), optimum, rel_tol=1e-4)
    return seconds


def compare(file: Path, seed: int, *, bounded: bool) -> tuple[float, float, float]:
    """Seconds alone and together, and the share of the variables that are fixed."""
    model, bound = model_in(file, seed), None
    optimum = peers.optimum_of(public_data(), f"{file.parent.name}/{file.name}")
    if bounded and optimum != "infeasible":
        bound = optimum + int(model.getLp().sense_) * 0.01 * abs(optimum)
    seconds, found = timed(lambda: acpar.presolve(model, bound))
    together = seconds + solved(found.model, optimum)
    if bound is not None:
        model = acpar.presolve(model, bound, time_limit=0).model  # which only adds the row
    return solved(model, optimum), together, found.report.variables_fixed / found.report.variables


if __name__ == "__main__":
    ratios = []
    files = sorted([*public_data().glob("mps/*"), *public_data().glob("scp/*")])
    for file in [each for each in files if each.name in sys.argv[1:]] or files:
        print(f"{file.name:<16}", end="")
        for bounded in (True, False):
            *times, fixed = zip(
                *(compare(file, seed, bounded=bounded) for seed in range(SEEDS)), strict=True
            )
            alone, together = map(geometric_mean, times)
            ratios.append(alone / together)
            print(f"{fixed[0]:5.0%} fixed, {alone:5.2f} s to {together:5.2f} s", end=" |")
        print(flush=True)
    with_bound, without = geometric_mean(ratios[::2]), geometric_mean(ratios[1::2])
    print(f"times faster: {with_bound:.2f} with the bound, {without:.2f} with none")
