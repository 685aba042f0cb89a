"""Holds a user's propagator to the exact marks, on random cases."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import islice, pairwise
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from acpar.constraints.base import Constraint
from acpar.coordinator.request import Options
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.errors import InputError, quote
from acpar.runs import checked_request
from acpar.search.cheapest import finished
from acpar.study.propagator_report import Counterexample, PropagatorReport

Domains = dict[Hashable, list[Hashable]]
_BOUNDS_TRIED = 6
"""On each smaller case, while a counterexample is shrunk."""
_MOST_SHRINKING = 2000
"""So many smaller cases are tried."""


def check_propagator(
    propagate: Callable[[Domains, float], Any],
    constraint: Constraint,
    trials: int = 200,
    seed: int = 0,
) -> PropagatorReport:
    """Compare a propagator of your own with the exact marks, on random domains and bounds.

    Each trial finds all the forced costs by complete search, so keep the constraint small. An
    exception in your code comes back as it is, with the case in a note.

    Args:
        propagate: Takes `{variable: [values]}` and a bound, and returns the domains that it leaves.
            If one of them is empty, it says that no support is within the bound.
        constraint: What it is to filter. The domains are parts of this one's, and never empty.
        trials: How many cases to try. The first has the whole domains.
        seed: The same one gives the same cases.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> report = acpar.check_propagator(lambda domains, bound: domains, constraint)
        >>> report.sound, report.exact
        (True, False)
    """
    if not callable(propagate):
        raise InputError(f"propagate must be a function, not {quote(propagate)}")
    for name, number, least in (("trials", trials, 1), ("seed", seed, 0)):
        if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
            raise InputError(f"{name} must be a whole number from {least}, not {quote(number)}")
    checker = _Examiner(propagate, constraint)
    worst, done = None, 0
    for case, bound in islice(checker.cases(seed), trials):
        done += 1
        fault = checker.fault_in(case, bound)
        if fault is not None and (worst is None or fault.severity > worst.severity):
            worst = fault
    if worst is None:
        return PropagatorReport(True, True, None, done)
    worst = checker.shrunk(worst)
    return PropagatorReport(not worst.is_removed, False, checker.described(worst), done)


class _Subdomains(NamedTuple):
    """Some pairs, with an interval around the forced cost of each among just these."""

    pairs: IndexArray
    lower: FloatArray
    upper: FloatArray
    best: IndexArray | None
    """The pairs of their cheapest support."""


class _Fault(NamedTuple):
    """A consistent pair that was removed, or an inconsistent one that was kept."""

    case: _Subdomains
    bound: float
    place: int
    is_removed: bool

    @property
    def severity(self) -> tuple[bool, int]:
        """A removal is worse, and a smaller case tells more."""
        return self.is_removed, -len(self.case.pairs)


class _Examiner:
    """Its costs and bounds are negated if the user maximises."""

    def __init__(self, propagate: Callable[[Domains, float], Any], constraint: Constraint) -> None:
        self._propagate = propagate
        self._request = checked_request(constraint, Options(exact=True, complete=True))
        structure = self._request.problem.structure
        self._pairs, self._cost_range = structure.pairs, structure.cost_range
        if self._pairs.empty_domain is not None:
            raise InputError(
                f"{self._request.problem.trivial_infeasibility()}, so there is no case"
            )

    def cases(self, seed: int) -> Iterator[tuple[_Subdomains, float]]:
        """Most are built around a support, with some variables fixed to it, as in a search."""
        rng, pairs = np.random.default_rng(seed), self._pairs
        every = pairs.present()
        variables, cuts = pairs.variable_of(every), every.searchsorted(pairs.starts)
        case = self._solved(every)
        while True:
            yield case, float(rng.choice(self._bounds_for(case)))
            core = every[rng.integers(cuts[:-1], cuts[1:])]
            if case.best is not None and rng.random() < 0.7:
                core = case.best
            is_open = rng.random(len(core)) < rng.choice([0.3, 0.6, 1.0, 1.0])
            is_kept = is_open[variables] & (rng.random(len(every)) < rng.uniform(0.2, 1.2))
            case = self._solved(np.union1d(every[is_kept], core))

    def fault_in(self, case: _Subdomains, bound: float) -> _Fault | None:
        is_left = self._left_by_the_user(case.pairs, bound)
        doubt = self._cost_range.tolerance(bound) * 4
        is_shown = self._pairs.variable_of(case.pairs) < self._pairs.variables.shown
        for is_removed, is_wrong in (
            (True, ~is_left & (case.upper <= bound - doubt)),
            (False, is_left & (case.lower > bound + doubt)),
        ):
            if (is_wrong & is_shown).any():
                return _Fault(case, bound, int((is_wrong & is_shown).argmax()), is_removed)
        return None

    def shrunk(self, fault: _Fault) -> _Fault:
        """Until no fault is left once a further variable is fixed, or a value is taken away."""
        tries = _MOST_SHRINKING
        while True:
            for kept in self._smaller(fault.case.pairs):
                if (tries := tries - 1) < 0:
                    return fault
                if (smaller := self._alike(fault, kept)) is not None:
                    fault = smaller
                    break
            else:
                return fault

    def described(self, fault: _Fault) -> Counterexample:
        case, pairs, sign = fault.case, self._pairs, -1 if self._request.problem.maximize else 1
        pair = case.pairs[fault.place : fault.place + 1]
        ((variable, value),) = pairs.assignment(pair).items()
        is_other = pairs.variable_of(case.pairs) != pairs.variable_of(pair)
        best = self._solved(np.union1d(case.pairs[is_other], pair)).best
        return Counterexample(
            self._domains(case.pairs),
            self._shown(sign * fault.bound),
            variable,
            value,
            self._shown(sign * float(case.upper[fault.place])),
            None if best is None else pairs.assignment(best),
            fault.is_removed,
        )

    def _solved(self, kept: IndexArray) -> _Subdomains:
        snapshot = finished(self._request, kept, self._request.goal)
        lower, upper = snapshot.intervals()
        best = None if snapshot.support is None else kept[snapshot.support.pairs]
        return _Subdomains(kept, np.maximum(lower, snapshot.lower_bound), upper, best)

    def _bounds_for(self, case: _Subdomains) -> FloatArray:
        """Those at which a mark changes. With fractions they lie between two forced costs."""
        levels = np.unique(case.upper[case.upper < math.inf])
        if not len(levels):
            return np.array([self._cost_range.dearest])
        if self._cost_range.integral:
            return np.union1d(levels - 1, levels)
        step = np.abs(levels).max() / 10 or 1.0
        ends = np.concatenate([[levels[0] - step], levels, [levels[-1] + step]])
        return np.asarray((ends[1:] + ends[:-1]) / 2)

    def _smaller(self, kept: IndexArray) -> Iterator[IndexArray]:
        cuts = kept.searchsorted(self._pairs.starts).tolist()
        domains = list(map(range, cuts, cuts[1:]))
        for own in (own for own in domains if len(own) > 1):
            yield from (np.delete(kept, [x for x in own if x != at]) for at in own)
        for own in (own for own in domains if len(own) > 2):
            yield from (np.delete(kept, at) for at in own)

    def _alike(self, fault: _Fault, kept: IndexArray) -> _Fault | None:
        """One that is as bad, among fewer pairs."""
        case = self._solved(kept)
        bounds = self._bounds_for(case)
        nearest = bounds[np.argsort(np.abs(bounds - fault.bound), kind="stable")[:_BOUNDS_TRIED]]
        found = (
            self.fault_in(case, bound) for bound in dict.fromkeys([fault.bound, *nearest.tolist()])
        )
        return next((x for x in found if x is not None and x.is_removed >= fault.is_removed), None)

    def _shown(self, figure: float) -> float:
        return int(figure) if self._cost_range.integral and math.isfinite(figure) else figure + 0.0

    def _domains(self, kept: IndexArray) -> Domains:
        pairs = self._pairs
        values = list(pairs.values.at(pairs.value_of(kept)))
        spans = pairwise(kept.searchsorted(pairs.starts).tolist())
        variables = pairs.variables.array[: pairs.variables.shown].tolist()
        return {x: values[start:stop] for x, (start, stop) in zip(variables, spans, strict=False)}

    def _left_by_the_user(self, kept: IndexArray, bound: float) -> np.ndarray:
        """For each of the pairs."""
        domains = self._domains(kept)
        shown = self._shown(-bound if self._request.problem.maximize else bound)
        try:
            answer = self._propagate(self._domains(kept), shown)
        except Exception as error:
            error.add_note(f"It was called as propagate({domains!r}, {shown!r})")
            raise
        answer = getattr(answer, "domains", answer)
        is_whole = isinstance(answer, Mapping) and all(
            isinstance(answer.get(x), Iterable) for x in domains
        )
        if not is_whole:
            raise InputError(
                f"propagate must return {{variable: [values]}} for them all, not {quote(answer)}"
            )
        left = {variable: set(answer[variable]) for variable in domains}
        for variable, values in left.items():
            for value in values.difference(domains[variable]):
                raise InputError(f"propagate added the value {quote(value)} to {quote(variable)}")
        is_left = np.zeros(len(kept), dtype=np.bool_)
        marks = [value in left[x] for x, values in domains.items() for value in values]
        is_left[: len(marks)] = marks
        return is_left & all(left.values())
