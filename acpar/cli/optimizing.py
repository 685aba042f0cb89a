"""`acpar solve` on a model file."""

import json as json_module
import math
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.solver_model import SolverModel
from acpar.cli.no_plan import why_facts
from acpar.cli.progress import bar
from acpar.cli.summary import fact_lines, figure_text, label_text
from acpar.coordinator.request import Resources
from acpar.coordinator.work import Work
from acpar.core.errors import Interrupted
from acpar.formats import writing
from acpar.formats.atomic import write_atomically
from acpar.formats.json_result import keyed
from acpar.formats.plans import PLAN_KINDS
from acpar.formats.tables.formula_escaping import defused
from acpar.formats.workbook.pages import label_cell, new_workbook
from acpar.own_model.optimize import Optimized, optimized
from acpar.reasons.telling import in_columns

_HEADER = ("plan", "total", "variable", "value")

Values = dict[Hashable, Any]


def solve_model(model: SolverModel, resources: Resources, json: bool, output: Path | None) -> None:
    """After Ctrl-C the best plan so far is still shown and written."""
    kind = None if output is None else writing.kind_of(output, PLAN_KINDS)
    interrupt = None
    try:
        with bar("Solving") as show:
            outcome = optimized(adapter_for(model), Work(resources, show))
    except Interrupted as caught:
        interrupt, outcome = caught, caught.result
    values = None if outcome._values is None else model._solution(outcome._values)
    if values is not None and output is not None:
        _write(outcome, values, kind, output)
    print(_as_json(outcome, values) if json else _told(outcome, values, output))
    if outcome.status == "infeasible" and not json:
        print(*fact_lines(why_facts(model)), sep="\n")
    if interrupt is not None:
        raise KeyboardInterrupt


def _told(outcome: Optimized, values: Values | None, output: Path | None) -> str:
    why = f": {outcome.reason}" if outcome.status == "feasible" else ""
    facts: list[tuple[str, str]] = [("status", outcome.status + why)]
    if math.isfinite(outcome.bound):
        facts.append(("bound", f"{figure_text(outcome.bound)}, on the solver's word"))
    facts.append(("time", f"{outcome.seconds:.2f} s"))
    if values is None or outcome.cost is None:
        unwritten = " Nothing was written." if output else ""
        lines = [f"There is no plan: {outcome.reason}.{unwritten}"]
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
        "reason": outcome.reason,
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
