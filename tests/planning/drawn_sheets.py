"""Small random sheets with rules, and their plans by enumeration from the rules' definitions."""

import csv
import itertools
import math
from collections import Counter

import numpy as np

FLOW_RULES = ["never", "at most", "at least", "at most in all"]
RULES = [*FLOW_RULES, "must", "together", "apart", "none or at least"]


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def keeps(rule, plan, values):
    """A plan has a set of values for each person. In a rule, an empty list means all."""
    kind, who, what, count = rule
    own = [plan[person] & set(what or values) for person in who or plan]
    loads = [sum(value in each for each in own) for value in what or values]
    return {
        "must": all(own),
        "never": not any(own),
        "together": all(each == own[0] for each in own),
        "apart": max(loads) <= 1,
        "at most": max(loads) <= count,
        "at least": min(loads) >= count,
        "at most in all": sum(loads) <= count,
        "none or at least": all(load == 0 or load >= count for load in loads),
    }[kind]


def rule_rows(rules):
    yield "rule", "who", "what", "count"
    for kind, who, what, count in rules:
        yield kind, ";".join(map(str, who)), "; ".join(what), count if "at " in kind else ""


class DrawnSheet:
    """`mode` is "plain", "unmatched", "per row", "profits" or "tenths"."""

    def __init__(self, seed, mode, *, is_a_flow=False):
        self.rng = rng = np.random.default_rng(seed)
        self.mode, self.sign = mode, -1 if mode == "profits" else 1
        self.people = ["Ann", "Bo", "Cy", "Di", "Ed"][: 4 if mode == "per row" else 5]
        self.values = ["Chess", "Choir", "Drama", "Judo"][: 3 if mode == "per row" else 4]
        step = 10 if mode == "tenths" else 1
        self.costs = {
            (person, value): int(rng.integers(1, 6)) / step
            for row, person in enumerate(self.people)
            for column, value in enumerate(self.values)
            if row % len(self.values) == column or rng.random() < 0.85
        }
        self.upper = {value: int(rng.integers(2, 5)) for value in self.values}
        self.options = {"upper": self.upper, "maximize": mode == "profits", "layout": "matrix"}
        self.options |= {"unmatched": {"unmatched": 4}, "per row": {"per_row": (1, 2)}}.get(
            mode, {}
        )
        self.kept = ["needs of rows", "limits of rows"] if mode == "per row" else []
        self.rules = [self._rule(is_a_flow) for _ in range(rng.integers(1, 4))]

    def _rule(self, is_a_flow):
        rng = self.rng
        kind = str(rng.choice(FLOW_RULES if is_a_flow else RULES))
        has_count = "at " in kind
        who = rng.choice(self.people, rng.integers(2, 4), replace=False).tolist()
        what = rng.choice(self.values, rng.integers(1, 3), replace=False).tolist()
        if has_count and (is_a_flow or rng.random() < 0.5):
            who = []
        if kind in ("together", "apart", "at most", "none or at least") and rng.random() < 0.6:
            what = []
        count = 1 if kind == "at least" else int(rng.integers(1 + (not who), 4))
        return kind, who, what, count if has_count else 0

    def files(self, folder):
        cells = ([x, *(self.costs.get((x, v), "") for v in self.values)] for x in self.people)
        sheet = write(folder / "sheet.csv", [["Student", *self.values], *cells])
        return sheet, write(folder / "rules.csv", rule_rows(self.rules))

    def choices_of(self, person):
        own = [value for value in self.values if (person, value) in self.costs]
        sizes = {"per row": (1, 2), "unmatched": (0, 1)}.get(self.mode, (1,))
        return [frozenset(x) for size in sizes for x in itertools.combinations(own, size)]

    def plans(self, rules=None, upper=None):
        for sets in itertools.product(*map(self.choices_of, self.people)):
            plan, loads = dict(zip(self.people, sets, strict=True)), Counter(itertools.chain(*sets))
            fits = all(loads[value] <= most for value, most in (upper or self.upper).items())
            if fits and all(
                keeps(x, plan, self.values) for x in (self.rules if rules is None else rules)
            ):
                yield plan

    def costs_in(self, plan):
        """Turned so that less is better."""
        own = ([self.costs[x, v] for v in values] or [4] for x, values in plan.items())
        return [self.sign * cost for cost in itertools.chain(*own)]

    def pairs_in(self, plan):
        if self.mode == "per row":
            return [(cell, int(cell[1] in plan[cell[0]])) for cell in self.costs]
        return [(person, min(values, default=None)) for person, values in plan.items()]

    def forced_costs(self, plans, totals):
        forced = {}
        for plan, total in zip(plans, totals, strict=True):
            for pair in self.pairs_in(plan):
                forced[pair] = min(forced.get(pair, math.inf), total)
        return forced

    def earlier_plan(self):
        """Ann is new, Zed has gone, and so may a value."""
        plan = {x: self.rng.choice(np.array(self.choices_of(x), object)) for x in self.people[1:]}
        if self.rng.random() < 0.3:
            plan["Bo"] = frozenset(["Fencing"])
        return plan | {"Zed": frozenset(["Chess"])}
