"""Brute force in exact arithmetic, and what a result must satisfy to agree with it."""

import itertools
import math
from collections import Counter
from fractions import Fraction

TOLERANCE = Fraction(1, 10**12)


class Truth:
    """All figures here are turned so that less is better."""

    def __init__(self, case):
        self.case, self.sign = case, -1 if case.maximize else 1
        costs = [cost for domain in case.domains.values() for cost in domain.values()]
        self.integral = all(cost == int(cost) for cost in [*costs, *case.other_costs])
        cheapest = (
            min((self.sign * c for c in d.values()), default=0) for d in case.domains.values()
        )
        self.credit = Fraction(-sum(min(cost, 0) for cost in cheapest) + case.cancelled)
        self.avoiding = {v: math.inf for domain in case.domains.values() for v in domain}
        self.forced = {(x, v): math.inf for x, domain in case.domains.items() for v in domain}
        self.supports = {}
        for values in itertools.product(*case.domains.values()):
            assignment = dict(zip(case.domains, values, strict=True))
            if case.accepts(assignment):
                self.supports[values] = cost = self.cost(assignment)
                for pair in assignment.items():
                    self.forced[pair] = min(self.forced[pair], cost)
                for value in self.avoiding.keys() - set(values):
                    self.avoiding[value] = min(self.avoiding[value], cost)
        self.optimum = min(self.forced.values(), default=math.inf)
        self.levels = sorted({cost for cost in self.forced.values() if cost < math.inf})

    def cost(self, assignment):
        total = sum(Fraction(self.case.domains[x][v]) for x, v in assignment.items())
        return self.sign * (total + Fraction(self.case.penalty(assignment)))

    def tolerance(self, figure):
        if self.integral or math.isinf(figure):
            return 0
        return TOLERANCE * (abs(figure) + 2 * self.credit)

    def turned(self, lower, upper):
        return (lower, upper) if self.sign == 1 else (-upper, -lower)

    def check_snapshot(self, result, bound=None, strict=False):
        """Nothing in `result` is wrong."""
        pairs = list(zip(result.variables.tolist(), result.values.tolist(), strict=True))
        assert Counter(pairs) == Counter(list(self.forced))
        ends = map(self.turned, result.lower.tolist(), result.upper.tolist())
        for pair, mark, (lower, upper) in zip(pairs, result.marks, ends, strict=True):
            assert lower <= self.forced[pair] <= upper, pair
            assert mark in (0, *self._right_marks(self.forced[pair], bound, strict)), pair
        lower, upper = self.turned(result.lower_bound, result.upper_bound)
        assert lower <= self.optimum <= upper
        if result.solution is not None:
            self.check_witness(result.solution, upper)

        left = [pair for pair, mark in zip(pairs, result.marks, strict=True) if mark >= 0]
        assert [(x, v) for x, values in result.domains.items() for v in values] == left
        assert sorted(result.domains) == sorted(self.case.domains)
        for name, array in result.kept()._asdict().items():
            assert array.tolist() == getattr(result, name)[result.marks >= 0].tolist()
        only = {x: values[0] for x, values in result.domains.items() if len(values) == 1}
        assert result.mandatory == only
        assert not {v for _, v in left} & set(result.forbidden_values)
        assert self.avoiding.keys() <= {v for _, v in left} | set(result.forbidden_values)
        for value in result.mandatory_values:
            assert -1 in self._right_marks(self.avoiding.get(value, self.optimum), bound, strict)
        self._check_margins(result)
        assert result.counts["unknown"] == (result.marks == 0).sum()
        if result.status == "infeasible":
            assert result.reason
            assert not left

    def check_final(self, result, bound=None, strict=False, exact=False):
        """Nothing is wrong, and nothing is missing that the constraint promises."""
        self.check_snapshot(result, bound, strict)
        assert result.status != "stopped"
        assert result.stats.sets_solved + result.stats.sets_skipped == result.stats.sets_total
        if self.case.ideal:
            assert result.status != "partial"
            self._check_closed(*self.turned(result.lower_bound, result.upper_bound))
        if result.status == "complete":
            assert result.marks.all()
            assert (result.marks == 1).any()
            if exact:
                assert result.solution is None or result.margins.keys() == self.case.domains.keys()
                for ends in map(self.turned, result.lower.tolist(), result.upper.tolist()):
                    self._check_closed(*ends)

    def check_decided(self, result, bound=None, strict=False, exact=False):
        """`complete=True` leaves nothing unknown, not even the optimum."""
        self.check_final(result, bound, strict, exact)
        assert result.status != "partial"
        if result.status == "complete":
            self._check_closed(*self.turned(result.lower_bound, result.upper_bound))

    def mandatory_values(self, bound):
        return {
            v for v, cost in self.avoiding.items() if self._right_marks(cost, bound, False) == (-1,)
        }

    def check_witness(self, assignment, cost):
        assert sorted(assignment) == sorted(self.case.domains)
        assert self.case.accepts(assignment)
        assert abs(self.cost(assignment) - Fraction(cost)) <= self.tolerance(cost)

    def check_ranking(self, found, bound=None, limit=None):
        """`found` are distinct supports in order, and no better one is left out."""
        costs = [self.sign * cost for cost, _ in found]
        assert costs == sorted(costs)
        for cost, (_, solution) in zip(costs, found, strict=True):
            self.check_witness(solution, cost)
        keys = {tuple(map(solution.get, self.case.domains)) for _, solution in found}
        assert len(keys) == len(found) <= (math.inf if limit is None else limit)
        for key, cost in self.supports.items():
            marks = self._right_marks(cost, bound, False)
            if key in keys:
                assert 1 in marks
            elif len(found) == limit:
                assert cost >= costs[-1] - 2 * self.tolerance(cost)
            else:
                assert -1 in marks

    def _check_margins(self, result):
        for variable, margin in result.margins.items():
            others = self.case.domains[variable].keys() - {result.solution[variable]}
            least = min((self.forced[variable, value] for value in others), default=math.inf)
            assert margin >= 0
            if math.inf in (margin, least):
                assert margin == least
            else:
                error = abs(Fraction(margin) - (least - self.optimum))
                assert error <= 2 * (self.tolerance(least) + self.tolerance(self.optimum))

    def _check_closed(self, lower, upper):
        assert lower == upper or upper - lower <= 1.01 * self.tolerance(lower)

    def _right_marks(self, forced, bound, strict):
        if bound is None or forced == math.inf:
            return (1,) if forced < math.inf else (-1,)
        tolerance = self.tolerance(bound)
        if not tolerance:
            return (1,) if forced < bound or (forced == bound and not strict) else (-1,)
        limit = bound - tolerance if strict else bound + tolerance
        if abs(forced - limit) < tolerance / 4:
            return (1, -1)
        return (1,) if forced < limit else (-1,)
