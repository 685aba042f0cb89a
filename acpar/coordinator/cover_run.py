"""A run on a `ValueCover`, which filters the set cover and speaks of the user's pairs."""

from dataclasses import replace

import numpy as np

from acpar.coordinator.constraint_run import ConstraintRun
from acpar.coordinator.request import Request
from acpar.core.arrays import FloatArray, reduce_segments
from acpar.ledger.evidence import RootResult, Support, WarmStart
from acpar.ledger.snapshot import Snapshot
from acpar.results.result import Result
from acpar.structures.base import Problem
from acpar.structures.value_cover import ValueCover


def constraint_run_type(problem: Problem) -> type[ConstraintRun]:
    """The run for a problem that is not a model."""
    if isinstance(problem.structure, ValueCover) and problem.trivial_infeasibility() is None:
        return CoverRun
    return ConstraintRun


class CoverRun(ConstraintRun):
    """A run whose ledger is about the cover. Each snapshot is translated, in O(pairs)."""

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        assert isinstance(request.problem.structure, ValueCover)
        self._structure = request.problem.structure
        super().__init__(_on_the_cover(request), warm_start, earlier)

    @staticmethod
    def check(request: Request) -> None:
        ConstraintRun.check(_on_the_cover(request))

    @property
    def snapshot(self) -> Snapshot:
        return self._for_the_pairs(self._ledger.snapshot)

    def _is_complete(self, snapshot: Snapshot) -> bool:
        """What avoiding a value costs may stay unknown, since no pair asks that."""
        if not self.progress.finished:
            return super()._is_complete(snapshot)
        _, lower, upper = snapshot.kept()
        return snapshot.thresholds.all_settled(lower, upper)

    def _for_the_pairs(self, snapshot: Snapshot) -> Snapshot:
        """What a snapshot of the cover says of the pairs."""
        structure = self._structure
        cover_lower, cover_upper = snapshot.intervals()
        lower = cover_lower[structure.images]
        upper = cover_upper[structure.images]
        by_domain = np.minimum.reduceat(lower, structure.pairs.starts[:-1])
        least = max(snapshot.lower_bound, float(by_domain.max()))  # every support meets each domain
        support = snapshot.support and self._assignment(snapshot.support)
        if support is not None:
            upper[support.pairs] = support.cost
        most = support.cost if support else np.inf
        thresholds = self._request.goal.thresholds(structure.cost_range, least, most)
        translated = Snapshot.final(
            structure.pairs,
            thresholds,
            _root_of(snapshot, least, np.maximum(lower, least), upper, support),
            certified=snapshot.certified,
            needed=structure.values[cover_lower[0::2] > thresholds.remove],
            inherited=snapshot.inherited,
        )
        return replace(translated, proved=snapshot.proved and self._for_the_pairs(snapshot.proved))

    def _earlier_snapshot(self, earlier: Result) -> Snapshot:
        """What a snapshot of the pairs says of the cover."""
        snapshot = earlier._snapshot
        images = self._structure.images
        count = 2 * len(self._structure.values)
        order = np.argsort(images, kind="stable")
        starts = images[order].searchsorted(np.arange(1, count + 2, 2))
        pair_lower, pair_upper = snapshot.intervals()
        lower = np.full(count, snapshot.lower_bound)
        upper = np.full(count, np.inf)
        lower[1::2] = reduce_segments(np.maximum, pair_lower[order], starts, snapshot.lower_bound)
        upper[1::2] = reduce_segments(np.minimum, pair_upper[order], starts, np.inf)
        support = snapshot.support
        if support is not None:
            chosen = np.arange(0, count, 2)
            chosen[images[support.pairs] // 2] = images[support.pairs]
            support = Support(chosen, support.cost)
        root = _root_of(snapshot, snapshot.lower_bound, lower, upper, support)
        pairs = self._structure.cover.pairs
        return replace(snapshot, pairs=pairs, support=support, root=root, needed=None)

    def _assignment(self, cover: Support) -> Support:
        """Each variable takes its first value that is in the cover."""
        structure = self._structure
        is_used = np.zeros(2 * len(structure.values), dtype=np.bool_)
        is_used[cover.pairs] = True
        usable = np.flatnonzero(is_used[structure.images])
        chosen = usable[usable.searchsorted(structure.pairs.starts[:-1])]
        return Support(chosen, structure.cost_of(chosen))


def _on_the_cover(request: Request) -> Request:
    problem = request.problem
    assert isinstance(problem.structure, ValueCover)
    return request._replace(problem=problem.with_structure(problem.structure.cover))


def _root_of(
    snapshot: Snapshot, least: float, lower: FloatArray, upper: FloatArray, support: Support | None
) -> RootResult:
    """The steps of a certificate speak of the cover in either direction."""
    certificate = snapshot.certificate
    return RootResult(
        lower_bound=least,
        lower=lower,
        upper=upper,
        support=support,
        is_final=True,
        steps=certificate.steps if certificate else (),
    )
