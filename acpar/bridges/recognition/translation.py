"""A `RecognisedPart` as a model of acpar's, of which every solution of the user's is a solution."""

import math
from typing import Any

import numpy as np

from acpar.bridges.implied_bounds import implied_bounds, least_of, substituted
from acpar.bridges.recognised import Affine, LinearRows, RecognisedPart
from acpar.bridges.recognition.cliques import group_booleans
from acpar.bridges.recognition.global_constraints import GlobalConstraints
from acpar.bridges.recognition.row_structures import members_for
from acpar.bridges.recognition.views import Views
from acpar.bridges.scaling import FEASIBILITY
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray, owners
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.filters.linear_bounds import LinearBounds
from acpar.ledger.restriction import UNRESTRICTED, Restriction
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.linear_system import LinearSystem
from acpar.structures.member import Member, Role
from acpar.structures.mixed_integer_system import MixedIntegerSystem

_WIDEST = 2.0**40
"""A bound beyond this counts as infinite, since it would drown the other figures of its rows."""
_EXACT = 2.0**52
"""Integer costs that add up to less than this are exact as floats."""
_ROUNDING = 1e-12
"""The relative error that is allowed for when they are not."""


class Translation:
    """A variable of the user's is fixed, or a view of acpar's pairs, or a continuous column, or
    loose: then each row and the objective take it at whichever bound suits them.

    A solution's cost is at least its cost here plus `constant`, less `slack`.
    """

    def __init__(self, parsed: RecognisedPart, most: float, deadline: Deadline) -> None:
        """Solutions that cost over `most` need not be kept."""
        self._parsed = parsed
        self.views = Views(parsed)
        structures = GlobalConstraints(parsed, self.views, deadline)
        self.circuits = structures.circuits
        self._has_globals = bool(structures.members)
        rows = _stacked([parsed.rows, *structures.rows])
        self._costs = np.zeros(len(parsed.lower))
        self.constant = 0.0
        if parsed.objective is not None:
            wanted = (
                self.views.is_free
                & ~self.views.is_boolean
                & bool(structures.members or parsed.ties)
            )
            self._costs, self.constant = substituted(parsed.objective, rows, wanted, deadline)
        rows = self._give_pairs(rows, deadline)
        self.slack = 0.0
        self.is_exact = True
        self.has_endless_columns = False
        self.restriction = UNRESTRICTED
        """Bounds on endless variables may leave out the solutions that cost too much."""
        self.problem: Problem | None = None
        """None if nothing has pairs."""
        self.kept = np.arange(self.views.count)
        """For each pair of the problem, its number in the views. The model rules out the rest."""
        self.pair_costs = np.zeros(self.views.count)
        """For each pair of the views."""
        if self.views.count:
            pairs, members = self._translate(rows, most - self.constant)
            model = Conjunction.of(pairs, structures.members + members)
            barred = np.concatenate([self.kept[:0], *structures.barred])
            self.kept = np.delete(self.kept, barred)
            self.pair_costs = pairs.costs
            self.problem = Problem.plain(model.restrict(self.kept))

    @property
    def has_costs(self) -> bool:
        """Whether some supports cost more than others, so that a bound can remove pairs."""
        if self.problem is None:
            return False
        cost_range = self.problem.structure.cost_range
        return cost_range.cheapest < cost_range.dearest

    def limit_for(self, most: float) -> float:
        """The most that a support may cost here."""
        slack = 0.0 if self.is_exact else self.slack + FEASIBILITY * (1 + abs(most))
        return most - self.constant + slack

    def _give_pairs(self, rows: LinearRows, deadline: Deadline) -> LinearRows:
        """To the small integers that have none yet. Returns the rows that are still needed."""
        views = self.views
        parsed = self._parsed
        needed = np.flatnonzero(~group_booleans(parsed, rows, views, deadline))
        rows = LinearRows(*(part[needed] for part in rows))
        self._uses = np.bincount(rows.matrix.indices, minlength=len(self._costs))
        wanted = views.is_free & parsed.integer & ((self._uses > 0) | (self._costs != 0))
        booleans = np.flatnonzero(wanted & views.is_boolean)
        views.indicate(booleans, booleans < 0, views.add(0 * booleans + 2)[1::2])
        for variable in np.flatnonzero(wanted & ~views.is_boolean).tolist():
            deadline.check()
            views.column(Affine(variable, 1, 0), TUNING.row_domain_values)
        return rows

    def _translate(self, rows: LinearRows, most: float) -> tuple[Pairs, list[Member]]:
        from scipy.sparse import csr_array, hstack

        parsed = self._parsed
        views = self.views
        costs = csr_array(self._costs[None])
        within = LinearRows(costs, np.array([-np.inf]), np.array([most + 1e-6 * abs(most)]))
        lower = np.where(parsed.lower < -_WIDEST, -np.inf, parsed.lower)
        upper = np.where(parsed.upper > _WIDEST, np.inf, parsed.upper)
        if (np.isinf(lower) | np.isinf(upper)).any():
            self.restriction = Restriction(dropped_bound=most + self.constant)
            lower, upper = implied_bounds(_stacked([rows, within]), lower, upper)
            lower = np.where(parsed.integer, np.floor(lower), lower)
            upper = np.where(parsed.integer, np.ceil(upper), upper)
            self.has_endless_columns = bool((np.isinf(lower) | np.isinf(upper)).any())
        is_column = views.is_free & (np.maximum(-lower, upper) <= _WIDEST)
        is_column &= (self._uses > 1) | ((self._uses > 0) & (self._costs != 0))
        wide = np.flatnonzero(is_column)
        matrix, offsets = views.as_matrix()
        spread = csr_array(
            ((upper - lower)[wide], (wide, range(len(wide)))), (len(lower), len(wide))
        )
        self._matrix = hstack([matrix, spread], format="csr")
        is_loose = views.is_free & ~is_column
        offsets[wide] = lower[wide]
        self._ends = np.where(is_loose, lower, offsets), np.where(is_loose, upper, offsets)
        self._sizes = np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0)).max(axis=0)
        self._sizes += np.abs(offsets) + abs(self._matrix).max(axis=1).toarray().ravel()

        prices = self._prices(costs)
        starts = views.starts
        zeros = np.zeros(views.count)
        places = np.arange(views.count) - starts[owners(starts)]
        labels = Labels.counting(len(starts) - 1), Labels.counting(int(places.max()) + 1)
        free = Pairs(
            *labels, starts, places, zeros, CostRange(0.0, 0.0, 0.0, True), views.count, None
        )
        return free.with_costs(prices[: views.count]), self._rows(rows, free, prices[views.count :])

    def _prices(self, costs: Any) -> FloatArray:
        """All zero if a loose variable lets the cost fall without end."""
        self.constant += float(least_of(costs, *self._ends)[0])
        size = float((abs(costs) @ self._sizes)[0])
        self.is_exact = bool(self._are_whole(costs)[0]) and size < _EXACT
        self.slack = 0.0 if self.is_exact else _ROUNDING * (size + abs(self.constant))
        prices: FloatArray = (costs @ self._matrix).toarray()[0]
        return prices if self.constant > -math.inf else 0 * prices

    def _rows(self, rows: LinearRows, pairs: Pairs, costs: FloatArray) -> list[Member]:
        """Those that can bind. `costs` are those of the continuous columns."""
        matrix = rows.matrix @ self._matrix
        sizes = abs(rows.matrix) @ self._sizes
        is_whole = self._are_whole(rows.matrix)
        room = FEASIBILITY + np.where(is_whole, 0.0, _ROUNDING * sizes)
        lower = rows.lower - room
        upper = rows.upper + room
        lower = np.where(is_whole, np.ceil(lower), lower) + least_of(-rows.matrix, *self._ends)
        upper = np.where(is_whole, np.floor(upper), upper) - least_of(rows.matrix, *self._ends)
        most, least = (sign * (sign * matrix).maximum(0).sum(axis=1) for sign in (1, -1))
        is_useful = ((lower > least) | (upper < most)) & (np.maximum(sizes, most - least) < _EXACT)
        kept = np.flatnonzero(is_useful)
        if not len(kept) and not len(costs):
            return []
        own = LinearSystem(pairs, matrix[kept], lower[kept], upper[kept])
        cost_range = CostRange.of(np.minimum(costs, 0.0), np.maximum(costs, 0.0), self.is_exact)
        if len(costs):
            mixed = Problem.plain(MixedIntegerSystem(own, costs, cost_range))
            members = [Member.whole(mixed, Role.LP_ONLY)]
        else:
            members = members_for(own, self._parsed.recognised, is_alone=not self._has_globals)
        return [*_as_filter(own, is_whole[kept]), *members]

    def _are_whole(self, matrix: Any) -> BoolArray:
        """Which rows have integer coefficients on integer variables."""
        is_odd = (matrix.data != np.rint(matrix.data)) | ~self._parsed.integer[matrix.indices]
        return np.asarray(np.bincount(owners(matrix.indptr), is_odd, matrix.shape[0]) == 0)


def _as_filter(rows: LinearSystem, is_whole: BoolArray) -> list[Member]:
    """The rows of integers, with each continuous column at the end that suits it."""
    from scipy.sparse import vstack

    limits = np.append(rows.upper, -rows.lower)
    count = rows.pairs.count
    wanted = np.flatnonzero(np.tile(is_whole, 2) & (limits < np.inf))
    matrix = vstack([rows.matrix, -rows.matrix], format="csr")[wanted]
    limits = limits[wanted] - matrix[:, count:].minimum(0).sum(axis=1)
    if not (matrix := matrix[:, :count]).nnz:
        return []
    return [Member(LinearBounds(rows.pairs.starts, matrix, limits), rows.pairs.present())]


def _stacked(parts: list[LinearRows]) -> LinearRows:
    from scipy.sparse import vstack

    matrices, lower, upper = zip(*parts, strict=True)
    matrix = vstack(matrices, format="csr")
    matrix.eliminate_zeros()
    return LinearRows(matrix, np.concatenate(lower), np.concatenate(upper))
