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
    """It is about all the open pairs. If not, it is about a small group."""


PLAIN = Way(Aim.ANY, Style.THOROUGH)
"""What a user's own loop would ask."""
GROUPS = Way(Aim.ANY, Style.LEAN, is_sweep=False)


@dataclass
class _Tally:
    """How one way has fared. Older questions count for less."""

    confirmed: float = 0.0
    removed: float = 0.0
    seconds: float = 0.0
    questions: float = 0.0
    all_seconds: float = 0.0

    @property
    def pace(self) -> float:
        """The pairs that it confirms in a second."""
        return self.confirmed / self.seconds if self.confirmed else 0.0

    @property
    def seconds_a_question(self) -> float:
        return self.seconds / self.questions if self.questions else 0.0

    def seconds_for(self, pairs: int) -> float:
        """To decide them either way."""
        decided = self.confirmed + self.removed
        return pairs * self.seconds / decided if decided else math.inf

    def add(self, confirmed: int, removed: int, seconds: float, memory: float) -> None:
        self.confirmed = memory * self.confirmed + confirmed
        self.removed = memory * self.removed + removed
        self.seconds = memory * self.seconds + max(seconds, 1e-6)
        self.all_seconds += seconds
        self.questions = memory * self.questions + 1


class Ways:
    """The way that confirms pairs fastest goes next, and the others get a share of the time. Once
    it confirms none, the solver is asked for the last proof, unless groups would finish sooner."""

    def __init__(
        self, aims: Sequence[Aim], style: Style, solve_seconds: float, *, is_tight: bool
    ) -> None:
        """`aims` are those of the sweeps. The optimum took so many seconds, and was found in that
        `style`. If the relaxation `is_tight`, the costs are too good a guide to drop at first."""
        styles = dict.fromkeys([Style.LEAN if style is Style.THOROUGH else style, *reversed(Style)])
        first, *later = ([Way(aim, each) for aim in aims] for each in styles)
        groups = [Way(Aim.ANY, each, False) for each in styles if each is not Style.THOROUGH]
        ways = [groups[0], *first] if is_tight else [*first, groups[0]]
        self._rivals = [*ways, *later[0], groups[1], *later[1]]
        """In the order in which they are first tried."""
        self._proof = Way(Aim.ANY, style) if aims else GROUPS
        self._tallies = {way: _Tally() for way in [*self._rivals, self._proof, PLAIN]}
        self._solve_seconds = solve_seconds
        self._seconds = solve_seconds
        self._spare_seconds = TUNING.spare_way_seconds + TUNING.spare_way_share * solve_seconds
        """What ways other than the fastest may still lose."""
        self._proof_seconds = solve_seconds
        """What the last proof is expected to take."""
        self._misses = TUNING.misses_before_proof
        """The questions since a pair was last confirmed."""

    @property
    def pace(self) -> float:
        """The pairs that the solver may be expected to confirm in a second."""
        measured = max(each.pace for each in self._tallies.values())
        return measured or TUNING.first_pairs_a_solve / max(self._solve_seconds, 1e-3)

    def next(self, open_pairs: int, busy: Collection[Way]) -> tuple[Way, float]:
        """With its patience. Other workers are `busy` with some sweeps."""
        if self._proof is GROUPS:
            return GROUPS, math.inf
        tallies = self._tallies
        groups = min(
            (way for way in self._rivals if not way.is_sweep),
            key=lambda way: tallies[way].seconds_for(open_pairs),
        )
        by_groups = tallies[groups].seconds_for(open_pairs)
        if by_groups < self._proof_seconds:
            way = groups
        elif self._misses >= TUNING.misses_before_proof and self._proof not in busy:
            way = self._proof
        else:
            way = self._most_promising([way for way in tallies if way not in busy]) or groups
        return way, self._patience_for(way, by_groups)

    def note(self, way: Way, confirmed: int, removed: int, seconds: float) -> None:
        """Of one question."""
        tally = self._tallies[way]
        fastest = max(self._tallies.values(), key=lambda each: each.pace)
        saved = confirmed / fastest.pace if fastest.pace else seconds * bool(confirmed)
        is_experiment = way != self._proof and (tally is not fastest or not confirmed)
        self._spare_seconds += TUNING.spare_way_share * seconds
        self._spare_seconds -= max(seconds - saved, 0.0) if is_experiment else 0.0
        self._seconds += seconds
        is_dry = way.is_sweep and not (confirmed or removed)
        memory = TUNING.sweep_memory if way.is_sweep else TUNING.group_memory
        tally.add(confirmed, removed, seconds, 0.0 if is_dry else memory)
        self._misses = 0 if confirmed else self._misses + (2 if is_dry else 1)
        if way == self._proof and is_dry:
            self._proof, self._proof_seconds = PLAIN, TUNING.try_growth * seconds
            self._misses = -TUNING.misses_before_proof if way == PLAIN else self._misses

    def note_news(self) -> None:
        """That some pairs were confirmed without the solver."""
        self._misses = min(self._misses, 0)

    def stop_sweeping(self) -> None:
        self._proof = GROUPS

    def _most_promising(self, free: list[Way]) -> Way | None:
        """The rival that has had least time, if there is time to spare. Else the fastest way."""
        tallies = self._tallies
        fastest = max(free, key=lambda way: tallies[way].pace)
        rivals = [way for way in self._rivals if way in free and way != fastest]
        if tallies[fastest].pace:  # a style that works is tried with the other aims first
            rivals.sort(key=lambda way: way.style is not fastest.style)
        rival = min(rivals, key=lambda way: tallies[way].all_seconds, default=None)
        if not tallies[fastest].pace and not self._misses:
            return min(free, key=lambda way: tallies[way].all_seconds)
        if rival and self._spare_seconds > self._usual_seconds_of(rival) / TUNING.try_growth:
            return rival
        return fastest if tallies[fastest].pace else self._proof if self._proof in free else None

    def _usual_seconds_of(self, way: Way) -> float:
        fruitful = (each.seconds_a_question for each in self._tallies.values() if each.pace)
        return max(self._tallies[way].seconds_a_question, min(fruitful, default=0.0))

    def _patience_for(self, way: Way, by_groups: float) -> float:
        """The plain way is hardly ever cut short, since it is the floor."""
        if way == PLAIN:
            patience = TUNING.proof_growth * max(self._seconds, TUNING.least_proof_seconds)
            return min(patience, max(by_groups, TUNING.try_growth * self._proof_seconds))
        first = TUNING.first_try_share * self._solve_seconds
        if any(each.pace for each in self._tallies.values()) and way != self._proof:
            first = min(first, self._spare_seconds)
        first += TUNING.first_try_seconds
        growth = TUNING.try_growth if self._tallies[way].questions else TUNING.first_growth
        patience = max(first, growth * self._usual_seconds_of(way))
        return patience * (TUNING.proof_growth if way.aim is Aim.ANY else 1)
