"""Other libraries' answers on the public instances, from files that are parsed here anew."""

import json

import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse import csgraph


def optimum_of(data, name):
    return json.loads((data / "optima.json").read_text())[name]


def optimal_tour(path):
    """The arcs of a TSPLIB tour file."""
    words = path.read_text().split("TOUR_SECTION")[1].split()
    cities = [int(word) for word in words if word.isdigit()]
    return list(zip(cities, [*cities[1:], cities[0]], strict=True))


def tour_model(costs):
    """For CP-SAT, with its arcs."""
    model = cp_model.CpModel()
    arcs = [(a, b, model.new_bool_var("")) for a, b in np.argwhere(costs < np.inf).tolist()]
    model.add_circuit(arcs)
    model.minimize(sum(int(costs[a, b]) * used for a, b, used in arcs))
    return model, arcs


def cp_sat_tour(costs, optimum=None):
    """The cost and the arcs, numbered from 1, of an optimal tour. A known `optimum` spares the
    proof."""
    (model, arcs), solver = tour_model(costs), cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    if optimum is not None:
        model.proto.objective.domain.extend([optimum, 2**40])
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value, [(a + 1, b + 1) for a, b, used in arcs if solver.value(used)]


def root_filter(costs, below, limits, equal, rhs):
    """The LP's value over columns between 0 and 1, the least cost with each at 1, and its point."""
    found = linprog(costs, below, limits, equal, rhs, bounds=(0, 1))
    return found.fun, found.fun + found.lower.marginals, found.x


def set_cover(path):
    figures = iter(map(int, path.read_text().split()))
    height, width = next(figures), next(figures)
    costs, matrix = [next(figures) for _ in range(width)], np.zeros((height, width))
    for row in matrix:
        row[[next(figures) - 1 for _ in range(next(figures))]] = 1
    return costs, matrix


def set_cover_lp(path):
    """The LP's value, and a bound for each pair."""
    costs, matrix = set_cover(path)
    value, forced, _ = root_filter(costs, -matrix, -np.ones(len(matrix)), None, None)
    return value, forced[matrix.nonzero()[1]]


def assignment_lps(path):
    """The same for each problem of a gap file, with the profits negated."""
    figures = iter(map(int, path.read_text().split()))
    for _ in range(next(figures)):
        agents, jobs = next(figures), next(figures)
        profits, sizes = (np.fromiter(figures, int, agents * jobs) for _ in range(2))
        loads = np.kron(np.eye(agents), np.ones(jobs)) * sizes
        once = np.tile(np.eye(jobs), agents)
        yield root_filter(-profits, loads, np.fromiter(figures, int, agents), once, np.ones(jobs))[
            :2
        ]


def subtour_lp(costs):
    """The same for the arcs of a circuit. Rows come from components, and then from minimum cuts."""
    size, (tails, heads) = len(costs), np.nonzero(costs < np.inf)
    own = np.arange(len(tails))
    degrees = sparse.csr_array(
        (np.ones(2 * len(own)), (np.append(tails, size + heads), [*own] * 2))
    )
    cuts = [sparse.csr_array((1, len(own)))]
    while True:
        rows = sparse.vstack(cuts)
        limits = np.append(0, -np.ones(len(cuts) - 1))
        value, forced, x = root_filter(costs[tails, heads], rows, limits, degrees, [1] * 2 * size)
        ends = tails.astype(np.int32), heads.astype(np.int32)
        graph = sparse.csr_array((np.rint(1e6 * x).astype(np.int32), ends), (size, size))
        graph.eliminate_zeros()
        if not (sides := _light_cuts(graph)):
            return value, forced
        cuts += [sparse.csr_array([-1.0 * (side[tails] & ~side[heads])]) for side in sides]


def _light_cuts(graph):
    count, pieces = csgraph.connected_components(graph)
    if count > 1:
        return [pieces == piece for piece in range(count)]
    sides = set()
    for city in range(1, len(pieces)):
        flow = csgraph.maximum_flow(graph, 0, city)
        if flow.flow_value < 999_900:
            sides.add(frozenset(csgraph.breadth_first_order(graph - flow.flow > 0, 0)[0].tolist()))
    return [np.isin(range(len(pieces)), list(side)) for side in sides]


def costs_of(constraint):
    """As a matrix, with inf for no pair."""
    pairs = constraint._pairs
    costs, own = np.full((len(pairs.variables), len(pairs.values)), np.inf), pairs.present()
    costs[pairs.variable_of(own), pairs.value_of(own)] = pairs.costs[own]
    return costs


def generalised_assignment(path):
    """The costs and sizes, with a row for each job, and the capacities of a file of one problem."""
    agents, jobs, *figures = map(int, path.read_text().split())
    costs, sizes = np.reshape(figures[:-agents], (2, agents, jobs))
    return costs.T, sizes.T, np.array(figures[-agents:])


def cp_sat_allows(costs, sizes, capacities, bound, pair):
    """Whether CP-SAT finds a generalised assignment with this job and agent within the bound."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = np.array([[model.new_bool_var("") for _ in row] for row in costs])
    for row in x:
        model.add_exactly_one(row)
    for agent, capacity in enumerate(capacities):
        model.add(sizes[:, agent] @ x[:, agent] <= capacity)
    model.add(x[pair] == 1)
    model.minimize(costs.reshape(-1) @ x.reshape(-1))
    model.proto.objective.domain.extend([0, bound])
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.stop_after_first_solution = True
    status = solver.solve(model)
    assert status != cp_model.UNKNOWN
    return status != cp_model.INFEASIBLE
