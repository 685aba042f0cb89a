"""The rules of acpar's own `Model`, which are its constraints. acpar's own search decides them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from acpar.bridges.rulebook import Loosening, Rulebook, Verdict
from acpar.constraints.base import Constraint, problem_of
from acpar.constraints.model import Model
from acpar.coordinator.request import Request, Resources
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.ledger.evidence import Support
from acpar.reasons.wording import listed
from acpar.search.cheapest import ONLY_THE_OPTIMUM, solved
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction


class MemberRulebook(Rulebook):
    """Any other constraint is a model of one rule. Its values are the numbers of pairs."""

    def __init__(self, constraint: Constraint, kept: IndexArray) -> None:
        """Only the pairs `kept` may be taken."""
        is_model = isinstance(constraint, Model)
        parts = constraint._parts if isinstance(constraint, Model) else (constraint,)
        self._parts: Sequence[Constraint] = [x for x in parts if isinstance(x, Constraint)]
        self._problem = problem_of(constraint)
        self._kept = kept
        self.is_portable = getattr(self._problem.structure, "is_portable", True)
        self.count = len(self._parts)
        sizes = [len(part._members()) for part in self._parts] if is_model else [0]
        self._owners = np.arange(self.count).repeat(sizes)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_problem": Problem.plain(self._problem.structure)}

    def name(self, rule: int) -> str:
        variables = self._parts[rule]._pairs.variables
        names = variables.array[: min(variables.shown, 1000)].tolist()
        return f"{self.family(rule)} on {listed(dict.fromkeys(names), 4)}"

    def family(self, rule: int) -> str:
        return type(self._parts[rule]).__name__

    def verdict(self, rules: BoolArray, deadline: Deadline) -> Verdict:
        try:
            support = self._cheapest(rules, deadline, has_costs=False)
        except TimeLimitReached:
            return Verdict()
        return Verdict(core=np.flatnonzero(rules)) if support is None else Verdict(support.pairs)

    def least_cost(self, rules: BoolArray, deadline: Deadline) -> float:
        with suppress(TimeLimitReached):
            return math.inf if (found := self._cheapest(rules, deadline)) is None else found.cost
        return math.inf

    def loosening(self, rules: BoolArray, most: float, deadline: Deadline) -> Loosening | None:
        """All of them are dropped, and then each is put back if it can be."""
        found, is_dropped = None, rules.copy()
        with suppress(TimeLimitReached):
            for rule in (None, *np.flatnonzero(rules).tolist()):
                holds = ~is_dropped | (np.arange(self.count) == rule)
                support = None if holds.all() else self._cheapest(holds, deadline)
                if support is not None and support.cost <= most:
                    found, is_dropped = support, ~holds
                elif found is None:
                    break
        dropped = np.flatnonzero(is_dropped).tolist()
        return None if found is None else Loosening(dict.fromkeys(dropped), found.pairs)

    def _cheapest(
        self, rules: BoolArray, deadline: Deadline, *, has_costs: bool = True
    ) -> Support | None:
        problem, kept = self._problem, self._kept
        structure = problem.structure
        if not rules.all():
            pairs = structure.pairs.restrict(every := structure.pairs.present())
            members = structure.members if isinstance(structure, Conjunction) else ()
            own = zip(members, self._owners.tolist(), strict=False)
            pairs = pairs if has_costs else pairs.with_costs(0 * pairs.costs)
            problem = Problem.plain(Conjunction.of(pairs, (x for x, rule in own if rules[rule])))
            kept = every.searchsorted(kept)
        if problem.restrict(kept).structure.pairs.empty_domain is not None:
            return None
        request = Request(problem, ONLY_THE_OPTIMUM, resources=Resources(deadline=deadline))
        support = solved(request, kept).support
        return support and replace(support, pairs=self._kept[support.pairs])
