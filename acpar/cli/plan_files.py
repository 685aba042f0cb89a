"""What `acpar solve` says and writes beside the plans: their summary and their margins."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import acpar
from acpar.cli.progress import follow
from acpar.cli.summary import Facts, reading_facts
from acpar.constraints.base import problem_of
from acpar.core.deadline import Deadline
from acpar.formats import plans
from acpar.formats.reading import Reading
from acpar.formats.workbook.plan import MOST_CELLS, Origin
from acpar.planning.outcome import PlanOutcome
from acpar.planning.sheets import sheets_for
from acpar.planning.ties import has_ties
from acpar.results.report import Report
from acpar.search.k_best import RankedSolution

UNPROVED = "That no better plan was passed over rests on the MIP solver's word."
_TIE_SECONDS = 3.0
_MARGIN_SECONDS = 30.0
_SAVING_SECONDS = 15.0
"""These two are for rules that make a MIP, unless the user has set a time limit."""


def timed(options: dict[str, Any], deadline: Deadline) -> dict[str, Any]:
    return options | {"time_limit": deadline.remaining if deadline.remaining < 1e9 else None}


def has_quick_margins(constraint: acpar.Constraint) -> bool:
    """Whether all its forced costs take about as long as its best plan, and fit in a workbook."""
    is_a_network = bool(problem_of(constraint).strategy.network)
    return is_a_network and constraint._pairs.count <= 4 * MOST_CELLS


@dataclass(frozen=True, eq=False)
class PlanSummary:
    """Of the first plan. It is empty unless that is of an assignment or an allocation."""

    reading: Reading
    plan: RankedSolution
    deadline: Deadline
    seed: int | None
    is_optimal: bool

    @cached_property
    def outcome(self) -> PlanOutcome | None:
        return PlanOutcome.of(self.reading, self.plan.solution)

    @cached_property
    def facts(self) -> Facts:
        if self.outcome is None:
            return []
        told = {True: "other plans are as good", None: "other plans may be as good"}
        draw = (
            "--seed N draws among them" if self.seed is None else f"seed {self.seed} drew this one"
        )
        ties = [] if self._has_ties is False else [("ties", f"{told[self._has_ties]}; {draw}")]
        return self.outcome.facts() + ties

    @property
    def data(self) -> dict[str, Any] | None:
        return None if self.outcome is None else self.outcome.as_data() | {"ties": self._has_ties}

    @cached_property
    def _has_ties(self) -> bool | None:
        seconds = min(_TIE_SECONDS, self.deadline.remaining)
        return has_ties(self.reading.constraint, self.plan, seconds) if self.is_optimal else None


def write_plans(
    found: list[RankedSolution],
    summary: PlanSummary,
    options: dict[str, Any],
    reason: str | None,
    output: Path,
) -> None:
    """`reason` is that of an early end. Ctrl-C during the margins keeps what is known of them."""
    reading, deadline = summary.reading, summary.deadline
    constraint = reading.constraint._for_plans([plan.solution for plan in found])
    total, solution = found[0]
    costs, interrupt = None, None
    is_wanted = output.suffix.lower() != ".json" and summary.is_optimal
    if is_wanted and (constraint._is_always_completed or has_quick_margins(constraint)):
        own = (
            _patience(deadline, _MARGIN_SECONDS, 0.7)
            if constraint._is_always_completed
            else deadline
        )
        try:
            costs = follow(
                acpar.stream(constraint, exact=True, **timed(options, own)), lambda _: None
            )
        except acpar.Interrupted as caught:
            costs, interrupt, deadline = caught.result, caught, Deadline(0.0)
    problem = problem_of(constraint)
    report = Report.of_plan(problem.structure.pairs, problem.maximize, total, solution)
    if costs is not None and costs._snapshot.support is not None:
        snapshot = costs._snapshot
        is_closed = snapshot.thresholds.cost_range.closed(
            np.array(snapshot.lower_bound), np.array(snapshot.upper_bound)
        )
        report = Report.of(costs, solution) if is_closed else report
    facts = reading_facts(reading) + summary.facts
    if reason is not None:
        facts.append(("stopped", reason))
    elif any(plan.unproved for plan in found):
        facts.append(("unproved", UNPROVED))
    sheets = []
    if (outcome := summary.outcome) is not None:
        patience = _patience(deadline, _SAVING_SECONDS, 1.0)
        sheets = sheets_for(outcome, patience, is_optimal=summary.is_optimal)
    origin = Origin(constraint, reading.headings, facts, reading.details, sheets, summary.data)
    plans.write_plans(found, report, origin, output, reason)
    if interrupt is not None:
        raise KeyboardInterrupt


def origin_of(reading: Reading, result: acpar.Result, facts: Facts) -> Origin:
    """For the workbook of `acpar filter` or `acpar costs`."""
    sheets = []
    if result.solution and (outcome := PlanOutcome.of(reading, result.solution)):
        facts = facts + outcome.facts()
        is_optimal = result.status == "complete" and result._snapshot.thresholds.exact
        sheets = sheets_for(outcome, Deadline(_SAVING_SECONDS), is_optimal=is_optimal)
    return Origin(reading.constraint, reading.headings, facts, reading.details, sheets)


def _patience(deadline: Deadline, seconds: float, share: float) -> Deadline:
    return Deadline(seconds) if deadline.remaining > 1e9 else deadline.share(share)
