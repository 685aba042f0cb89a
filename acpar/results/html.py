"""A result as a short piece of HTML, in which labels stay text."""

from collections.abc import Hashable
from html import escape
from itertools import islice

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.errors import printable
from acpar.ledger.snapshot import Snapshot

_MOST_VARIABLES = 15
"""The variables that a notebook shows."""
_MOST_VALUES = 12
"""The values that it shows for each."""
_LEFT = 'style="text-align: left"'


def as_html(facts: dict[str, str], snapshot: Snapshot, left: IndexArray | None) -> str:
    """`left` has the pairs that remain, and is None if there is no support."""
    if left is None:
        return page(facts)
    title = "<p>Values left, with those of the best solution in bold:</p>"
    return page(facts, title, _table(_domains(snapshot, left)))


def ranges_as_html(facts: dict[str, str], ranges: dict[Hashable, tuple[float, float]]) -> str:
    first = islice(ranges.items(), _MOST_VARIABLES)
    rows = [(_text(label), f"{least:.7g} to {most:.7g}") for label, (least, most) in first]
    if hidden := len(ranges) - len(rows):
        rows.append(("…", f"and {hidden:,} more"))
    return page(facts, _table(rows))


def page(facts: dict[str, str], *parts: str) -> str:
    """The facts are text, and the parts are HTML."""
    head = _table([(name, _text(fact, 300)) for name, fact in facts.items()])
    # The two classes keep MathJax away from dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{head}{"".join(parts)}</div>'


def _domains(snapshot: Snapshot, left: IndexArray) -> list[tuple[str, str]]:
    pairs = snapshot.pairs
    support = snapshot.support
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
