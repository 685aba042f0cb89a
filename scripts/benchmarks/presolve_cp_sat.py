"""Presolve and CP-SAT together, against CP-SAT alone, on TSPLIB's tours.

The model has a Boolean for each arc. Both sides use CP-SAT's defaults on two workers, and get
the same bound, 1% above the optimum. The time is that to prove the optimum, and a time-out counts
at the limit. Arguments name instances, and "--no-bound" or "--no-hint" vary the case.
"""

import sys
from statistics import geometric_mean

from _measure import public_data, timed
from ortools.sat.python import cp_model

import acpar
from tests import peers

NAMES = ["ft70", "ftv70", "kro124p", "ftv170", "kroA100", "a280"]
SEEDS, LIMIT, WORKERS = 3, 60.0, 2


def solved(model: cp_model.CpModel, seed: int, limit: float, optimum: int) -> float:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = WORKERS, seed
    solver.parameters.max_time_in_seconds = limit
    seconds, status = timed(lambda: solver.solve(model))
    assert status != cp_model.INFEASIBLE
    assert status != cp_model.OPTIMAL or solver.objective_value == optimum
    return seconds if status == cp_model.OPTIMAL else limit


def compare(name: str, options: list[str]) -> float:
    (file,) = public_data().glob(f"*tsp/{name}.*tsp")
    optimum = peers.optimum_of(public_data(), f"{file.parent.name}/{file.name}")
    model, arcs = peers.tour_model(peers.costs_of(acpar.read(file)))
    bound = None if "--no-bound" in options else int(1.01 * optimum)
    bounded, rows = model.clone(), []
    if bound is not None:
        bounded.proto.objective.domain.extend([0, bound])
    for seed in range(SEEDS):
        seconds, found = timed(lambda: acpar.presolve(model, bound))
        if "--no-hint" in options:
            found.model.clear_hints()
        together = seconds + solved(found.model, seed, LIMIT - seconds, optimum)
        rows.append((solved(bounded, seed, LIMIT, optimum), together, seconds))
    alone, together, seconds = (geometric_mean(column) for column in zip(*rows, strict=True))
    outs = [sum(row[side] > LIMIT - 1e-6 for row in rows) for side in (0, 1)]
    print(
        f"{name:<8} {len(found.model.proto.constraints[0].circuit.literals):>6,} of "
        f"{len(arcs):>7,} arcs left in {seconds:.1f} s; alone {alone:.1f} s, together "
        f"{together:.1f} s, {alone / together:.1f} times; time-outs {outs[0]} and {outs[1]}",
        flush=True,
    )
    return alone / together


if __name__ == "__main__":
    options = [each for each in sys.argv[1:] if each.startswith("--")]
    names = [each for each in sys.argv[1:] if each not in options] or NAMES
    acpar.presolve(peers.tour_model(peers.costs_of(acpar.read(public_data() / "tsp/gr17.tsp")))[0])
    print(f"geometric mean {geometric_mean(compare(name, options) for name in names):.1f}")
