"""What a file holds, before the user's choices make a constraint of it."""

from collections.abc import Callable, Hashable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid
from acpar.core.arrays import FloatArray
from acpar.formats.rules.rule_table import StatedRule


class Instance(NamedTuple):
    """A benchmark instance, whose format settles which constraint it is."""

    name: str
    make: Callable[..., Constraint]
    choices: tuple[str, ...]
    """The keywords that the user may add, and `make` takes."""
    maximize: bool = False
    """Unless the user says otherwise."""
    notes: tuple[str, ...] = ()
    is_tour: bool = False


class Items(NamedTuple):
    """The items of a knapsack file.

    Each item, from 1, is left (the value 0) or taken (1).
    """

    profits: Grid
    weights: FloatArray
    capacity: float


Content = Grid | Entries | ArcList | Items | Instance | Constraint


class Headings(NamedTuple):
    """A table's own words for its variables, its values and its costs."""

    variable: str = ""
    value: str = ""
    cost: str = ""


Details = Mapping[str, Mapping[Hashable, str]]
"""The columns of a sheet that hold no costs, as `{heading: {row's label: text}}`."""


class Parsed(NamedTuple):
    """A file's content, and how it was understood."""

    kind: str
    content: Content
    notes: tuple[str, ...] = ()
    """Each is a doubt too weak for a refusal, or says what was passed over."""
    headings: Headings = Headings()
    details: Details = MappingProxyType({})
    rules: list[StatedRule] | None = None
