"""Pairs that `MultiCostRegular` leaves, beside Choco's propagator of that name.

Each instance is a roster of 28 days, with a rest and three shifts. A shift lasts two to four days
and is followed by a rest. Costs and the uses of three resources are random.
"""

import numpy as np
from _measure import timed
from pychoco import Model
from pychoco.objects.automaton.cost_automaton import make_multi_resources
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

import acpar

DAYS, VALUES, RESOURCES, INSTANCES = 28, 4, 3, 10
TRANSITIONS = [(0, 0, 0)] + [
    triple
    for shift in range(1, VALUES)
    for day in range(4 * shift - 3, 4 * shift + 1)
    for triple in [(day - 1 if day % 4 != 1 else 0, shift, day), *[(day, 0, 0)] * (day % 4 != 1)]
]
STATES = range(4 * VALUES - 3)


def choco(tables: np.ndarray, lower: list[int], upper: list[int]) -> tuple[float, int]:
    """The first table holds the costs. Returns the seconds and the pairs left."""
    model, automaton = Model(), FiniteAutomaton()
    for _ in STATES:
        automaton.add_state()
    automaton.set_initial_state(0)
    automaton.set_final(*STATES)
    for tail, value, head in TRANSITIONS:
        automaton.add_transition(tail, head, value)
    days = [model.intvar(list(range(VALUES))) for _ in range(DAYS)]
    totals = [model.intvar(*limits) for limits in zip(lower, upper, strict=True)]
    costs = make_multi_resources(automaton, np.moveaxis(tables, 0, 2).tolist(), totals)
    model.multi_cost_regular(days, totals, costs).post()
    seconds, _ = timed(model.get_solver()._propagate)
    return seconds, sum(len(day.get_domain_values()) for day in days)


def compare(seed: int, gap: float) -> list[float]:
    tables = np.random.default_rng(seed).integers(0, 20, (1 + RESOURCES, DAYS, VALUES))
    lower, upper = [7 * DAYS] * RESOURCES, [9 * DAYS] * RESOURCES
    roster = acpar.MultiCostRegular(tables[0], TRANSITIONS, 0, STATES, tables[1:], lower, upper)
    best = acpar.filter_domains(roster, gap=0, strict=True, complete=True)
    bound = int(best.upper_bound * (1 + gap))
    ours = acpar.filter_domains(roster, bound=bound)
    root = acpar.filter_domains(roster, bound=bound, oracle="lagrangian", probe=False)
    seconds, left = choco(tables, [0, *lower], [bound, *upper])
    counts = [len(ours.kept().marks), len(root.kept().marks), left]
    assert all(value in ours.domains[day] for day, value in best.solution.items())
    return [*counts, counts[0] > left, ours.stats.seconds, root.stats.seconds, seconds]


if __name__ == "__main__":
    for gap in (0, 0.05):
        ours, root, left, worse, *seconds = sum(
            np.array(compare(seed, gap)) for seed in range(INSTANCES)
        )
        times = [1e3 * each / INSTANCES for each in seconds]
        print(
            f"gap {gap:.0%}: of {DAYS * VALUES * INSTANCES:,} pairs "
            f"acpar leaves {ours:.0f} ({times[0]:.0f} ms each), its multipliers alone {root:.0f} "
            f"({times[1]:.0f} ms), Choco {left:.0f} ({times[2]:.0f} ms). "
            f"Choco leaves fewer on {worse:.0f} instances."
        )
