"""PrefLib's files of orders and of categories (Mattei and Walsh, 2013), as ranked choices."""

import re
from collections import Counter
from collections.abc import Hashable

import numpy as np

from acpar.constraints.inputs.costs import Entries
from acpar.core.errors import InputError, quote
from acpar.core.labels import MAX_LABELS, Labels
from acpar.formats.content import Headings, Parsed
from acpar.formats.words import size_in

_MOST_PAIRS = 50_000_000
"""The limit on all voters' choices. One short line can stand for millions of voters."""
_KINDS = ("soc", "soi", "toc", "toi", "cat")
_START = re.compile(
    r"(?:\s*+#[^\n]*+\n)*?\s*+# *+(?:NUMBER ALTERNATIVES|ALTERNATIVE NAME \d++) *+:"
)
_FIELD = re.compile(r"#\s*+([A-Z][A-Z ]*+)(\d{0,18}+) *+:(.*)", re.A)
_NUMBER = r" *+\d{1,18}+ *+"
_GROUP = rf"(?:{_NUMBER}| *+\{{(?:{_NUMBER}(?:,{_NUMBER})*+| *+)\}} *+)"
_ORDER = re.compile(rf"({_NUMBER}):({_GROUP}(?:,{_GROUP})*+| *+)", re.A)
_GROUPS = re.compile(r"\{[^}]*\}|\d+")

Fields = dict[str, tuple[int, str]]
"""The line and the text of each field of the header."""


def looks_like_preflib(text: str) -> bool:
    return _START.match(text) is not None


def read_preflib(text: str) -> Parsed:
    """Voters count from 1. A choice costs the place of its group in the order, from 1."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    fields, names = _header(lines)
    places = {alternative: place for place, alternative in enumerate(names)}
    orders = [
        _order(number, line, places) for number, line in lines if line and not line.startswith("#")
    ]
    counts = [count for count, _ in orders]
    _check_total(fields, "NUMBER VOTERS", sum(counts))
    if not sum(counts):
        raise InputError("the file has no voters")
    if sum(count * len(ranks) for count, ranks in orders) > _MOST_PAIRS:
        raise InputError(f"the voters' choices are over the limit of {_MOST_PAIRS:,}")
    voters = Labels.counting(sum(counts), first=1)
    lengths = np.repeat([len(ranks) for _, ranks in orders], counts)
    columns = [np.tile(np.fromiter(ranks, np.int64), count) for count, ranks in orders]
    costs = [np.tile(np.fromiter(ranks.values(), np.float64), count) for count, ranks in orders]
    rows = np.repeat(np.arange(len(voters)), lengths)
    table = Entries(voters, _distinct(names), rows, np.concatenate(columns), np.concatenate(costs))
    return Parsed("PrefLib ranked choices", table, (), Headings("Voter", "Alternative", "Rank"))


def _header(lines: list[tuple[int, str]]) -> tuple[Fields, dict[int, str]]:
    """Its fields, and the name of each alternative by its number."""
    fields: Fields = {}
    names: dict[int, str] = {}
    for number, line in lines:
        if (found := _FIELD.fullmatch(line)) is None:
            continue
        if found[1].strip() != "ALTERNATIVE NAME" or not found[2]:
            fields[found[1].strip()] = number, found[3].strip()
        elif int(found[2]) in names:
            raise InputError(f"line {number}: alternative {int(found[2])} is named twice")
        else:
            names[int(found[2])] = found[3].strip() or found[2]
    number, kind = fields.get("DATA TYPE", (0, "soc"))
    if kind not in _KINDS:
        raise InputError(f"line {number}: {quote(kind)} is none of the types {', '.join(_KINDS)}")
    if not names and "NUMBER ALTERNATIVES" in fields:
        number, size = fields["NUMBER ALTERNATIVES"]
        names = {each: str(each) for each in range(1, size_in((number, [size]), 0, 10**6) + 1)}
    _check_total(fields, "NUMBER ALTERNATIVES", len(names))
    return fields, names


def _order(number: int, line: str, places: dict[int, int]) -> tuple[int, dict[int, int]]:
    """How many voters gave it, and the rank of each column that it lists."""
    found = _ORDER.fullmatch(line.replace("\t", " "))
    if found is None:
        raise InputError(f"line {number}: expected `count: order`, not {quote(line)}")
    ranks: dict[int, int] = {}
    for rank, group in enumerate(_GROUPS.findall(found[2]), 1):
        for alternative in map(int, re.findall(r"\d+", group)):
            if alternative not in places:
                raise InputError(f"line {number}: the header has no alternative {alternative}")
            if places[alternative] in ranks:
                raise InputError(f"line {number}: alternative {alternative} is listed twice")
            ranks[places[alternative]] = rank
    return size_in((number, [found[1].strip()]), 0, MAX_LABELS), ranks


def _check_total(fields: Fields, name: str, found: int) -> None:
    if name in fields:
        number, text = fields[name]
        if (declared := size_in((number, [text]), 0)) != found:
            what = name.removeprefix("NUMBER ").lower()
            raise InputError(f"line {number} declares {declared:,} {what}, but there are {found:,}")


def _distinct(names: dict[int, str]) -> Labels:
    """Alternatives that share a name are told apart by their numbers."""
    uses = Counter(names.values())
    labels: list[Hashable] = [
        name if uses[name] == 1 else f"{name} ({number})" for number, name in names.items()
    ]
    if len(set(labels)) < len(labels):
        raise InputError("the names of the alternatives cannot be told apart")
    return Labels.of(labels)
