"""Pairs that cost only through the values they use, and the set cover that is solved for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, read_only, reduce_segments, starts_of
from acpar.core.evidence import Root, Support
from acpar.core.formulation import Formulation
from acpar.core.goal import Goal
from acpar.core.labels import Labels
from acpar.core.ledger import Page
from acpar.core.matrix import SparseMatrix
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.core.rows import Rows
from acpar.core.span import Span


@dataclass(frozen=True, eq=False)
class Usage:
    """Any choice of values is a support, and costs the `weights` of the values that it uses.

    No weight is negative, so forcing a pair costs as much as the cheapest cover with its value.
    Oracles see only the cover, which also tells what avoiding a value costs.
    """

    pairs: Pairs
    weights: FloatArray
    span: Span

    @cached_property
    def values(self) -> IndexArray:
        """Those in some domain. The k-th is left out by the cover's pair 2k, and used by 2k + 1."""
        return np.unique(self.pairs.value_of(self.pairs.present()))

    @cached_property
    def images(self) -> IndexArray:
        """For each pair, the cover's pair that uses its value."""
        return 2 * self.values.searchsorted(self.pairs.value_of(self.pairs.present())) + 1

    @cached_property
    def cover(self) -> Rows:
        from scipy.sparse import csr_array

        count, height = 2 * len(self.values), len(self.pairs.variables)
        costs = np.zeros(count)
        costs[1::2] = self.weights[self.values]
        switches = Pairs(
            Labels(self.pairs.values.array[self.values]),
            Labels.counting(2),
            np.arange(0, count + 1, 2),
            np.arange(count) % 2,
            read_only(costs),
            self.span,
            count,
            None,
        )
        ones = np.ones(self.pairs.count)
        matrix = csr_array((ones, self.images, self.pairs.starts), (height, count))
        return Rows(switches, matrix, np.ones(height), np.full(height, np.inf))

    def formulation(self) -> Formulation:
        """For a model's LP. A column for each value is at least each of its pairs."""
        count, own = self.pairs.count, np.arange(self.pairs.count)
        by_value, uses = np.argsort(self.images, kind="stable"), np.bincount(self.images // 2)
        starts, ones = np.append(own, count + starts_of(uses)), np.ones(count)
        links = SparseMatrix(count, starts, np.append(own, by_value), np.append(ones, -ones))
        domains = Formulation.of_domains(self.pairs, self.span)
        return domains.with_switches(self.weights[self.values]).with_rows(
            links, 0 * ones, ones, ones
        )

    def cost_of(self, chosen: IndexArray) -> float:
        return sum_up(self.weights[np.unique(self.pairs.value_of(chosen))])

    def plain_obstacle(self) -> str | None:
        return None

    def restrict(self, kept: IndexArray) -> "Usage":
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

    def retell(self, page: Page, goal: Goal) -> Page:
        """What a page about the cover says of the pairs. O(pairs)."""
        lower, upper = page.spread(*page.kept()[1:])
        support = None if page.support is None else self.assigned(page.support)
        intervals, certificate = (lower[self.images], upper[self.images]), page.certificate
        by_domain = np.minimum.reduceat(intervals[0], self.pairs.starts[:-1])
        least = max(page.lower_bound, float(by_domain.max()))  # every support meets each domain
        limits = goal.limits(self.span, least, support.cost if support else np.inf)
        if support is not None:
            intervals[1][support.pairs] = support.cost
        steps = certificate.steps if certificate else ()
        np.maximum(intervals[0], least, out=intervals[0])
        root = Root(least, support, None, *intervals, sets=(0, 0), steps=steps)
        return Page(
            self.pairs,
            limits,
            least,
            support,
            root,
            certified=page.certified,
            needed=self.values[lower[0::2] > limits.remove],
            proved=page.proved and self.retell(page.proved, goal),
            inherited=page.inherited,
        )

    def recall(self, page: Page) -> Page:
        """The other way round, for a run that carries on from `page`."""
        count, support, certificate = 2 * len(self.values), page.support, page.certificate
        lower, upper = np.full(count, page.lower_bound), np.full(count, np.inf)
        order = np.argsort(self.images, kind="stable")
        starts = self.images[order].searchsorted(np.arange(1, count + 2, 2))
        known = page.spread(*page.kept()[1:])
        lower[1::2] = reduce_segments(np.maximum, known[0][order], starts, page.lower_bound)
        upper[1::2] = reduce_segments(np.minimum, known[1][order], starts, np.inf)
        if support is not None:
            chosen = np.arange(0, count, 2)
            chosen[self.images[support.pairs] // 2] = self.images[support.pairs]
            support = Support(chosen, support.cost)
        steps = certificate.steps if certificate else ()
        root = Root(page.lower_bound, support, None, lower, upper, sets=(0, 0), steps=steps)
        return replace(page, pairs=self.cover.pairs, support=support, root=root, needed=None)
