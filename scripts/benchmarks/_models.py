"""Other solvers' models for the benchmarks, and those solvers' settings."""

import importlib
import sys
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import highspy
import numpy as np
from _measure import public_data, timed
from ortools.sat.python import cp_model

import acpar
from acpar.bridges.highs.building import copy_of, model_of
from acpar.bridges.recognised import LinearRows
from acpar.formats.models.highs_conversion import read_model
from tests import peers

sys.path.append(str(public_data().parent / "benchmarks"))
families = importlib.import_module("cp_sat_models")
plain_loops = importlib.import_module("plain_loops")

Maker = Callable[[int], Any]
"""From a seed to a model. A file is the same for every seed, which then goes only to the solver."""

TOURS = ("ft70", "ftv70", "kro124p", "ftv170", "att48", "berlin52")


def cp_sat_makers() -> dict[str, Maker]:
    """The seven families, and the gap files."""
    files = sorted((public_data() / "gap").glob("[bce]*"))
    makers: dict[str, Maker] = {family.__name__: family for family in families.FAMILIES}
    return makers | {file.name: partial(_gap_model, file.name) for file in files}


def highs_makers() -> dict[str, Maker]:
    data = public_data()
    makers = {file.name: partial(_mps_model, file) for file in sorted((data / "mps").iterdir())}
    makers |= {file.name: partial(_cover_model, file) for file in sorted((data / "scp").iterdir())}
    files = sorted((data / "warehouse").iterdir())
    return makers | {file.name: partial(_warehouse_model, file) for file in files}


def xcsp3_makers() -> dict[str, Maker]:
    files = sorted((public_data() / "xcsp3").glob("*.xml"))
    return {file.stem: lambda seed, name=file.stem: xcsp3(name)[0] for file in files}


@lru_cache(1)
def xcsp3(name: str) -> tuple[cp_model.CpModel, int]:
    """As acpar reads it, and how many variables are the file's own. Those come first."""
    constraint = acpar.read(public_data() / "xcsp3" / f"{name}.xml")
    return constraint._bridge._model, len(constraint._columns)


def tour_of_50(name: str, seed: int) -> cp_model.CpModel:
    """Fifty cities of a TSPLIB file, drawn at random."""
    (file,) = public_data().glob(f"*tsp/{name}.*tsp")
    costs = peers.costs_of(acpar.read(file))
    cities = np.sort(np.random.default_rng(seed).permutation(len(costs))[:50])
    return peers.tour_model(costs[np.ix_(cities, cities)])[0]


def cp_sat(seed: int, limit: float, *, defaults: bool = False) -> cp_model.CpSolver:
    """One worker with the full LP, which is CP-SAT's best on these models, or two default ones."""
    solver = cp_model.CpSolver()
    solver.parameters.random_seed = seed
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = 2 if defaults else 1
    if not defaults:
        solver.parameters.linearization_level = 2
    return solver


def by_cp_sat(model: cp_model.CpModel, solver: cp_model.CpSolver) -> tuple[float, float | None]:
    """The seconds, and the optimum if it was proved."""
    seconds, status = timed(lambda: solver.solve(model))
    return seconds, solver.objective_value if status == cp_model.OPTIMAL else None


def highs(model: highspy.Highs, seed: int, limit: float) -> highspy.Highs:
    """A copy with one thread and no gap."""
    copy = copy_of(model, with_options=False)
    options = {"random_seed": seed, "time_limit": limit, "threads": 1, "mip_rel_gap": 0.0}
    for name, value in options.items():
        copy.setOptionValue(name, value)
    return copy


def warm_up() -> None:
    """Loads the kernels and the solvers, so that no timed call does."""
    acpar.optimize(families.generalised_assignment(0, 20, 3))
    acpar.optimize(families.assignment_with_budgets(0, 20))
    acpar.optimize(families.roster(0, 5, 5))
    acpar.presolve(tour_of_50("ft70", 99))


def _gap_model(name: str, seed: int) -> cp_model.CpModel:
    agents, jobs, *figures = map(int, (public_data() / "gap" / name).read_text().split())
    costs, sizes = np.reshape(figures[:-agents], (2, agents, jobs))
    model = cp_model.CpModel()
    x = families.booleans(model, agents, jobs)
    for job in zip(*x, strict=True):
        model.add_exactly_one(job)
    for own, row, capacity in zip(sizes, x, figures[-agents:], strict=True):
        model.add(families.weighted(own, [row]) <= capacity)
    model.minimize(families.weighted(costs, x))
    return model


def _mps_model(file: Any, seed: int) -> highspy.Highs:
    return read_model(file)


def _cover_model(file: Any, seed: int) -> highspy.Highs:
    from scipy.sparse import lil_array

    figures = map(int, file.read_text().split())
    rows, columns = next(figures), next(figures)
    costs = np.array([next(figures) for _ in range(columns)], dtype=float)
    matrix = lil_array((rows, columns))
    for row in range(rows):
        matrix[row, [next(figures) - 1 for _ in range(next(figures))]] = 1
    covers = LinearRows(matrix, np.ones(rows), np.full(rows, np.inf))
    ones = np.ones(columns)
    return model_of(covers, (0 * ones, ones), ones, costs, 0.0, maximize=False)


def _warehouse_model(file: Any, seed: int) -> highspy.Highs:
    """Each customer is served by one site, which must be open."""
    sites, customers, *figures = map(float, file.read_text().split())
    sites, customers = int(sites), int(customers)
    capacities, openings = np.reshape(figures[: 2 * sites], (sites, 2)).T
    table = np.reshape(figures[2 * sites :], (customers, sites + 1))
    model = highspy.Highs()
    model.silent()
    is_open, serves = model.addBinaries(sites), model.addBinaries(customers, sites)
    for row in serves:
        model.addConstr(row.sum() == 1)
    for site, column in enumerate(serves.T):
        model.addConstr((table[:, 0] * column).sum() <= capacities[site] * is_open[site])
        for cell in column:
            model.addConstr(cell <= is_open[site])
    model.setObjective((openings * is_open).sum() + (table[:, 1:] * serves).sum())
    return model
