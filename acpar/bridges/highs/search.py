"""Puts one question to HiGHS's MIP solver."""

import math
from typing import Any

import highspy
import numpy as np

from acpar.bridges.cost_units import Objective
from acpar.bridges.highs.form import MipForm
from acpar.bridges.highs.options import STYLES
from acpar.bridges.highs.origin import origin_of
from acpar.bridges.highs.posing import posed
from acpar.bridges.questions import Aim, Answer, Ending, Question
from acpar.bridges.scaling import FEASIBILITY
from acpar.bridges.stagnation import Stagnation
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError, Unbounded
from acpar.oracles.highs.running import run_interruptibly

_STATUS = highspy.HighsModelStatus
_UNBOUNDED = (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)
_BOUND_ERROR = 1e-9
"""The share of itself by which HiGHS's bound may be too high."""


class HighsSearch:
    """One run of HiGHS on one question."""

    def __init__(
        self, form: MipForm, objective: Objective, question: Question, options: dict[str, Any]
    ) -> None:
        self._objective = objective
        self._question = question
        self._has_integers = bool((form.is_integer | form.is_semi).any())
        self._found: list[FloatArray] = []
        self._least = -math.inf
        self._has_branched = False
        self._stall = Stagnation(question.patience)
        self._origin = origin_of(*question.within.ends(*form.ends), form.is_integer)
        at_origin = float(objective.costs @ self._origin)
        # The constant would only cost digits, unless a gap is a share of the whole objective.
        constant = objective.units.offset + at_origin if options.get("mip_rel_gap") else 0.0
        self._offset = constant - at_origin
        """What HiGHS's objective adds to a cost."""
        self._highs = highs = posed(form, objective.costs, constant, question, self._origin)
        if highs is None:
            return
        most = question.within.most
        margin = 0.5 if objective.units.is_whole else objective.units.error_at(most)
        cutoff = math.inf if question.aim is Aim.MOST else most + margin + self._offset
        if cutoff < math.inf and self._has_integers:
            highs.setOptionValue("objective_bound", cutoff)
        if question.aim is Aim.ANY:
            highs.setOptionValue("objective_target", cutoff)
        for name, value in (options | STYLES[question.style]).items():
            highs.setOptionValue(name, value)
        if not question.presolve:
            highs.setOptionValue("presolve", "off")

    def answer(self, deadline: Deadline, *, only_the_root: bool = False) -> Answer:
        """Its solutions are HiGHS's own values, cheapest first, and have not been checked."""
        highs = self._highs
        if highs is None:
            return Answer(Ending.FINISHED, least=math.inf)
        question = self._question
        seconds = question.seconds if question.aim is Aim.MOST else question.seconds_to_first
        highs.setOptionValue("time_limit", min(seconds, deadline.remaining))
        highs.cbMipSolution.subscribe(self._note)
        highs.cbMipInterrupt.subscribe(self._note_bound)
        if question.aim is Aim.MOST:
            highs.cbMipImprovingSolution.subscribe(lambda _: self._stall.note_solution())
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._stall.has_set_in))
        if only_the_root:
            highs.cbMipInterrupt.subscribe(_stop_after_the_root)
        try:
            ending = self._run(deadline)
        except OutOfTime:
            ending = Ending.STOPPED
        except KeyboardInterrupt:
            ending = Ending.INTERRUPTED
        distinct = {values.tobytes(): values for values in self._found}.values()
        found = sorted(map(self._objective.solution, distinct), key=lambda each: each.cost)
        if question.aim is Aim.CHEAPEST:
            del found[TUNING.kept_solutions :]
        least = self._least
        if least < math.inf:
            least -= self._offset + FEASIBILITY + _BOUND_ERROR * abs(least)
        return Answer(ending, found, least, self._has_branched)

    def _run(self, deadline: Deadline) -> Ending:
        highs = self._highs
        outcome = run_interruptibly(highs, deadline)
        status = highs.getModelStatus()
        self._has_branched = highs.getInfo().mip_node_count > 0
        if status in _UNBOUNDED and self._objective.costs.any():
            return self._tell_unbounded_from_infeasible(deadline)
        if status in (_STATUS.kInfeasible, *_UNBOUNDED):
            self._least = math.inf
            return Ending.FINISHED
        if outcome == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS cannot solve this model: {highs.modelStatusToString(status)}")
        info = highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._keep(highs.getSolution().col_value)
        if self._has_integers:
            self._least = info.mip_dual_bound
        elif status == _STATUS.kOptimal:
            self._least = info.objective_function_value
        return Ending.FINISHED if status == _STATUS.kOptimal else Ending.STOPPED

    def _tell_unbounded_from_infeasible(self, deadline: Deadline) -> Ending:
        highs = self._highs
        count = len(self._objective.costs)
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))
        highs.cbMipInterrupt.unsubscribe(self._note_bound)
        self._least = -math.inf
        highs.setOptionValue("objective_bound", math.inf)
        run_interruptibly(highs, deadline)
        status = highs.getModelStatus()
        if status == _STATUS.kOptimal:
            raise Unbounded
        self._least = math.inf if status == _STATUS.kInfeasible else -math.inf
        return Ending.FINISHED if status == _STATUS.kInfeasible else Ending.STOPPED

    def _keep(self, values: Any) -> None:
        self._found.append(self._origin + values[: len(self._origin)])

    def _note(self, event: Any) -> None:
        self._keep(event.data_out.mip_solution)

    def _note_bound(self, event: Any) -> None:
        """For a search that is abandoned."""
        self._least = event.data_out.mip_dual_bound


def _stop_after_the_root(event: Any) -> None:
    """Once there is a solution."""
    if event.data_out.mip_node_count > 0 and abs(event.data_out.mip_primal_bound) < math.inf:
        event.interrupt()
