"""The trial bounds, from the relaxation's optimum upwards."""

import math

import numpy as np

from acpar.own_model.relaxation import RelaxedBounds
from acpar.own_model.tuning import TUNING


class Ladder:
    """Trial bounds of which each keeps a fixed multiple of the choices that the last one kept.

    A choice is a pair beyond the one that each variable needs. Counting them, and not percentages
    of the cost, makes the steps independent of the costs' scale and offset.
    """

    def __init__(self, relaxed: RelaxedBounds) -> None:
        self._lower = np.sort(relaxed.lower[relaxed.lower < math.inf])
        self._variables = len(relaxed.translation.views.starts) - 1
        self.bounds: list[float] = []
        """Empty if even the least bound keeps too much for filtering to pay."""
        most = TUNING.most_choices * self.choices_within(math.inf)
        choices = TUNING.first_choices * max(self._variables, 1)
        while choices < most:
            bound = float(self._lower[self._variables + int(choices)])
            if self.choices_within(bound) <= most and bound not in self.bounds:
                self.bounds.append(bound)
            choices *= TUNING.growth

    @property
    def is_steep(self) -> bool:
        """Whether the least bound removes most choices, so that a good solution's might too."""
        first = self.choices_within(self.bounds[0]) if self.bounds else math.inf
        return 2 * first <= self.choices_within(math.inf)

    def leaves_little(self, ceiling: float) -> bool:
        """Whether a copy for that cost is so small that a search on the whole is worth losing."""
        return self.choices_within(ceiling) < TUNING.little_choices * self.choices_within(math.inf)

    def choices_within(self, bound: float) -> int:
        return int(self._lower.searchsorted(bound, side="right")) - self._variables

    def is_near(self, bound: float, ceiling: float) -> bool:
        """Whether a trial at the `ceiling` is hardly harder than one at the `bound`."""
        return self.choices_within(ceiling) <= TUNING.near_enough * self.choices_within(bound)
