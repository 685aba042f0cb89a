"""Presolve and CP-SAT together, against CP-SAT alone, on TSPLIB's tours.

The model has a Boolean for each arc. Both sides get the same bound, 1% above the optimum, and the
same settings: one worker with CP-SAT's full LP, by far its best on tours with two cores. The time
is that to prove the optimum, and a time-out counts at the limit.

Arguments name instances. "--no-bound" gives neither side a bound, and "--defaults" uses CP-SAT's
default settings on two workers.
"""

import sys
from statistics import geometric_mean

from _measure import public_data, timed
from ortools.sat.python import cp_model

import acpar
from tests import peers

NAMES = ["ft70", "ftv70", "kro124p", "ftv170", "kroA100", "a280", "rbg323"]
SEEDS, LIMIT = 3, 60.0


def solved(model: cp_model.CpModel, seed: int, limit: float, optimum: int) -> float:
    solver = cp_model.CpSolver()
    solver.parameters.random_seed, solver.parameters.max_time_in_seconds = seed, limit
    if "--defaults" in sys.argv:
        solver.parameters.num_workers = 2
    else:
        solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    seconds, status = timed(lambda: solver.solve(model))
    assert status != cp_model.INFEASIBLE
    assert status != cp_model.OPTIMAL or solver.objective_value == optimum
    return seconds if status == cp_model.OPTIMAL else limit


def compare(name: str) -> float:
    (file,) = public_data().glob(f"*tsp/{name}.*tsp")
    optimum = peers.optimum_of(public_data(), f"{file.parent.name}/{file.name}")
    model, arcs = peers.tour_model(peers.costs_of(acpar.read(file)))
    bound = None if "--no-bound" in sys.argv else int(1.01 * optimum)
    bounded, rows = model.clone(), []
    if bound is not None:
        bounded.proto.objective.domain.extend([0, bound])
    for seed in range(SEEDS):
        seconds, found = timed(lambda: acpar.presolve(model, bound))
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
    names = [each for each in sys.argv[1:] if not each.startswith("--")] or NAMES
    acpar.presolve(peers.tour_model(peers.costs_of(acpar.read(public_data() / "tsp/gr17.tsp")))[0])
    print(f"geometric mean {geometric_mean(map(compare, names)):.1f}")
