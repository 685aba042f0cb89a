"""A result in a few lines of plain text."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import islice
from typing import Any

from acpar.core.cell_labels import CellLabels
from acpar.core.errors import printable, shortened
from acpar.formats.doubts import Remedy, aligned, flag
from acpar.formats.reading import Reading
from acpar.results.result import Result, Status

_MOST_VARIABLES = 12
"""The variables that a summary lists, so that it fits on a screen."""
_MOST_VALUES = 8
"""The values that it lists for each, so that they fit on a line."""
_LONGEST_LABEL = 100
"""A longer label loses its middle."""

Choice = tuple[Hashable, Hashable]
Facts = list[tuple[str, str]]
"""The title and the text of each line."""


def summarise(result: Result, facts: Facts, *, forced_costs: bool) -> str:
    lines = fact_lines(facts)
    best = set(_choices(result, result.solution or {}))
    if forced_costs and result.solution is not None:
        entries = _cheapest_first(best, result.lower_bound)
        lines += _listing(
            "Forced costs", _by_row(result, result.forced_costs), entries, "not known yet"
        )
    elif result.status != Status.INFEASIBLE:
        domains = _by_row(result, result._listed_domains)
        lines += _listing("Values left", domains, _best_first(best), "none")
    lines += _listing("Ranges left", result.ranges, lambda _, ends: [f"{ends[0]} to {ends[1]}"], "")
    return "\n".join(lines)


def fact_lines(facts: Facts) -> list[str]:
    return [f"{name:<9}{text}" for name, text in facts]


def reading_facts(reading: Reading) -> Facts:
    """How a file was understood."""
    notes = (("note", note) for note in reading.notes)
    return [
        ("read", f"{reading.name}: {reading.description}"),
        *reading.built.facts().items(),
        *notes,
    ]


def remedy_facts(reading: Reading, result: Result, *, has_gap: bool) -> Facts:
    """The flags that might be meant, if there is no solution."""
    if result.status != Status.INFEASIBLE:
        return []
    snapshot = result._snapshot
    remedies = []
    if math.isinf(snapshot.lower_bound):
        remedies = reading.built.remedies()
    elif not has_gap:
        no_bound = flag("bound", "-inf" if result._maximize else "inf")
        remedies = [Remedy(no_bound, "in place of the present bound, to find the best total")]
    return [("try", line) for line in aligned(remedies)]


def result_facts(result: Result, *, forced_costs: bool, state: str | None = None) -> Facts:
    """`state` is that of a job which has not ended, and so has not stopped either."""
    is_under_way = state is not None and result.status == Status.STOPPED
    ending = result.status + (f": {result.reason}" if result.reason else "")
    counts = result.counts
    stats = result.stats
    workers = "1 Ray worker" if stats.workers == 1 else f"{stats.workers} Ray workers"
    where = f"on {workers}" if stats.workers else ""
    facts = {
        "status": f"{state}: this is what is proved so far" if is_under_way else ending,
        "optimum": _optimum(result),
        "bound": "none" if result.bound is None else figure_text(result.bound),
        "pairs": ", ".join(f"{count:,} {mark}" for mark, count in counts.items())
        + f" of {sum(counts.values()):,}",
        "work": f"{stats.sets_solved:,} of {stats.sets_total:,} sets solved by {stats.oracle} "
        f"{where or 'in this process'}, {stats.seconds:.2f} s",
    }
    if mandatory := _choices(result, result.mandatory):
        listed = (f"{label_text(x)} = {value_text(v)}" for x, v in mandatory[:_MOST_VALUES])
        more = (
            f", and {len(mandatory) - _MOST_VALUES:,} more" if len(mandatory) > _MOST_VALUES else ""
        )
        facts["always"] = f"{len(mandatory):,} mandatory: {', '.join(listed)}{more}"
    if unproved := _unproved(result, forced_costs):
        facts["unproved"] = f"taken on the MIP solver's word: {', '.join(unproved)}"
    used = result.mandatory_values
    unused = result.forbidden_values
    values = len(result._snapshot.pairs.values)
    if unused and len(unused) < values:
        facts["values"] = f"{len(used):,} mandatory and {len(unused):,} forbidden of {values:,}"
    return list(facts.items())


def _choices(result: Result, assignment: Mapping[Any, Hashable]) -> list[Choice]:
    """For an allocation, the row and the column of each cell that is taken."""
    if isinstance(result._snapshot.pairs.variables, CellLabels):
        return [cell for cell, is_taken in assignment.items() if is_taken]
    return list(assignment.items())


def _by_row(result: Result, by_variable: Mapping[Any, Any]) -> Mapping[Hashable, Any]:
    """For an allocation, each row's columns, with what is said of taking them."""
    cells = result._snapshot.pairs.variables
    if not isinstance(cells, CellLabels):
        return by_variable
    rows: dict[Hashable, dict[Hashable, Any]] = {row: {} for row in cells.rows.array.tolist()}
    for (row, column), values in by_variable.items():
        if 1 in values:
            rows[row][column] = values[1] if isinstance(values, Mapping) else None
    return rows


def _unproved(result: Result, forced_costs: bool) -> list[str]:
    parts = []
    if result.unproved:
        parts.append(f"{result.unproved:,} removals")
    if result.unproved_costs and forced_costs:
        parts.append(f"{result.unproved_costs:,} forced costs")
    if result.bound_unproved:
        parts.append("the bound on the optimum")
    return parts


def _optimum(result: Result) -> str:
    lower, upper = figure_text(result.lower_bound), figure_text(result.upper_bound)
    if lower != upper:
        return f"from {lower} to {upper}"
    return "none" if math.isinf(result.lower_bound) else lower


Entries = Callable[[Hashable, Any], Iterable[str]]


def _best_first(best: set[Choice]) -> Entries:
    def entries(variable: Hashable, values: list[Hashable]) -> Iterable[str]:
        ordered = sorted(values, key=lambda value: (variable, value) not in best)
        return (_value(best, variable, value) for value in ordered)

    return entries


def _cheapest_first(best: set[Choice], optimum: float) -> Entries:
    def entries(variable: Hashable, costs: Mapping[Hashable, float]) -> Iterable[str]:
        ordered = sorted(costs, key=lambda value: abs(costs[value] - optimum))
        return (f"{_value(best, variable, value)} {figure_text(costs[value])}" for value in ordered)

    return entries


def _listing(title: str, rows: Mapping[Hashable, Any], entries: Entries, nothing: str) -> list[str]:
    if not (shown := dict(islice(rows.items(), _MOST_VARIABLES))):
        return []
    width = max(len(label_text(variable)) for variable in shown)
    lines = ["", f"{title} (* in the best solution found)"]
    for variable, row in shown.items():
        listed = ", ".join(islice(entries(variable, row), _MOST_VALUES))
        more = f", and {len(row) - _MOST_VALUES:,} more" if len(row) > _MOST_VALUES else ""
        lines.append(f"  {label_text(variable):<{width}}  {listed or nothing}{more}")
    if len(rows) > len(shown):
        lines.append(f"  and {len(rows) - len(shown):,} more variables; --json gives them all")
    return lines


def _value(best: set[Choice], variable: Hashable, value: Hashable) -> str:
    return value_text(value) + "*" * ((variable, value) in best)


def label_text(label: Hashable) -> str:
    return shortened(printable(str(label)), _LONGEST_LABEL)


def value_text(value: Hashable) -> str:
    return "unmatched" if value is None else label_text(value)


def figure_text(figure: float) -> str:
    return str(figure) if isinstance(figure, int) else f"{figure:.12g}"
