"""A result as a short piece of HTML, in which labels stay text."""

from html import escape
from typing import TYPE_CHECKING

import numpy as np

from acpar.core.errors import printable

if TYPE_CHECKING:
    from acpar.results.result import Result

_MOST_VARIABLES = 15
"""The variables that a notebook shows."""
_MOST_VALUES = 12
"""The values that it shows for each."""
_LEFT = 'style="text-align: left"'


def as_html(result: "Result") -> str:
    lower, upper = (f"{end:.12g}" for end in (result.lower_bound, result.upper_bound))
    facts = {
        "status": result.status + (f": {result.reason}" if result.reason else ""),
        "optimum": lower if lower == upper else f"from {lower} to {upper}",
        "bound": "none" if result.bound is None else f"{result.bound:.12g}",
        "pairs": ", ".join(f"{count:,} {mark}" for mark, count in result.counts.items()),
    }
    tables = [_table([(name, _text(fact, 300)) for name, fact in facts.items()])]
    if result.status != "infeasible":
        tables += [
            "<p>Values left, with those of the best solution in bold:</p>",
            _table(_domains(result)),
        ]
    # The two classes keep MathJax away from dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(tables)}</div>'


def _domains(result: "Result") -> list[tuple[str, str]]:
    pairs = result._snapshot.pairs
    support = result._snapshot.support
    left, *_ = result._left
    starts = left.searchsorted(pairs.starts[: _MOST_VARIABLES + 1])
    rows = []
    for variable, size in enumerate(np.diff(starts)):
        shown = left[starts[variable] : starts[variable] + min(size, _MOST_VALUES)]
        best = -1 if support is None else support.pairs[variable]
        labels = map(_text, pairs.values.array[pairs.value_of(shown)])
        cells = [
            f"<b>{text}</b>" if pair == best else text
            for pair, text in zip(shown, labels, strict=True)
        ]
        if size > len(shown):
            cells.append(f"and {size - len(shown):,} more")
        rows.append((_text(pairs.variables.array[variable]), ", ".join(cells)))
    hidden = len(pairs.variables) - len(rows)
    if hidden:
        rows.append(("…", f"and {hidden:,} more variables"))
    return rows


def _table(rows: list[tuple[str, str]]) -> str:
    lines = (f"<tr><th {_LEFT}>{head}</th><td {_LEFT}>{cell}</td></tr>" for head, cell in rows)
    return f"<table>{''.join(lines)}</table>"


def _text(label: object, longest: int = 60) -> str:
    return escape(printable(str(label)[:longest]))
