"""Random small CP-SAT models over its whole range of constraints, and their solutions."""

from itertools import permutations, product

import numpy as np
from ortools.sat.python import cp_model


def integers(rng, model, count):
    domains = (rng.permutation(5)[: rng.integers(2, 5)] - 1 for _ in range(count))
    return [model.new_int_var_from_domain(cp_model.Domain.from_values(d), "") for d in domains]


def term(rng, variable):
    return variable if rng.random() < 0.6 else int(rng.choice([-1, 1, 2])) * variable + 1


def literal(rng, variable):
    return variable if rng.random() < 0.75 else ~variable


def circuit(rng, model, odd=False):
    ends = [arc for arc in permutations((0, 1, 2, 5, 7), 2) if rng.random() < 0.85]
    if odd:
        ends += [[(1, 1), (5, 5)], ends[:2], [], []][rng.integers(4)]
    used = [model.new_bool_var("") for _ in ends]
    arcs = [(*arc, literal(rng, x)) for arc, x in zip(ends, used, strict=True)]
    for at in rng.permutation(len(arcs))[: 2 * odd]:
        model.add(used[at] == 0)
        arcs[at] = (*ends[at], [True, False, arcs[0][2]][rng.integers(3)])
    model.add_circuit(arcs)
    return used


def all_different(rng, model):
    variables = integers(rng, model, 4)
    odd = [[], [2], [variables[0] + variables[1]], [variables[0] + 3]][rng.integers(4)]
    model.add_all_different([term(rng, x) for x in variables] + odd)
    return variables


def exactly_one(rng, model):
    cells = np.array([[model.new_bool_var("") for _ in range(4)] for _ in range(3)])
    for row in cells:
        model.add_exactly_one(row)
    for column in cells.T:
        add = rng.choice([model.add_at_most_one] * 3 + [model.add_bool_or, model.add_exactly_one])
        add([literal(rng, column[0]), *column[1:]])
    return list(cells.flat)


def element(rng, model):
    variables = integers(rng, model, 4)
    paid = [model.new_int_var(-3, int(rng.choice([12, 10**9])), "") for _ in range(2)]
    for index, cost in zip(variables, paid, strict=False):
        model.add_element(term(rng, index), rng.integers(-4, 15, 4).tolist(), term(rng, cost))
    model.add_element(variables[0], [variables[2], 1, variables[3], variables[1]], variables[1])
    if rng.random() < 0.5:
        model.add_all_different(paid)
    return variables + paid


def automaton(rng, model):
    variables = integers(rng, model, 4)
    moves = [(s, v, int(rng.integers(3))) for s, v in product(range(3), range(-1, 4))]
    word = [term(rng, x) for x in variables] + variables[: rng.integers(2)]
    model.add_automaton(word, 0, [0, 2], [move for move in moves if rng.random() < 0.8])
    rows = [row for row in product(range(-1, 4), repeat=2) if rng.random() < 0.8]
    rng.choice([model.add_allowed_assignments] * 3 + [model.add_forbidden_assignments])(
        variables[:2], rows
    )
    return variables


def linear(rng, model):
    variables = integers(rng, model, 3) + [model.new_bool_var("") for _ in range(3)]
    wide = model.new_int_var(-(10 ** int(rng.choice([2, 14]))), 200, "")
    model.add(wide == np.dot(rng.integers(-3, 9, 6).tolist(), variables))
    model.add(wide + variables[0] >= 2)
    model.add(np.dot(rng.integers(-3, 5, 6).tolist(), variables) <= 4)
    model.add(variables[0] != variables[1])
    model.add(variables[1] >= 1).only_enforce_if(variables[3])
    model.add_max_equality(variables[4], variables[3:])
    return [*variables, wide]


def several(rng, model):
    first, second = circuit(rng, model), all_different(rng, model)
    model.add(sum(first[:6]) + second[0] <= 3)
    model.add_at_most_one(first[4:9])
    return first + second


def ties(rng, model):
    """Booleans that say which values a variable has, in one direction or in both."""
    variables, flags = integers(rng, model, 3), []
    for variable in [*variables, variables[0], variables[0]]:
        flags.append(flag := model.new_bool_var(""))
        holds = literal(rng, flag)
        values = cp_model.Domain.from_values(rng.integers(-1, 4, rng.integers(1, 3)))
        model.add_linear_expression_in_domain(variable, values).only_enforce_if(holds)
        if rng.random() < 0.7:
            others = values.complement()
            model.add_linear_expression_in_domain(variable, others).only_enforce_if(~holds)
    model.add_linear_constraint(sum(flags), 1, 3)
    if rng.random() < 0.5:
        model.add_all_different(variables)
    return variables + flags


