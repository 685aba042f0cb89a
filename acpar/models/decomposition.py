"""Lagrangian decomposition: costs move among the members until their solutions agree.

Guignard and Kim (1987); Bergman, Cire and van Hoeve (2015).
"""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, starts_of
from acpar.models.fixpoint import Fixpoint
from acpar.models.tuning import TUNING
from acpar.oracles.lagrangian.ascent import maximise, target_above
from acpar.oracles.lagrangian.dual_function import RowLimits, StopAscent
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.structures.base import Problem

_FARTHEST = 2.0**20
"""The most that a share moves, in typical costs. Beyond that, rounding would drown them."""


class Decomposition:
    """The Lagrangian dual of asking the members to agree.

    There is a multiplier for each pair of a member with an oracle that another such member has too.
    Those of one pair are centred, so that its shares keep their sum. An NP-hard member gives only a
    bound and a guess at its solution. The guess steers the ascent, and the bound keeps it valid.
    """

    def __init__(self, fixpoint: Fixpoint, *, with_hard_members: bool = False) -> None:
        self._fixpoint = fixpoint
        members = fixpoint.model.members
        alive = fixpoint.domains.alive
        keys = [k for k in fixpoint.bounds if not members[k].has_own_cost]
        keys = [key for key in keys if with_hard_members or members[key].is_network]
        images = np.concatenate(
            [np.empty(0, np.int64), *(fixpoint.model.images[key] for key in keys)]
        )
        self._holders = np.bincount(images[alive[images]], minlength=len(alive))
        places = {
            key: np.flatnonzero(self._holders[fixpoint.model.images[key]] > 1) for key in keys
        }
        self._places = {key: own for key, own in places.items() if len(own)}
        self._starts = starts_of(np.array(list(map(len, self._places.values())), dtype=np.int64))
        self._pairs = np.concatenate(
            [images[:0], *(fixpoint.model.images[key][own] for key, own in self._places.items())]
        )
        self._first = {key: fixpoint.bounds[key].shares for key in self._places}
        costs = np.abs(fixpoint.model.pairs.costs[alive[:-1]])
        self._cost = float(costs.sum() / np.count_nonzero(costs)) if costs.any() else 1.0

    @property
    def members(self) -> int:
        return len(self._places)

    @property
    def solves(self) -> int:
        """The work of one step, counted in solves of a small flow."""
        members = self._fixpoint.model.members
        return sum(1 if members[key].is_network else TUNING.hard_solves for key in self._places)

    def maximise(self, method: str, iterations: int) -> float:
        """Filters at every step, and ends on the best shares. Returns their unrounded bound."""
        fixpoint = self._fixpoint
        zeros = np.zeros(len(self._pairs))
        domains = fixpoint.domains
        cost_range = fixpoint.model.cost_range
        try:
            best = maximise(
                self._evaluate,
                self._evaluate(zeros),
                RowLimits(zeros, zeros),
                (self._cost, zeros + self._cost),
                method=method,
                iterations=iterations,
                target=lambda: target_above(domains.limit, cost_range),
                deadline=fixpoint.runner.deadline,
            )
            return self._evaluate(best.multipliers).bound
        except StopAscent:
            return fixpoint.add_up()

    def _evaluate(self, multipliers: FloatArray) -> Evaluation:
        fixpoint = self._fixpoint
        farthest = _FARTHEST * self._cost
        multipliers = np.fmin(np.fmax(multipliers, -farthest), farthest)
        moves = np.split(self._centred(multipliers), self._starts[1:-1])
        costs: dict[int, FloatArray | None] = {}
        for (key, places), move in zip(self._places.items(), moves, strict=True):
            costs[key] = own = np.zeros(len(fixpoint.bounds[key].lower))
            own[places] = move
            if (first := self._first[key]) is not None:
                own += first
        fixpoint.solve(costs)
        total = fixpoint.add_up()
        used = [np.isin(places, self._solution_of(key)) for key, places in self._places.items()]
        activities = -self._centred(np.concatenate(used).astype(np.float64))
        return Evaluation(multipliers, total, total, self._pairs[:0], activities)

    def _solution_of(self, key: int) -> IndexArray:
        """The member's best support, or else the pair of each variable with the least bound."""
        bounds = self._fixpoint.bounds[key]
        member = self._fixpoint.model.members[key]
        if bounds.chosen is not None:
            return bounds.chosen
        if member.is_network:
            raise StopAscent
        assert isinstance(member.part, Problem)
        starts = member.part.structure.pairs.starts
        return np.lexsort((bounds.lower, owners(starts)))[starts[:-1]]

    def _centred(self, figures: FloatArray) -> FloatArray:
        sums = np.bincount(self._pairs, figures, len(self._holders))
        return np.asarray(figures - sums[self._pairs] / self._holders[self._pairs])
