"""`acpar solve` on a model file."""

import json as json_module
import math
import time
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from acpar.bridges.bridge import bridge_from_text
from acpar.bridges.solver_model import SolverModel
from acpar.cli.changes import in_columns
from acpar.cli.summary import fact_lines, figure_text, label_text
from acpar.coordinator.request import Resources
from acpar.formats import writing
from acpar.formats.atomic import write_atomically
from acpar.formats.json_result import keyed
from acpar.formats.plans import PLAN_KINDS
from acpar.formats.tables.formula_escaping import defused
from acpar.formats.workbook.pages import label_cell, new_workbook
from acpar.solving.optimize import Optimization, Optimized

_HEADER = ("plan", "total", "variable", "value")
_REASONS = {
    "optimal": None,
    "feasible": "the search stopped before it had proved this plan the best",
    "infeasible": "the model has no solution",
    "unknown": "the search stopped before it had found one",
}

Values = dict[Hashable, Any]


def solve_model(model: SolverModel, resources: Resources, json: bool, output: Path | None) -> None:
    """After Ctrl-C the best plan so far is still shown and written."""
    kind = None if output is None else writing.kind_of(output, PLAN_KINDS)
    with_defaults = bridge_from_text(model._bridge.solver_name, model._bridge.text())
    work = Optimization(with_defaults, resources, time.perf_counter())
    interrupt = None
    try:
        work.finish()
    except KeyboardInterrupt as caught:
        interrupt = caught
    outcome = work.outcome()
    values = None if work.values is None else model._solution(work.values)
    if values is not None and output is not None:
        _write(outcome, values, kind, output)
    print(_as_json(outcome, values) if json else _told(outcome, values, output))
    if interrupt is not None:
        raise interrupt


def _told(outcome: Optimized, values: Values | None, output: Path | None) -> str:
    facts: list[tuple[str, str]] = [("status", outcome.status)]
    if math.isfinite(outcome.bound):
        facts.append(("bound", f"{figure_text(outcome.bound)}, on the solver's word"))
    facts.append(("time", f"{outcome.seconds:.2f} s"))
    if values is None or outcome.cost is None:
        unwritten = " Nothing was written." if output else ""
        lines = [f"There is no plan: {_REASONS[outcome.status]}.{unwritten}"]
    else:
        lines = [f"Plan 1: total {figure_text(outcome.cost)}"]
    if values is not None and output is None:
        shown = [(label_text(name), figure_text(value)) for name, value in values.items() if value]
        lines += in_columns(shown)
        if len(shown) < len(values):
            lines.append("Every other variable is 0." if shown else "Every variable is 0.")
    return "\n".join([*lines, "", *fact_lines(facts)])


def _as_json(outcome: Optimized, values: Values | None) -> str:
    """As for other files, with the status and the bound."""
    document = {
        "plans": [] if values is None else [{"cost": outcome.cost, "solution": keyed(values)}],
        "reason": _REASONS[outcome.status],
        "unproved": True,
        "status": outcome.status,
        "bound": outcome.bound if math.isfinite(outcome.bound) else None,
    }
    return json_module.dumps(document)


def _write(outcome: Optimized, values: Values, kind: str | None, path: Path) -> None:
    total = outcome.cost
    if kind == "json":
        write_atomically(path, f"{_as_json(outcome, values)}\n".encode())
    elif kind == "xlsx":
        with new_workbook(path) as pages:
            cells = ([1, total, label_cell(name), value] for name, value in values.items())
            pages.add("Plan", _HEADER, cells)
    else:
        rows = [(1, total, defused(name), value) for name, value in values.items()]
        writing.write_rows([_HEADER, *rows], path)
