"""A file's content where its format settles which constraint it is."""

from collections.abc import Callable
from typing import NamedTuple

from acpar.constraints.base import Constraint


class Instance(NamedTuple):
    """A benchmark instance, ready to be made into its constraint."""

    name: str
    make: Callable[..., Constraint]
    choices: tuple[str, ...]
    """The keywords that the user may add, and `make` takes."""
    maximize: bool = False
    """Unless the user says otherwise."""
