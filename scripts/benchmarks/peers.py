"""Pairs left and time on OR-Library's assign400 with the bound 807, beside other tools.

Each tool propagates at the root and does not search. Building its model is timed apart. Each gets
one untimed round to warm up, and then the median of several counts, each on a new model. Choco and
CP-SAT have no constraint for this, so they get a decomposition.
"""

import sys
from collections.abc import Callable
from statistics import median

import numpy as np
from _measure import or_library, scipy_forced_costs, timed

import acpar

BOUND = 807
ROUNDS = 5
Filter = Callable[[], Callable[[], np.ndarray]]
"""Does the filtering, and returns a function that reads off which pairs are left."""


def ours(costs: np.ndarray, oracle: str) -> Filter:
    constraint = acpar.AllDifferent(costs)

    def run() -> Callable[[], np.ndarray]:
        marks = acpar.filter_domains(constraint, bound=BOUND, oracle=oracle).to_matrix()
        return lambda: marks >= 0

    return run


def choco(costs: np.ndarray) -> Filter:
    """Arc-consistent all-different, an element constraint for each cost, and their sum."""
    from pychoco import Model

    model, size = Model(), len(costs)
    values = [model.intvar(list(range(size))) for _ in range(size)]
    paid = [model.intvar(sorted(set(row))) for row in costs.tolist()]
    model.all_different(values).post()
    for cost, row, value in zip(paid, costs.tolist(), values, strict=True):
        model.element(cost, row, value).post()
    model.sum(paid, "<=", BOUND).post()

    def run() -> Callable[[], np.ndarray]:
        model.get_solver()._propagate()
        return lambda: np.array([np.isin(range(size), x.get_domain_values()) for x in values])

    return run


def cp_sat(costs: np.ndarray) -> Filter:
    """The same model as Choco's. With a Boolean for each pair, the presolve removes nothing."""
    from ortools.sat.python import cp_model

    model, size = cp_model.CpModel(), len(costs)
    values = [model.new_int_var(0, size - 1, "") for _ in range(size)]
    paid = [model.new_int_var(min(row), max(row), "") for row in costs.tolist()]
    model.add_all_different(values)
    for cost, row, value in zip(paid, costs.tolist(), values, strict=True):
        model.add_element(value, row, cost)
    model.add(sum(paid) <= BOUND)
    solver = cp_model.CpSolver()
    solver.parameters.stop_after_presolve = True
    solver.parameters.keep_all_feasible_solutions_in_presolve = True
    solver.parameters.fill_tightened_domains_in_response = True

    def run() -> Callable[[], np.ndarray]:
        solver.solve(model)
        return read

    def read() -> np.ndarray:
        left = np.zeros(costs.shape, dtype=bool)
        for row, variable in zip(left, solver.response_proto.tightened_variables, strict=False):
            for first, last in np.reshape(list(variable.domain), (-1, 2)):
                row[first : last + 1] = True
        return left

    return run


def toulbar2(costs: np.ndarray) -> Filter:
    """Unary costs under its own all-different, which reasons on an assignment's dual."""
    import pytoulbar2

    network, size = pytoulbar2.CFN(BOUND + 1), len(costs)
    for variable, row in enumerate(costs.tolist()):
        network.AddVariable(f"x{variable}", range(size))
        network.AddFunction([variable], row)
    network.AddAllDifferent(list(range(size)))

    def run() -> Callable[[], np.ndarray]:
        assert network.SolveFirst() is not None
        return lambda: np.array([np.isin(range(size), network.Domain(x)) for x in range(size)])

    return run


def one_round(build: Callable[[], Filter]) -> tuple[float, float, np.ndarray]:
    building, run = timed(build)
    filtering, read = timed(run)
    return building, filtering, read()


def main() -> None:
    costs = or_library("assign400")
    consistent = scipy_forced_costs(costs) <= BOUND
    tools = {
        "acpar": lambda: ours(costs, "network"),
        "acpar through HiGHS": lambda: ours(costs, "highs"),
        "toulbar2": lambda: toulbar2(costs),
        "Choco": lambda: choco(costs),
        "CP-SAT's presolve": lambda: cp_sat(costs),
    }
    print(f"{consistent.sum():,} of {costs.size:,} pairs are consistent, by SciPy")
    for name, build in tools.items():
        try:
            rounds = [one_round(build) for _ in range(1 + ROUNDS)][1:]
        except ImportError:
            sys.exit("The peers are missing: .venv/bin/pip install -e '.[bench]'")
        buildings, filterings, lefts = zip(*rounds, strict=True)
        left = lefts[-1]
        print(
            f"{name:<22}{left.sum():>8,} left, {(consistent & ~left).sum()} consistent ones lost; "
            f"model {median(buildings):.4f} s, filtering {median(filterings):.4f} s "
            f"({min(filterings):.4f} to {max(filterings):.4f})",
            flush=True,
        )


if __name__ == "__main__":
    main()
