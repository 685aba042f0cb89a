"""What a user may say about how a file is laid out."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from acpar.constraints.inputs.scalars import as_flag
from acpar.core.errors import InputError, quote

BINARY_FORMATS = ("xlsx", "npy", "npz", "acpar")
FORMATS = (
    "csv",
    *BINARY_FORMATS,
    *("json", "mtx", "dimacs", "tsplib", "preflib", "mps", "lp", "xcsp3"),
    *(
        "knapsack",
        "gap",
        "assign",
        "rcsp",
        "scp",
        "warehouse",
        "tsptw",
        "assign-dense",
        "assign-sparse",
    ),
)
LAYOUTS = ("matrix", "long", "ranked", "grid")
LABELS = ("both", "rows", "columns", "none")


@dataclass(frozen=True)
class Hints:
    """What the content of a file may leave in doubt."""

    format: str | None = None
    problem: str | int | None = None
    layout: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    labels: str | None = None
    columns: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    skip_rows: int | None = None
    name: tuple[str, ...] = ()
    choice: tuple[str, ...] = ()
    latest: bool = False
    aside: tuple[str, ...] = ()
    """Columns that rules speak of. In a matrix, such a column of text raises no doubt."""

    @classmethod
    def checked(cls, *, columns: Any = None, **others: Any) -> "Hints":
        """`columns` may be a list or text, in which commas separate the columns. `drop`, `name` and
        `choice` may each be a list or one name."""
        lists: Any = {key: _names(others.get(key), key) for key in ("drop", "name", "choice")}
        return cls(columns=_three_names(columns), **others | lists)

    def __post_init__(self) -> None:
        for name, known in (
            ("format", FORMATS),
            ("layout", LAYOUTS),
            ("decimal", (".", ",")),
            ("labels", LABELS),
        ):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value in known):
                raise InputError(f"unknown {name} {quote(value)}: choose from {' '.join(known)}")
        if not isinstance(self.encoding, str | None):
            raise InputError(f"encoding must be a name such as cp1252, not {quote(self.encoding)}")
        if not isinstance(self.problem, str | int | None):
            raise InputError(f"problem must be a name or a number, not {quote(self.problem)}")
        is_count = type(self.skip_rows) is int and 0 <= self.skip_rows < 2**31
        if self.skip_rows is not None and not is_count:
            raise InputError(f"skip_rows must be a number of lines, not {quote(self.skip_rows)}")
        if self.columns and self.layout not in (None, "long"):
            raise InputError(f"columns names those of a long table, not of a {self.layout} one")
        as_flag(self.latest, "latest")
        is_other = self.columns or self.layout in ("matrix", "long")
        if is_other and (self.name or self.choice or self.latest):
            raise InputError("name, choice and latest apply only to ranked choices")

    @property
    def is_for_ranked(self) -> bool:
        return self.layout in ("ranked", "grid") or bool(self.name or self.choice or self.latest)

    @property
    def for_tables(self) -> list[str]:
        """The names of those given that apply only to a CSV file or a workbook."""
        names = "labels", "columns", "drop", "skip_rows", "name", "choice", "latest"
        return [name for name in names if getattr(self, name)]

    @property
    def has_header(self) -> bool | None:
        """None if that was not said."""
        return None if self.labels is None else self.labels in ("both", "columns")


def _names(given: Any, keyword: str) -> tuple[str, ...]:
    if given is None:
        return ()
    names = [given] if isinstance(given, str | int) else given
    is_list = isinstance(names, Sequence | set | frozenset) and not isinstance(names, bytes)
    if not is_list or not all(isinstance(name, str | int) for name in names):
        raise InputError(f"{keyword} must be a name or a list of names, not {quote(given)}")
    return tuple(str(name).strip() for name in names)


def _three_names(given: Any) -> tuple[str, ...]:
    try:
        names = _names(next(csv.reader([given])) if isinstance(given, str) else given, "columns")
    except csv.Error:
        names = ()
    if given is not None and len(names) != 3:
        raise InputError(
            "columns must name the variable, the value and the cost, as in depot,shop,km, "
            f"not {quote(given)}"
        )
    return names
