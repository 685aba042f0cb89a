"""How to ask about the open pairs. No way is best on all models, so each is measured."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from acpar.bridges.questions import Aim, Style
from acpar.own_model.tuning import TUNING


class Way(NamedTuple):
    """One kind of question."""

    aim: Aim
    style: Style
    is_sweep: bool = True
    """It is about all the open pairs, so its refusal ends the work. If not, it is about a group."""


PLAIN = Way(Aim.ANY, Style.THOROUGH)
"""What a user's own loop would ask."""
GROUPS = Way(Aim.ANY, Style.LEAN, is_sweep=False)


@dataclass
class _Tally:
    """How one way has fared."""

    pace: float = 0.0
    """The pairs that its last questions confirmed in a second."""
    seconds: float = 0.0
    """What its next question may be expected to take. Zero before the first."""


class Ways:
    """The way that has confirmed pairs fastest goes next, and the others get a share of the time.
    While none confirms any, the solver is asked for the last proof."""

    def __init__(self, aims: Sequence[Aim], style: Style, solve_seconds: float) -> None:
        """`aims` are those of the sweeps. The optimum took so many seconds, and was found in that
        `style`."""
        self._proof = Way(Aim.ANY, style) if aims else GROUPS
        styles = dict.fromkeys([Style.LEAN if style is Style.THOROUGH else style, *reversed(Style)])
        first, *others = ([Way(aim, each) for aim in aims] for each in styles)
        ways = [*first, GROUPS, *(way for own in others for way in own), self._proof]
        self._tallies = {way: _Tally() for way in [*ways, *([PLAIN] if aims else [])]}
        self._solve_seconds = solve_seconds
        self._spare_seconds = TUNING.spare_way_seconds + TUNING.spare_way_share * solve_seconds
        """What ways other than the fastest may still lose."""
        self._seconds = solve_seconds
        self._usual_seconds = 0.0
        self._group_pace = 0.0
        """The pairs that the last groups decided in a second, either way."""
        self.expects_more = False
        """Some pair has been confirmed since the last question that confirmed none."""

    @property
    def pace(self) -> float:
        """The pairs that the solver may be expected to confirm in a second."""
        measured = max(each.pace for each in self._tallies.values())
        return measured or TUNING.first_pairs_a_solve / max(self._solve_seconds, 1e-3)

    def next(self, open_pairs: int, busy: Collection[Way]) -> tuple[Way, float]:
        """With the seconds that it gets. Other workers are `busy` with some sweeps."""
        if self._proof is GROUPS:
            return GROUPS, math.inf
        free = [way for way in self._tallies if way not in busy]
        by_groups = open_pairs / self._group_pace if self._group_pace else math.inf
        by_proof = max(self._tallies[self._proof].seconds, self._solve_seconds)
        way = GROUPS if by_groups < by_proof else self._choice_among(free)
        if way != self._proof:
            return way, self._limit_for(way)
        if way != PLAIN:
            return way, TUNING.proof_growth * self._limit_for(way)
        patience = TUNING.proof_growth * max(self._seconds, TUNING.least_proof_seconds)
        return way, min(patience, max(by_groups, TUNING.try_growth * by_proof))

    def note(self, way: Way, confirmed: int, removed: int, seconds: float) -> None:
        """Of one question."""
        tally = self._tallies[way]
        seconds = max(seconds, 1e-6)
        pace = confirmed / seconds
        rival = max((own.pace for own in self._tallies.values() if own is not tally), default=0.0)
        is_fastest = tally.pace >= rival and confirmed
        if is_fastest or way == PLAIN or pace > rival:
            self._spare_seconds += TUNING.spare_way_share * seconds
        else:
            self._spare_seconds -= seconds * (1 - pace / rival if confirmed else 1)
        self._seconds += seconds
        self._usual_seconds = seconds if confirmed else self._usual_seconds
        tally.pace = (tally.pace + pace) / 2 if tally.pace and confirmed else pace
        tally.seconds = max(seconds, (tally.seconds + seconds) / 2)
        self.expects_more = confirmed > 0 or (self.expects_more and removed > 0)
        if way is GROUPS:
            pace = (confirmed + removed) / seconds
            self._group_pace = (self._group_pace + pace) / 2 if self._group_pace else pace
        elif way == self._proof and not confirmed:
            self._proof = PLAIN

    def stop_sweeping(self) -> None:
        self._proof = GROUPS

    def _choice_among(self, free: list[Way]) -> Way:
        tallies = self._tallies
        fastest = max(free, key=lambda way: tallies[way].pace)
        is_proof_overdue = tallies[PLAIN].seconds and not tallies[PLAIN].pace
        if self.expects_more or is_proof_overdue or self._proof not in free:
            idle = [way for way in free if not tallies[way].pace and way.aim is not Aim.ANY]
            idle += [GROUPS] * (not tallies[GROUPS].pace)
            idle.sort(key=lambda way: (tallies[way].seconds, free.index(way)))
            if idle and tallies[idle[0]].seconds * TUNING.try_growth < self._spare_seconds:
                return idle[0]
        if tallies[fastest].pace and (self.expects_more or self._spare_seconds > 0):
            return fastest
        return self._proof if self._proof in free else GROUPS

    def _limit_for(self, way: Way) -> float:
        first = TUNING.first_try_share * self._solve_seconds + TUNING.first_try_seconds
        return max(first, TUNING.try_growth * (self._tallies[way].seconds or 1.5 * self._usual_seconds))
