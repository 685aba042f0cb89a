"""Pairs that cost only through the values they use, and the set cover that is solved for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, read_only, reduce_segments, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.ledger.evidence import RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Snapshot
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix
from acpar.structures.linear_system import LinearSystem


@dataclass(frozen=True, eq=False)
class ValueCover:
    """Any choice of values is a support, and costs the `weights` of the values that it uses.

    No weight is negative, so forcing a pair costs as much as the cheapest cover with its value.
    Oracles see only the cover, which also tells what avoiding a value costs.
    """

    pairs: Pairs
    weights: FloatArray
    cost_range: CostRange

    @cached_property
    def values(self) -> IndexArray:
        """Those in some domain. The k-th is left out by the cover's pair 2k, and used by 2k + 1."""
        return np.unique(self.pairs.value_of(self.pairs.present()))

    @cached_property
    def images(self) -> IndexArray:
        """For each pair, the cover's pair that uses its value."""
        return 2 * self.values.searchsorted(self.pairs.value_of(self.pairs.present())) + 1

    @cached_property
    def cover(self) -> LinearSystem:
        from scipy.sparse import csr_array

        count, height = 2 * len(self.values), len(self.pairs.variables)
        costs = np.zeros(count)
        costs[1::2] = self.weights[self.values]
        binary_auxiliaries = Pairs(
            Labels(self.pairs.values.array[self.values]),
            Labels.counting(2),
            np.arange(0, count + 1, 2),
            np.arange(count) % 2,
            read_only(costs),
            self.cost_range,
            count,
            None,
        )
        ones = np.ones(self.pairs.count)
        matrix = csr_array((ones, self.images, self.pairs.starts), (height, count))
        return LinearSystem(binary_auxiliaries, matrix, np.ones(height), np.full(height, np.inf))

    def formulation(self) -> Formulation:
        """For a model's LP. A column for each value is at least each of its pairs."""
        count, own = self.pairs.count, np.arange(self.pairs.count)
        by_value, uses = np.argsort(self.images, kind="stable"), np.bincount(self.images // 2)
        starts, ones = np.append(own, count + starts_of(uses)), np.ones(count)
        links = SparseMatrix(count, starts, np.append(own, by_value), np.append(ones, -ones))
        domains = Formulation.of_domains(self.pairs, self.cost_range)
        return domains.with_binary_auxiliaries(self.weights[self.values]).with_rows(
            links, 0 * ones, ones, ones
        )

    def cost_of(self, chosen: IndexArray) -> float:
        return sum_up(self.weights[np.unique(self.pairs.value_of(chosen))])

    def trivial_infeasibility(self) -> str | None:
        return None

    def restrict(self, kept: IndexArray) -> "ValueCover":
        return replace(self, pairs=self.pairs.restrict(kept))

    def assigned(self, cover: Support, forced: int | None = None) -> Support:
        """Each variable takes its first value in the cover, but for the pair `forced`."""
        is_used = np.zeros(2 * len(self.values), dtype=np.bool_)
        is_used[cover.pairs] = True
        usable = np.flatnonzero(is_used[self.images])
        chosen = usable[usable.searchsorted(self.pairs.starts[:-1])]
        if forced is not None:
            chosen[owners(self.pairs.starts)[forced]] = forced
        return Support(chosen, self.cost_of(chosen))

    def retell(self, snapshot: Snapshot, goal: Goal) -> Snapshot:
        """What a page about the cover says of the pairs. O(pairs)."""
        lower, upper = snapshot.spread(*snapshot.kept()[1:])
        support = None if snapshot.support is None else self.assigned(snapshot.support)
        intervals, certificate = (lower[self.images], upper[self.images]), snapshot.certificate
        by_domain = np.minimum.reduceat(intervals[0], self.pairs.starts[:-1])
        least = max(snapshot.lower_bound, float(by_domain.max()))  # every support meets each domain
        thresholds = goal.thresholds(self.cost_range, least, support.cost if support else np.inf)
        if support is not None:
            intervals[1][support.pairs] = support.cost
        steps = certificate.steps if certificate else ()
        np.maximum(intervals[0], least, out=intervals[0])
        root = RootResult(least, support, None, *intervals, sets=(0, 0), steps=steps)
        return Snapshot(
            self.pairs,
            thresholds,
            least,
            support,
            root,
            certified=snapshot.certified,
            needed=self.values[lower[0::2] > thresholds.remove],
            proved=snapshot.proved and self.retell(snapshot.proved, goal),
            inherited=snapshot.inherited,
        )

    def recall(self, snapshot: Snapshot) -> Snapshot:
        """The other way round, for a run that carries on from `snapshot`."""
        count, support, certificate = 2 * len(self.values), snapshot.support, snapshot.certificate
        lower, upper = np.full(count, snapshot.lower_bound), np.full(count, np.inf)
        order = np.argsort(self.images, kind="stable")
        starts = self.images[order].searchsorted(np.arange(1, count + 2, 2))
        known = snapshot.spread(*snapshot.kept()[1:])
        lower[1::2] = reduce_segments(np.maximum, known[0][order], starts, snapshot.lower_bound)
        upper[1::2] = reduce_segments(np.minimum, known[1][order], starts, np.inf)
        if support is not None:
            chosen = np.arange(0, count, 2)
            chosen[self.images[support.pairs] // 2] = self.images[support.pairs]
            support = Support(chosen, support.cost)
        steps = certificate.steps if certificate else ()
        root = RootResult(
            snapshot.lower_bound, support, None, lower, upper, sets=(0, 0), steps=steps
        )
        return replace(snapshot, pairs=self.cover.pairs, support=support, root=root, needed=None)
