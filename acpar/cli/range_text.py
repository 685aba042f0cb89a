"""Ranges as the command prints them."""

from itertools import islice

from acpar.cli.summary import Facts, label_text
from acpar.formats.range_tables import ByGap
from acpar.results.ranges import RangesResult

_MOST_LINES = 25


def range_facts(results: ByGap) -> Facts:
    facts = []
    for words, result in results.items():
        ending = result.status + (f": {result.reason}" if result.reason else "")
        facts.append(("status", f"{words}: {ending}" if len(results) > 1 else ending))
        if result.status != "infeasible":
            facts += _figures(result)
    return facts


def range_lines(results: ByGap) -> list[str]:
    """A column for each gap. In a long list, the quantities that can move come first."""
    results = {words: each for words, each in results.items() if each.status != "infeasible"}
    if not results:
        return []
    labels = list(next(iter(results.values())).ranges)
    if len(labels) > _MOST_LINES:
        labels.sort(key=lambda label: all(label in each.fixed for each in results.values()))
    rows = [["", *results]]
    for label in islice(labels, _MOST_LINES):
        rows.append([label_text(label), *(_range_text(each, label) for each in results.values())])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["", *("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]
    if hidden := len(labels) - len(rows) + 1:
        lines.append(f"  and {hidden:,} more; -o or --json gives them all")
    return lines


def _figures(result: RangesResult) -> Facts:
    stats = result.stats
    where = f"on {stats.workers} Ray workers" if stats.workers else "in this process"
    facts = []
    if result.bound is not None:
        lower, upper = (f"{end:.9g}" for end in (result.lower_bound, result.upper_bound))
        optimum = lower if lower == upper else f"from {lower} to {upper}"
        facts.append(("bound", f"{result.bound:.9g}, where the optimum is {optimum}"))
    counts = ", ".join(f"{count:,} {kind}" for kind, count in result._counts.items())
    facts.append(("ranges", f"{counts} of {len(result.ranges):,}"))
    if result.unproved:
        facts.append(("unproved", f"{result.unproved:,} ends rest on the solver's word"))
    work = f"{stats.sets_solved:,} solves for {stats.sets_total:,} ends {where}"
    return [*facts, ("work", f"{work}, {stats.seconds:.2f} s")]


def _range_text(result: RangesResult, label: object) -> str:
    ends = (result.fixed[label],) if label in result.fixed else result.ranges[label]
    return " to ".join(f"{x}" if isinstance(x, int) else f"{round(x, 9) + 0.0:.7g}" for x in ends)
