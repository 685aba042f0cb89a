"""The counts and the groups of an allocation, checked."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from acpar.constraints.inputs.counts import labels_named, read_counts
from acpar.constraints.inputs.scalars import is_single
from acpar.core.arrays import FloatArray, IndexArray, first_true
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.core.labels import Labels
from acpar.structures.quotas import Limits

_LARGEST_LOWER = 10**9
"""The limit on a lower count, so that no sum of them overflows. No table has so many cells."""


class Side(NamedTuple):
    """The counts of the rows, the columns or the groups, as they were given."""

    labels: Labels
    lower: FloatArray
    upper: FloatArray

    @classmethod
    def read(cls, kind: str, labels: Labels, lower: Any, upper: Any) -> "Side":
        prefix = "" if kind == "group" else f"{kind}_"
        for name, counts in (("lower", lower), ("upper", upper)):
            for label in labels_named(counts):
                labels.position(label, f"{kind} in {prefix}{name},")

        def place(at: int) -> str:
            return f"{kind} {labels.name(at)}"

        least, most = read_counts(labels.array.tolist(), len(labels), lower, upper, place, prefix)
        if (at := first_true(least > _LARGEST_LOWER)) is not None:
            raise InputError(
                f"{prefix}lower, {place(at)}: {least[at]:g} is over the limit of {_LARGEST_LOWER:,}"
            )
        return cls(labels, least, most)

    def limits(self, owners: IndexArray) -> Limits:
        """`owners` has an entry for each thing that one of them could take."""
        upper = np.minimum(self.upper, np.bincount(owners, minlength=len(self.labels)))
        return Limits(self.labels, self.lower.astype(np.int64), upper.astype(np.int64))

    def as_groups(self, columns: Labels, group_of: IndexArray) -> dict[Hashable, Any]:
        """What `read_groups` reads as these."""
        members: list[list[Hashable]] = [[] for _ in range(len(self.labels) + 1)]
        for column, group in zip(columns.array.tolist(), group_of.tolist(), strict=True):
            members[group].append(column)
        entries = zip(members[:-1], self.lower.tolist(), self.upper.tolist(), strict=True)
        return FrozenDict(zip(self.labels.array.tolist(), map(list, entries), strict=True))


def read_groups(groups: Any, columns: Labels) -> tuple[Side, IndexArray]:
    """Their counts, and for each column its group or -1."""
    entries = list(_entries(groups))
    names = Labels.of([name for name, *_ in entries])
    group_of = np.full(len(columns), -1)
    for group, (name, members, _, _) in enumerate(entries):
        for member in members:
            column = columns.position(member, f"column in the group {quote(name)},")
            if group_of[column] not in (-1, group):
                raise InputError(
                    f"the column {quote(member)} is in the groups {names.name(group_of[column])} "
                    f"and {quote(name)}, but groups must be disjoint"
                )
            group_of[column] = group
    lower = [entry[2] for entry in entries]
    upper = [entry[3] for entry in entries]
    return Side.read("group", names, lower, upper), group_of


def with_empty_columns(columns: Labels, named: list[Hashable]) -> Labels:
    """With those of the `named` that it lacks. One that only reads like a column is a slip, as is
    easily made in JSON, whose keys are all text."""
    own = columns.array.tolist()
    by_text = {str(label): label for label in own}
    for label in named:
        if columns.get(label) is None and str(label) in by_text:
            raise InputError(
                f"a count or a group names the column {quote(label)}, but costs calls it "
                f"{quote(by_text[str(label)])}: write both the same way"
            )
    return Labels.of(dict.fromkeys([*own, *named]))


def columns_named(groups: Any) -> list[Hashable]:
    return [member for _, members, _, _ in _entries(groups) for member in members]


def _entries(groups: Any) -> Iterator[tuple[Hashable, list[Hashable], Any, Any]]:
    """The name, the columns and the two counts of each group."""
    if groups is None:
        return
    if not hasattr(groups, "items"):
        raise InputError(f"groups must be {{name: (columns, lower, upper)}}, not {quote(groups)}")
    for name, entry in groups.items():
        is_triple = isinstance(entry, tuple | list) and len(entry) == 3
        if not is_triple or is_single(entry[0]) or isinstance(entry[0], Iterator):
            raise InputError(
                f"the group {quote(name)} must be (list of columns, lower, upper), "
                f"not {quote(entry)}"
            )
        members = list(entry[0])
        if not all(isinstance(member, Hashable) for member in members):
            raise InputError(f"the group {quote(name)} has {quote(members)} for its columns")
        yield name, members, entry[1], entry[2]
