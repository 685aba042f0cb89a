"""Follows the steps of a certificate, and notes what they prove."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from acpar.certificates.distances import bounds_through_arcs
from acpar.certificates.dyadic import Dyadic
from acpar.certificates.multipliers import ArcFacts, form_of
from acpar.core.arrays import BoolArray, IndexArray, owners, segment_of, starts_of
from acpar.core.errors import CertificateError
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.proof_steps import Dual, Keep, LayerDistances, Multipliers, Point, Step, Witness
from acpar.lp.formulation import Formulation
from acpar.structures.base import Structure
from acpar.structures.side_constrained import tour_in
from acpar.structures.subtour_cuts import SubtourCuts


class _View:
    """The formulation over some of its pairs, in exact numbers."""

    def __init__(self, formulation: Formulation, pairs: IndexArray) -> None:
        columns = np.append(pairs, np.arange(formulation.pair_count, len(formulation.costs)))
        self.pairs = pairs
        self.variables = segment_of(formulation.starts, pairs)
        self.matrix = formulation.matrix.take(columns)
        self.costs = Dyadic.of(formulation.costs[columns])
        self.entries = Dyadic.of(self.matrix.entries)
        self.rhs = Dyadic.of(formulation.rhs)
        self.capacities = Dyadic.of(formulation.capacities)


class Replay:
    """The checker of one phase's steps, in exact arithmetic.

    Three facts can be proved of a pair's forced cost: that it is over the limit for removal,
    that it reaches the claimed bound on the optimum, and that it is within the limit.
    """

    def __init__(self, structure: Structure, thresholds: Thresholds, least: float) -> None:
        self._structure = structure
        self._thresholds = thresholds
        self._least = least
        cost_range = structure.cost_range
        cells = len(structure.pairs.costs)
        is_absent = structure.pairs.costs == np.inf
        self.over: BoolArray = is_absent | (cost_range.cheapest > thresholds.remove)
        self.reaching: BoolArray = is_absent | (cost_range.cheapest >= least)
        self.within: BoolArray = np.zeros(cells, dtype=np.bool_)
        self.used_promise = False
        self._arcs: dict[bool, ArcFacts] = {}
        self._view: _View | None = None
        self._priced: tuple[Fraction, Dyadic] | None = None
        """`rhs @ y` and the reduced costs, for the last dual."""

    def follow(self, step: Step) -> None:
        match step:
            case Keep():
                self._keep(step.pairs)
            case Dual():
                self._read_dual(step)
            case Point():
                self._read_point(step)
            case LayerDistances():
                self._read_distances(step)
            case Witness():
                self._read_support(step.pairs)
            case SubtourCuts():
                self._add_rows(step)
            case Multipliers():
                if step.by_knapsacks not in self._arcs:
                    form = form_of(self._structure, by_knapsacks=step.by_knapsacks)
                    self._arcs[step.by_knapsacks] = ArcFacts(
                        self._structure.pairs, form, self._facts
                    )
                over, reaching = self._arcs[step.by_knapsacks].follow(step)
                self.over |= over
                self.reaching |= reaching

    def _read_support(self, pairs: IndexArray) -> None:
        support = Support.checked(self._structure, pairs)
        if support is None:
            raise CertificateError("what is given as a support does not satisfy the constraint")
        self.within[pairs] |= support.cost <= self._thresholds.confirm

    @cached_property
    def _formulation(self) -> Formulation:
        return self._structure.formulation()

    def _add_rows(self, sets: SubtourCuts) -> None:
        tour = tour_in(self._structure)
        variables = len(self._structure.pairs.variables)
        sizes = np.diff(sets.starts)
        if not (
            tour is not None
            and sets.starts[:1].tolist() == [0]
            and sets.starts[-1] == len(sets.members)
            and ((sizes > 0) & (sizes < len(tour.pairs.values))).all()
            and (sets.members < variables).all()
            and len(np.unique(owners(sets.starts) * variables + sets.members)) == len(sets.members)
        ):
            raise CertificateError("the sets of vertices are no subtours of the constraint")
        if sets.teeth.size and not (tour.source is None and _are_teeth(sets, variables)):
            raise CertificateError("the teeth of a blossom do not fit its set")
        self._formulation = tour.with_subtour_cuts(self._structure.formulation(), sets)
        self._view = self._priced = None

    def _keep(self, pairs: IndexArray | None) -> _View:
        present = self._structure.pairs.present()
        if pairs is not None and not np.array_equal(np.intersect1d(pairs, present), pairs):
            raise CertificateError("the pairs to keep are not among the constraint's")
        self._view = _View(self._formulation, present if pairs is None else pairs)
        self._priced = None
        left_out = np.ones(len(self.over), dtype=np.bool_)
        left_out[self._view.pairs] = False
        self._inherited = [bool(fact[left_out].all()) for fact in (self.over, self.reaching)]
        return self._view

    def _read_dual(self, dual: Dual) -> None:
        """Every support costs `rhs @ y + reduced @ x`, has one pair for each variable, and keeps
        each auxiliary column within its capacity."""
        view = self._view or self._keep(None)
        rows = len(self._formulation.rhs)
        if not dual.terms or any(len(y) != rows or not np.isfinite(y).all() for y in dual.terms):
            raise CertificateError("a dual does not fit the constraint's rows")
        first, *rest = map(Dyadic.of, dual.terms)
        y = sum(rest, first)
        count = len(view.pairs)
        reduced = -(view.entries * y[view.matrix.row_indices]).sums(view.matrix.starts)
        reduced = reduced if dual.costless else view.costs + reduced
        constant = (view.rhs * y).total()
        self._priced = None if dual.costless else (constant, reduced)

        is_negative = ~reduced.above(Fraction(0), or_equal=True)
        negative = np.flatnonzero(is_negative[:count])
        short = is_negative[count:]
        value = constant + (reduced[count:][short] * view.capacities[short]).total()
        value += reduced[negative].extremes(np.minimum, _firsts(view.variables[negative])).total()

        def exceeding(figure: float, or_equal: bool = False) -> BoolArray:
            """Which pairs have a bound, `value + max(0, reduced cost)`, above the figure."""
            if math.isinf(figure) or value > figure or (or_equal and value == figure):
                return np.full(count, figure < math.inf)
            return reduced[:count].above(Fraction(figure) - value, or_equal=or_equal)

        over, reaching = (exceeding(0.0),) * 2 if dual.costless else self._facts(exceeding)
        for fact, proved, inherited in zip(
            (self.over, self.reaching), (over, reaching), self._inherited, strict=True
        ):
            if inherited:
                fact[view.pairs[proved]] = True

    def _read_distances(self, step: LayerDistances) -> None:
        over, reaching = np.ones((2, len(self.over)), dtype=np.bool_)
        for pairs, bounds in bounds_through_arcs(self._structure, step):
            is_over, is_reaching = self._facts(partial(_exceeding, bounds))
            over[pairs[~is_over]] = False
            reaching[pairs[~is_reaching]] = False
        self.over |= over
        self.reaching |= reaching

    def _facts(self, exceeding: Callable[[float, bool], BoolArray]) -> tuple[BoolArray, BoolArray]:
        """Which bounds are over the limit, and which reach the claimed bound on the optimum."""
        cost_range = self._structure.cost_range
        hopeless = exceeding(cost_range.dearest, False)
        reaching = exceeding(self._least - cost_range.unit, not cost_range.integral)
        return hopeless | exceeding(self._thresholds.remove, False), hopeless | reaching

    def _read_point(self, point: Point) -> None:
        """In an ideal formulation, each pair that a feasible point uses is in a support that uses
        only the point's columns, and that fills every capacity which the point fills."""
        view = self._view
        columns = point.columns
        if view is None or self._priced is None or not self._formulation.ideal:
            raise CertificateError("a point needs an ideal formulation, and a dual before it")
        is_full = self._check_feasible(view, point)
        constant, reduced = self._priced
        count = len(view.pairs)
        pairs = columns[columns < count]
        others = columns[columns >= count]
        counted = others[is_full | reduced[others].above(Fraction(0))]
        variables = view.variables[pairs]
        dearest = reduced[pairs].extremes(np.maximum, _firsts(variables))
        common = (
            constant
            + dearest.total()
            + (reduced[counted] * view.capacities[counted - count]).total()
        )

        confirm = self._thresholds.confirm
        cost_range = self._structure.cost_range
        if confirm >= cost_range.dearest:
            self.within[view.pairs[pairs]] = True
        elif confirm > -math.inf:
            room = Fraction(confirm) + cost_range.unit - common
            is_over = (reduced[pairs] + -dearest[variables]).above(
                room, or_equal=cost_range.integral
            )
            self.within[view.pairs[pairs[~is_over]]] = True
        self.used_promise |= self._formulation.promised

    def _check_feasible(self, view: _View, point: Point) -> BoolArray:
        """Returns which of the point's auxiliary columns are at their capacities."""
        columns = point.columns
        count = len(view.pairs)
        figures = np.append(point.amounts, point.total)
        if not (
            len(columns) == len(point.amounts)
            and (np.diff(columns, prepend=-1, append=len(view.costs.integers)) > 0).all()
            and ((figures > 0) & (figures < np.inf)).all()
        ):
            raise CertificateError("a point does not fit the constraint's columns")
        amounts = Dyadic.of(point.amounts)
        total = Dyadic.of(figures[-1:])
        taken = view.matrix.take(columns)
        by_row = np.argsort(taken.row_indices, kind="stable")
        terms = (
            Dyadic.of(taken.entries)
            * amounts[np.repeat(np.arange(len(columns)), np.diff(taken.starts))]
        )
        activities = terms[by_row].sums(
            starts_of(np.bincount(taken.row_indices, minlength=taken.rows))
        )
        is_other = columns >= count
        spare = view.capacities[columns[is_other] - count] * total + -amounts[is_other]
        if (activities + -(view.rhs * total)).integers.any() or (spare.integers < 0).any():
            raise CertificateError("a point does not satisfy the constraint's rows")
        return np.asarray(spare.integers == 0, dtype=np.bool_)


def _are_teeth(sets: SubtourCuts, cities: int) -> bool:
    """Whether each set has none, or an odd number of distinct edges that leave it."""
    holders, inner, outer = sets.teeth
    if cities < 3 or holders.max() >= len(sets) or sets.teeth[1:].max() >= cities:
        return False
    members = owners(sets.starts) * cities + sets.members
    counts = np.bincount(holders)
    return bool(
        np.isin(holders * cities + inner, members).all()
        and not np.isin(holders * cities + outer, members).any()
        and np.unique(sets.teeth, axis=1).size == sets.teeth.size
        and (counts[counts > 0] % 2).all()
    )


def _exceeding(bounds: Dyadic, figure: float, or_equal: bool) -> BoolArray:
    if math.isinf(figure):
        return np.full(len(bounds.integers), figure < 0)
    return bounds.above(Fraction(figure), or_equal=or_equal)


def _firsts(variables: IndexArray) -> IndexArray:
    """Where each run of one variable begins."""
    return np.flatnonzero(np.diff(variables, prepend=-1))
