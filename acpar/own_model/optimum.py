"""The search for a model's optimum. The solver's own search is the floor.

That runs on the whole model, and is not restarted on a guess. Beside it, filtering and lighter
settings each get a share of the time. Filtering goes first only if the objective promises much.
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
        self._is_one_of_many = is_one_of_many
        is_cheap_for_it = bridge.filters_itself and bridge.size < TUNING.large_size
        self._filters_first = is_promising(bridge) and (is_one_of_many or not is_cheap_for_it)
        self._filtering: Allowance | None = None
        if bridge.objective is not None:
            reading = reading_seconds(bridge)
            credit = TUNING.promise_credit * reading if self._filters_first else 0.0
            self._filtering = Allowance(TUNING.filtering_share, reading, credit)
        self._bare_style: Allowance | None = None
        if is_one_of_many and not self._filters_first and driver.style is not Style.BARE:
            turn = TUNING.style_seconds[bridge.solver_name] + TUNING.seconds_a_part * bridge.size
            self._bare_style = Allowance(TUNING.style_share, turn, credit=turn)

    def steps(self) -> Iterator[None]:
        driver = self._driver
        if self._bare_style is not None:
            yield from self._try_bare_style(self._deadline)
        if self._filters_first and not driver.is_solved:
            yield from self._filter_first()
        trusts_trials = self._leaves_little if driver.bridge.filters_itself else driver.is_steep
        if not self._is_over and (trusts_trials or (yield from self._race())):
            yield from driver.ask(Trials(driver, self._deadline), TUNING.alone_seconds)
        if not self._is_over:
            driver.work.deadline.check()

    @property
    def _is_over(self) -> bool:
        return self._driver.is_solved or self._driver.is_refuted

    @property
    def _leaves_little(self) -> bool:
        relaxed = self._driver.relaxed
        return relaxed is not None and Ladder(relaxed).leaves_little(self._driver.ceiling)

    def _filter_first(self) -> Iterator[None]:
        """A solver that filters by itself may be done at once, and so gets a short turn before."""
        driver = self._driver
        deadline = self._deadline.share(TUNING.relaxation_share)
        assert self._filtering is not None
        if not driver.bridge.filters_itself:
            if driver.relaxed is None:
                with self._filtering.turn(deadline) as turn:
                    driver.relax_briefly(turn)
            return
        if not self._is_one_of_many:
            turn = Deadline(reading_seconds(driver.bridge), deadline)
            yield from driver.ask(Trials(driver, turn, style=Style.THOROUGH), math.inf)
        if not driver.is_solved:
            yield from self._filter(deadline)

    def _race(self) -> Generator[None, None, bool]:
        """Returns whether the solver was stopped, because filtering has left far less to search."""
        driver = self._driver
        if self._deadline.passed:
            return False
        trials = Trials(driver, self._deadline)
        question = trials.question_of_the_whole()
        is_outrun = False
        with Background(driver.bridge, question, driver.work.deadline) as whole:
            try:
                while not (self._is_over or is_outrun) and whole.goes_on_after(self._wait):
                    yield from self._take_turn(whole.until_answered)
                    is_outrun = self._leaves_little and not driver.bridge.filters_itself
            finally:
                trials.hear_of_the_whole(question, whole.reply())
        _log.debug("the search on the whole model ended after %.2f s", driver.work.seconds)
        yield
        return is_outrun

    @property
    def _wait(self) -> float:
        """The seconds until some other work is due."""
        allowances = () if self._deadline.passed else (self._filtering, self._bare_style)
        return min((each.wait for each in allowances if each), default=math.inf)

    def _take_turn(self, until: Deadline) -> Iterator[None]:
        deadline = Deadline(self._deadline.remaining, until)
        if self._bare_style is not None and not self._bare_style.wait:
            yield from self._try_bare_style(deadline, until)
        elif self._filtering is not None and not self._filtering.wait:
            yield from self._filter(deadline, until)

    def _try_bare_style(self, deadline: Deadline, until: Deadline | None = None) -> Iterator[None]:
        """One turn on the whole model. A question is abandoned only once `until` has passed."""
        driver = self._driver
        assert self._bare_style is not None
        with self._bare_style.turn(deadline) as turn:
            yield from driver.ask(Trials(driver, turn, style=Style.BARE), math.inf, until)
        _log.debug("the bare style leaves %g to %g", driver.least, driver.best_cost)
        if driver.is_solved:
            driver.style = Style.BARE

    def _filter(self, deadline: Deadline, until: Deadline | None = None) -> Iterator[None]:
        """One turn of the relaxation and of trials. There is no other once they have run dry."""
        driver = self._driver
        assert self._filtering is not None
        with self._filtering.turn(deadline) as turn:
            if not driver.is_steep:
                driver.relax_briefly(turn)
            elif driver.is_relaxed_in_part:
                driver.relax_briefly(turn.share(0.5))
            if driver.is_steep:
                trials = Trials(driver, turn, only_small=True)
                yield from driver.ask(trials, TUNING.alone_seconds, until)
                if trials.were_cut_short or driver.is_relaxed_in_part:
                    turn.expire()
        _log.debug("filtering leaves %g to %g", driver.least, driver.best_cost)
        if not turn.passed:
            self._filtering = None
