"""The search for a model's optimum. The solver's own search is the floor.

It runs on the whole model, and is not restarted on a guess. Beside it, filtering and other settings
each get a share of the time. Only where the objective promises much does filtering go first.
"""

import logging
import math
from collections.abc import Generator, Iterator

from acpar.bridges.questions import Style
from acpar.core.deadline import Deadline
from acpar.own_model.allowance import Allowance
from acpar.own_model.background import Background
from acpar.own_model.driver import Driver
from acpar.own_model.ladder import Ladder
from acpar.own_model.promise import is_promising, reading_seconds
from acpar.own_model.trials import Trials
from acpar.own_model.tuning import TUNING

_log = logging.getLogger(__name__)


class OptimumSearch:
    """Brings a driver's bounds together."""

    def __init__(self, driver: Driver, deadline: Deadline, *, is_one_of_many: bool = False) -> None:
        """If it `is_one_of_many` questions, the solver's settings are acpar's to choose, and a
        relaxation will serve the later ones too."""
        self._driver = driver
        self._deadline = deadline
        bridge = driver.bridge
        reading = reading_seconds(bridge)
        promises = is_promising(bridge)
        self._filters_first = promises and (is_one_of_many or not bridge.filters_itself)
        credit = TUNING.promise_credit * reading if self._filters_first else 0.0
        self._filtering: Allowance | None = Allowance(TUNING.filtering_share, reading, credit)
        if promises and not self._filters_first:
            self._filtering.credit = reading - TUNING.filtering_share * TUNING.first_turn_seconds
        if bridge.objective is None:
            self._filtering = None
        self._other_style = None
        if is_one_of_many and not promises:
            turn = TUNING.style_seconds[bridge.solver_name] + TUNING.style_seconds_a_part * bridge.size
            self._other_style = Allowance(TUNING.style_share, turn, credit=turn)

    def steps(self) -> Iterator[None]:
        driver = self._driver
        if driver.is_solved:
            return
        if self._filters_first and self._filtering is not None and driver.relaxed is None:
            with self._filtering.turn(self._deadline.share(TUNING.relaxation_share)) as turn:
                driver.relax_briefly(turn)
        if self._other_style is not None:
            yield from self._try_other_style(self._deadline)
        if driver.bridge.filters_itself or not driver.is_steep:
            if not (yield from self._race()):
                return
        yield from driver.ask(Trials(driver, self._deadline), TUNING.alone_seconds)

    def _race(self) -> Generator[None, None, bool]:
        """Returns whether the solver was stopped, because filtering has left far less to search."""
        driver = self._driver
        if self._filters_first and driver.is_steep:
            yield from self._filter(self._deadline)
        if driver.is_solved or driver.is_refuted:
            return False
        driver.work.deadline.check()
        trials = Trials(driver, self._deadline)
        question = trials.question_of_the_whole()
        is_outrun = False
        with Background(driver.bridge, question, driver.work.deadline) as whole:
            try:
                while not (driver.is_solved or is_outrun) and whole.goes_on_after(self._wait()):
                    yield from self._take_turns(Deadline(self._deadline.remaining, whole.until_answered))
                    is_outrun = not driver.bridge.filters_itself and self._leaves_little
            finally:
                trials.hear_of_the_whole(question, whole.reply())
        _log.debug("raced for %.2f s", driver.work.seconds)
        yield
        if not driver.is_solved:
            driver.work.deadline.check()
        return is_outrun

    def _wait(self) -> float:
        allowances = filter(None, (self._filtering, self._other_style))
        waits = [each.wait for each in allowances if not self._deadline.passed]
        return min(waits, default=math.inf)

    def _take_turns(self, deadline: Deadline) -> Iterator[None]:
        if self._other_style is not None and not self._other_style.wait:
            yield from self._try_other_style(deadline)
        elif self._filtering is not None and not self._filtering.wait:
            yield from self._filter(deadline)

    def _try_other_style(self, deadline: Deadline) -> Iterator[None]:
        """On the whole model."""
        driver = self._driver
        assert self._other_style is not None
        with self._other_style.turn(deadline) as turn:
            yield from driver.ask(Trials(driver, turn, style=Style.BARE), math.inf, turn)
        _log.debug("the other style has %g to %g", driver.least, driver.best_cost)
        if driver.is_solved:
            driver.style = Style.BARE

    def _filter(self, deadline: Deadline) -> Iterator[None]:
        """One turn of the relaxation and of trials. They get no other once that looks hopeless."""
        driver = self._driver
        assert self._filtering is not None
        with self._filtering.turn(deadline) as turn:
            if not driver.is_steep:
                driver.relax_briefly(turn)
            if driver.is_steep:
                trials = Trials(driver, turn, only_small=True)
                yield from driver.ask(trials, TUNING.alone_seconds, turn)
        _log.debug("filtering has %g to %g", driver.least, driver.best_cost)
        if not turn.passed:
            self._filtering = None

    @property
    def _leaves_little(self) -> bool:
        relaxed = self._driver.relaxed
        return relaxed is not None and Ladder(relaxed).leaves_little(self._driver.ceiling)
