"""Further answers about a user's model, which build on the first. Each side has one core.

Steps: a planner fixes one shift of a roster at a time, and waits for all the values that are left
within 15%. The yardstick is one solve of the whole roster by CP-SAT.

Plans: the five best plans of MIPLIB's `lseu`. The peer solves again with each plan cut off.
"""

from statistics import median

import _models
import highspy
import numpy as np
from _measure import race, timed, use_one_core

import acpar

STAFF, DAYS, STEPS, PLANS = 6, 7, 4, 5


def steps() -> None:
    model = _models.families.roster(3, staff=STAFF, days=DAYS)
    solve = median(_models.by_cp_sat(model, _models.cp_sat(seed, 60.0))[0] for seed in range(5))
    shifts = [f"shift{person}_{day}" for person in range(STAFF) for day in range(DAYS)]
    propagator = acpar.Propagator(acpar.from_model(model, shifts), gap="15%", complete=True)
    domains = propagator.propagate().domains
    for step in range(1, STEPS + 1):
        widest, values = max(domains.items(), key=lambda each: len(each[1]))
        propagator.assign(widest, values[0])
        seconds, domains = timed(lambda: propagator.propagate().domains)
        print(f"step {step}: {seconds:.2f} s, as long as {seconds / solve:.1f} solves", flush=True)


def plans_by_loop(model: highspy.Highs) -> list[int]:
    highs, costs = _models.highs(model, 0, 60.0), []
    for _ in range(PLANS):
        highs.run()
        costs.append(round(highs.getObjectiveValue()))
        plan = np.round(highs.getSolution().col_value)
        highs.addRow(1 - plan.sum(), np.inf, len(plan), np.arange(len(plan)), 1 - 2 * plan)
    return costs


def plans() -> None:
    make = _models.highs_makers()["lseu.gz"]
    result = race(
        lambda: [cost for cost, _ in acpar.solutions(acpar.from_model(make(0)), limit=PLANS)],
        lambda: plans_by_loop(make(0)),
    )
    assert result.our_answer == result.peer_answer
    print(f"{PLANS} plans: {result}")


if __name__ == "__main__":
    _models.warm_up()
    use_one_core()
    steps()
    plans()
