"""An allocation with rules as a CP-SAT model, written from the rules' definitions."""

import itertools
import re
from collections import defaultdict

from ortools.sat.python import cp_model


def ranks_in(path):
    """`{(voter, project): rank}` for a PrefLib file in which each order has one voter."""
    text = path.read_text()
    names = dict(re.findall(r"# ALTERNATIVE NAME (\d+): (.*)", text))
    orders = [line.split(":")[1] for line in text.splitlines() if line[0] != "#"]
    return {
        (voter, names[number]): rank
        for voter, order in enumerate(orders, 1)
        for rank, group in enumerate(re.findall(r"\{[^}]*\}|\d+", order), 1)
        for number in re.findall(r"\d+", group)
    }


def supervisors(values, projects, students):
    starts = range(0, len(values), projects)
    return [("at most in all", [], values[at : at + projects], students) for at in starts]


def mixed_rules(costs, count, rng, *, quota=1):
    """Every kind in turn, on people and values for which it matters. Nobody is in two couples."""
    choices, fans = defaultdict(list), defaultdict(list)
    for person, value in sorted(costs, key=costs.get):
        choices[person].append(value)
        fans[value].append(person)
    popular = [value for value in fans if len(fans[value]) > 2]
    people, rules = rng.permutation(list(choices)).tolist(), []
    kinds = ["together", "apart", "must", "never", "at most", "at least", "none or at least"]
    for kind in itertools.islice(itertools.cycle(kinds), count):
        value, person = str(rng.choice(popular)), people.pop()
        keen = fans[value][: 4 * quota]
        others = [each for each in people if choices[person][0] in choices[each][:3]] or people
        couple = [person, others[0]]
        if kind in ("together", "apart"):
            people.remove(others[0])
        rules.append(
            {
                "together": (kind, couple, [], 0),
                "apart": (kind, couple, [], 0),
                "must": (kind, [person], choices[person][1:4], 0),
                "never": (kind, [person], choices[person][:1], 0),
                "at most": (kind, keen, [value], quota),
                "at least": (kind, [], [value], quota),
                "none or at least": (
                    kind,
                    [],
                    [str(x) for x in rng.choice(popular, 3, replace=False)],
                    quota + 1,
                ),
            }[kind]
        )
    return rules


def model_of(costs, upper, rules, unmatched=None):
    model = cp_model.CpModel()
    x = {cell: model.new_bool_var("") for cell in costs}
    of_person, of_value = defaultdict(dict), defaultdict(dict)
    for (person, value), taken in x.items():
        of_person[person][value] = of_value[value][person] = taken
    for own in of_person.values():
        (model.add_exactly_one if unmatched is None else model.add_at_most_one)(own.values())
    for value, own in of_value.items():
        model.add(sum(own.values()) <= upper[value])
    for kind, who, what, count in rules:
        columns = [[of_value[v].get(p, 0) for p in who or of_value[v]] for v in what or of_value]
        if kind == "must":
            for person in who:
                model.add(sum(of_person[person].get(value, 0) for value in what) >= 1)
        elif kind in ("never", "at most in all"):
            model.add(sum(map(sum, columns)) <= count)
        for column in columns:
            _state(model, kind, column, count)
    prices = [cost - (unmatched or 0) for cost in costs.values()]
    total = cp_model.LinearExpr.weighted_sum(list(x.values()), prices)
    model.minimize(total + (unmatched or 0) * len(of_person))
    return model


def _state(model, kind, column, count):
    if kind == "together":
        for first, second in itertools.pairwise(column):
            model.add(first == second)
    elif kind in ("apart", "at most"):
        model.add(sum(column) <= (count if kind == "at most" else 1))
    elif kind == "at least":
        model.add(sum(column) >= count)
    elif kind == "none or at least":
        is_open = model.new_bool_var("")
        model.add(sum(column) >= count * is_open)
        for taken in column:
            model.add(taken <= is_open)


def optimum(model, level=2, seconds=600.0):
    """None if there is no plan, or if time runs out."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, level
    solver.parameters.max_time_in_seconds = seconds
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None
