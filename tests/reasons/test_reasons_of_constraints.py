"""Reasons on acpar's own constraints, held to enumeration."""

import itertools
import math
import re
from collections import Counter

import numpy as np
import pytest

import acpar
from tests.conformance.model_cases import EVERY, make_any
from tests.conformance.truth import Truth
from tests.effort import seeds


@pytest.mark.parametrize("name", EVERY)
def test_the_kind_and_the_extra_cost_are_those_of_enumeration(name):
    for seed in seeds(1, 2):
        case = make_any(name, "signed", seed)
        truth, rng = Truth(case), np.random.default_rng(seed)
        assert (acpar.why(case.constraint).kind == "conflict") == (not truth.supports)
        for place in rng.permutation(len(truth.forced))[:3]:
            (variable, value), forced = list(truth.forced.items())[place]
            reason = acpar.why(case.constraint, variable, value, gap=0)
            assert len(str(reason).splitlines()) <= 15
            if forced == math.inf:
                assert reason.kind == "conflict"
                continue
            assert reason.kind == ("cost" if forced > truth.optimum else "possible")
            assert reason.extra_cost == pytest.approx(float(forced - truth.optimum))
            assert reason.solution[variable] == value
            truth.check_witness(reason.solution, forced)
            assert all(repair.solution[variable] == value for repair in reason.repairs)


class Table:
    """Counts on the cells of a small table, by the names that acpar gives them."""

    def __init__(self, seed, takes_one):
        rng = np.random.default_rng(seed)
        rows, columns = ["Ann", "Bo", "Cy", "Di"], ["Chess", "Choir", "Drama"]
        self.costs = {
            row: {x: int(rng.integers(9)) for x in columns if rng.random() < 0.6} or {"Chess": 1}
            for row in rows
        }
        self.cells = [(row, x) for row in rows for x in self.costs[row]]
        self.takes_one, self.rules = takes_one, {}
        used = {x for _, x in self.cells}
        limits = {x: (int(rng.integers(2)), int(rng.integers(1, 3))) for x in columns if x in used}
        for x, (least, most) in limits.items():
            self.rules[f"{x} needs {least}"] = x, -1, least
            self.rules[f"{x} has {most} place{'s' * (most > 1)}"] = x, 1, most
        lower, upper = ({x: ends[side] for x, ends in limits.items()} for side in (0, 1))
        if takes_one:
            self.constraint = acpar.Cardinality(self.costs, lower=lower, upper=upper)
        else:
            self.rules |= {f"{row} needs 1": (row, -1, 1) for row in rows}
            self.rules |= {f"{row} takes at most 2": (row, 1, 2) for row in rows}
            self.constraint = acpar.Allocation(self.costs, 1, 2, lower, upper)

    def holds(self, taken, rules, changes=()):
        uses = Counter(itertools.chain(*taken))
        if self.takes_one and any(uses[row] != 1 for row in self.costs):
            return False
        slack = {name: math.inf if x is None else x for name, x in dict(changes).items()}
        own = ((self.rules[name], slack.get(name, 0)) for name in rules)
        return all(sign * (uses[x] - limit) <= amount for (x, sign, limit), amount in own)

    def has_plan(self, cell, rules):
        masks = itertools.product((0, 1), repeat=len(self.cells))
        plans = (list(itertools.compress(self.cells, mask)) for mask in masks)
        return any(self.holds(plan, rules) for plan in plans if cell is None or cell in plan)


@pytest.mark.parametrize("takes_one", [True, False])
def test_a_conflict_of_counts_is_minimal_and_each_repair_works(takes_one):
    conflicts = 0
    for seed in seeds(12, 30):
        table = Table(seed, takes_one)
        for cell in (None, *table.cells[:3]):
            pair = () if cell is None else cell if takes_one else (cell, 1)
            reason = acpar.why(table.constraint, *pair)
            assert (reason.kind == "conflict") != table.has_plan(cell, table.rules)
            if reason.kind != "conflict":
                continue
            conflicts += 1
            assert (reason.minimal, reason.unproved) == (True, False)
            assert not table.has_plan(cell, reason.rules)
            assert all(table.has_plan(cell, set(reason.rules) - {x}) for x in reason.rules)
            assert reason.repairs
            for repair in reason.repairs:
                chosen = repair.solution.items()
                taken = list(chosen) if takes_one else [x for x, is_taken in chosen if is_taken]
                assert table.holds(taken, table.rules, repair.changes)
                assert cell is None or cell in taken
    assert conflicts > 10


def test_a_hall_set_is_told_in_the_users_words():
    both = {"Chess": 1, "Choir": 2}
    wishes = {"Ann": both, "Bo": both, "Cy": both, "Di": both | {"Drama": 3}}
    first, *repairs = str(acpar.why(acpar.AllDifferent(wishes))).splitlines()
    assert first == (
        "There is no plan: Ann, Bo and Cy can only take Chess and Choir, which have 2 places."
    )
    assert sorted(repairs) == [f"With one more place in {x}, there is a plan." for x in both]


def test_the_rules_of_a_model_are_its_constraints():
    x, y, z = (acpar.Variable(name, range(1, 4)) for name in "xyz")
    rules = [acpar.Sum([x, z], upper=6), acpar.AllDifferent([x, y]), acpar.Sum([x, y], lower=6)]
    reason = acpar.why(acpar.Model(rules))
    assert sorted(reason.rules) == ["AllDifferent on x and y", "Sum on x and y"]
    assert reason.minimal
    for repair in reason.repairs:
        (dropped,), values = repair.changes, repair.solution
        assert values["x"] + values["y"] == 6 if "All" in dropped else values["x"] != values["y"]
    assert len(reason.repairs) == 2


def test_a_long_chain_of_changes_is_cut_to_fit():
    costs = {row: {row: 0, (row + 1) % 40: 1} for row in range(40)}
    reason = acpar.why(acpar.AllDifferent(costs), 0, 1, gap=5)
    assert (reason.kind, reason.extra_cost, len(reason.changes)) == ("cost", 40, 40)
    assert len(str(reason).splitlines()) <= 15
    assert re.search(r"and \d+ more changes", str(reason))
