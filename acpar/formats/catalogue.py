"""Every constraint, by the name under which it is stored, which is that of its class."""

import inspect
from collections.abc import Iterator
from functools import cache
from typing import Any

from acpar.constraints.base import Constraint
from acpar.core.errors import InputError


@cache
def constraint_classes() -> dict[str, type[Constraint]]:
    """Those that `import acpar` has loaded. No file can name a class of anybody else's."""
    own = (kind for kind in _descendants(Constraint) if kind.__module__.startswith("acpar."))
    stored = {x.__name__: x for x in own if not (inspect.isabstract(x) or x._why_not_stored)}
    return {name: stored[name] for name in sorted(stored) if not name.startswith("_")}


def kind_of(constraint: Constraint) -> str:
    """The name of the nearest of its classes that is acpar's."""
    if constraint._why_not_stored is not None:
        raise InputError(constraint._why_not_stored)
    for kind in type(constraint).__mro__:
        if constraint_classes().get(kind.__name__) is kind:
            return kind.__name__
    raise InputError(
        f"{type(constraint).__name__} cannot be saved or sent, because it is not one of acpar's "
        "constraints: state it with those, such as Linear, Table or Model"
    )


def _descendants(kind: type[Any]) -> Iterator[type[Constraint]]:
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)
