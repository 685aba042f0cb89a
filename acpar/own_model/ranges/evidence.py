"""Turns what HiGHS says of an LP into checked points, rays and bounds on the user's own rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from acpar.bridges.highs.extremes import Push, PushEnding
from acpar.core.arrays import BoolArray, FloatArray
from acpar.ledger.ends import Ends, RangeCertificate, RangeStep
from acpar.lp.implications import Implied, RowSums
from acpar.lp.polyhedron import Polyhedron, hull_of
from acpar.lp.ties import MergedLp


class LpLedger:
    """The ends of all the variables of a polyhedron. It takes in only what it has checked."""

    def __init__(self, polyhedron: Polyhedron, box: FloatArray, *, keeps_evidence: bool) -> None:
        """The `box` is already proved."""
        self.polyhedron = polyhedron
        self.ends = Ends.within(box)
        self.certificate = RangeCertificate() if keeps_evidence else None

    def add_points(self, offered: FloatArray) -> FloatArray:
        """Returns all the variables of those that are points of the polyhedron."""
        points, holds = self.polyhedron.points(offered)
        points = points[holds]
        reached, hull = self.ends.reached, hull_of(points)
        if self.certificate is not None and len(points):
            farthest = np.column_stack([points.argmin(axis=0), points.argmax(axis=0)]).ravel()
            needed = points[np.unique(farthest[hull > reached]), : self.polyhedron.columns]
            self.certificate.points.append(sparse.csr_array(needed))
        np.maximum(reached, hull, out=reached)
        return points

    def add_ray(self, ray: FloatArray) -> None:
        """Of a polyhedron that is known to have a point."""
        is_endless = self.polyhedron.endless_ends(ray) & (self.ends.proved == np.inf)
        self.ends.reached[is_endless] = np.inf
        if self.certificate is not None and is_endless.any():
            self.certificate.rays.append(sparse.csr_array(ray[None]))

    def replay(self, evidence: RangeCertificate) -> None:
        """Take in whatever it really shows."""
        for points in evidence.points:
            self.add_points(points.toarray())
        for rays in evidence.rays:
            self.add_ray(rays.toarray()[0])
        for multipliers, implied in evidence.steps:
            is_wanted = np.bincount(implied.ends, minlength=len(self.ends.proved)) > 0
            self.tighten(RowSums.of(self.polyhedron, multipliers), is_wanted)

    def add_pushes(self, lp: MergedLp, pushes: Sequence[Push]) -> RowSums:
        """Takes their points and rays, and returns the sums of their duals."""
        columns = self.polyhedron.columns
        solved = [push for push in pushes if push.outcome is PushEnding.OPTIMAL]
        values = np.reshape([push.values for push in solved], (len(solved), len(lp.leaders)))
        self.add_points(lp.lifted(values, columns))
        for outcome, ray, _ in pushes:
            if outcome is PushEnding.UNBOUNDED and ray is not None:
                self.add_ray(lp.lifted(ray[None], columns, is_ray=True)[0])
        return self.sums_of(lp, [push.duals for push in solved])

    def sums_of(self, lp: MergedLp, duals: Sequence[Any]) -> RowSums:
        rows = np.reshape(duals, (len(duals), len(lp.constants)))
        rows = np.where(np.isfinite(rows), rows, 0)
        return RowSums.of(self.polyhedron, rows @ lp.multipliers)

    def tighten(self, sums: RowSums, wanted: BoolArray | None = None) -> Implied:
        """By what the sums imply of the `wanted` ends, or of all."""
        return self.add_bounds(sums, sums.implied(self.ends.proved, wanted))

    def add_bounds(self, sums: RowSums, implied: Implied) -> Implied:
        """Returns those that are news. None goes past a point. Where the rows have none in exact
        arithmetic, the bounds would otherwise cross and then prove anything."""
        reaches = np.maximum(implied.reaches, self.ends.reached[implied.ends])
        news = implied._replace(reaches=reaches).where(reaches < self.ends.proved[implied.ends])
        self.ends.proved[news.ends] = news.reaches
        if self.certificate is not None and len(news.ends):
            self.certificate.steps.append(RangeStep.of(sums, news))
        return news

    def claim(self, sums: RowSums, wanted: BoolArray, noise: float) -> None:
        """What the sums would imply if their coefficients under the `noise` were zero."""
        box = np.minimum(self.ends.proved, self.ends.claimed)
        ends, reaches, _ = sums.implied(box, wanted, noise=noise)
        self.ends.claimed[ends] = reaches