def conditions(rng, model):
    variables = integers(rng, model, 2)
    flags = [model.new_bool_var("") for _ in range(5)]

    def some(count):
        return [literal(rng, flags[at]) for at in rng.integers(0, 5, count)]

    total = np.dot(rng.integers(-3, 4, 4).tolist(), variables + flags[:2])
    model.add_linear_constraint(total, -1, 2).only_enforce_if(some(rng.integers(1, 3)))
    model.add_implication(*some(2))
    model.add_bool_and(some(2)).only_enforce_if(some(2))
    model.add_bool_or(some(2)).only_enforce_if(some(1))
    model.add_exactly_one(some(3)).only_enforce_if(some(1))
    model.add_all_different(variables).only_enforce_if(some(1))
    return variables + flags


def inverse(rng, model):
    sides = [[model.new_int_var(int(rng.integers(-1, 1)), 4, "") for _ in range(4)] for _ in "ab"]
    model.add_inverse(*sides)
    model.add(sides[0][0] + sides[1][2] != 3)
    return sides[0] + sides[1]


def routes(rng, model):
    ends = [arc for arc in permutations(range(4), 2) if rng.random() < 0.9]
    ends += [(2, 2)] * int(rng.random() < 0.3)
    used = [model.new_bool_var("") for _ in ends]
    model.add_multiple_circuit([(*arc, literal(rng, x)) for arc, x in zip(ends, used, strict=True)])
    return used


def knapsacks(rng, model):
    """Jobs on machines, which may have to be opened."""
    cells = np.array([[model.new_bool_var("") for _ in range(3)] for _ in range(4)])
    gates = [model.new_bool_var("") for _ in range(3 * rng.integers(2))]
    for row in cells:
        model.add_exactly_one(row)
    for at, column in enumerate(cells.T):
        load = np.dot(rng.integers(1, 8, 4).tolist(), column)
        model.add(load <= int(rng.integers(6, 13)) * (gates[at] if gates else 1))
        for cell in column[: rng.integers(5) if gates else 0]:
            model.add_implication(cell, gates[at])
    return [*cells.flat, *gates]


def unknown_to_acpar(rng, model):
    x, y, z, w = variables = integers(rng, model, 4)
    flags = [model.new_bool_var("") for _ in range(3)]
    tasks = [
        model.new_optional_fixed_size_interval_var(start, 2, flag, "")
        for start, flag in zip(variables, flags, strict=False)
    ]
    constraints = [
        lambda: model.add_multiplication_equality(x, [y, z]),
        lambda: model.add_division_equality(w, x + y, 2),
        lambda: model.add_modulo_equality(z, x + 5, 3),
        lambda: model.add_abs_equality(y, w - z),
        lambda: model.add_bool_xor(flags),
        lambda: model.add_no_overlap(tasks),
        lambda: model.add_no_overlap_2d(tasks[:2], tasks[1:]),
        lambda: model.add_cumulative(tasks, [1, 2, 1], 2),
        lambda: model.add_reservoir_constraint([x, y, z], [1, -1, 1], 0, 1),
    ]
    for at in rng.permutation(len(constraints))[:2]:
        constraints[at]()
    return variables + flags


KINDS = [circuit, lambda rng, model: circuit(rng, model, odd=True), all_different, exactly_one]
KINDS += [element, automaton, linear, several]
KINDS += [ties, conditions, inverse, routes, knapsacks, unknown_to_acpar]


def drawn(kind, seed):
    """A model, its variables, and the coefficients and offset of its objective."""
    rng, model = np.random.default_rng(seed), cp_model.CpModel()
    variables = KINDS[kind](rng, model)
    weights = rng.integers(-3, 12, len(variables)) / (4 if seed % 5 == 4 else 1)
    cost = sum(w * x for w, x in zip(weights.tolist(), variables, strict=True))
    if seed % 5 == 3:
        model.add(
            (total := model.new_int_var(-(10**15), 10**6, "")) == sum(map(mul, weights, variables))
        )
        cost = total
    (model.maximize if seed % 2 else model.minimize)(cost + 7)
    return model, variables, weights


def mul(weight, variable):
    return int(weight) * variable


def solutions(model, variables):
    """Read through the user's own variables."""

    class Lister(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.add(tuple(map(self.value, variables)))

    found, solver, free = set(), cp_model.CpSolver(), model.clone()
    if free.proto.has_objective() and len(free.proto.objective.domain):
        row = free.proto.constraints.add().linear
        for name in ("vars", "coeffs", "domain"):
            getattr(row, name).extend(list(getattr(free.proto.objective, name)))
    free.clear_objective()
    free.clear_hints()
    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    solver.parameters.cp_model_presolve = False  # which has faults of its own
    assert solver.solve(free, Lister()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return found
