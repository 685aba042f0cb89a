"""What a user adds to a file to make a constraint of it."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import Any

from acpar.core.errors import InputError, quote


@dataclass(frozen=True, eq=False)
class Choices:
    """What a file leaves out."""

    maximize: bool | None = None
    transpose: bool = False
    source: Hashable = None
    target: Hashable = None
    lower: Any = None
    upper: Any = None
    relaxation: str | None = None
    tour: bool = False
    diagonal: bool | None = None
    per_row: Any = None
    unmatched: Any = None
    rules: Any = None
    keep: Any = None
    move_cost: Any = None
    fair: bool = False

    def given(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name) is not each.default]

    def allow_only(self, what: str, *names: str) -> None:
        for name in self.given():
            if name not in names:
                raise InputError(f"{name} does not apply to {what}")

    def row_counts(self) -> tuple[int, int | None]:
        """The fewest and the most cells of a row: from 3, from (2, 4), or from "2:4" or "2:"."""
        given = self.per_row
        text = ":".join("" if each is None else str(each) for each in _ends(given))
        found = re.fullmatch(r"([0-9]{0,9}):([0-9]{0,9})", text.replace(" ", ""))
        if found is None or not any(found.groups()):
            raise InputError(
                f"per_row must be a count such as 3, or a range such as 2:4, not {quote(given)}"
            )
        fewest = int(found[1] or 0)
        most = int(found[2]) if found[2] else None
        if most is not None and most < fewest:
            raise InputError(f"per_row must have the smaller count first, not {quote(given)}")
        return fewest, most


def _ends(given: Any) -> list[Any]:
    if isinstance(given, tuple | list):
        return list(given)
    return given.split(":") if isinstance(given, str) and ":" in given else [given, given]
