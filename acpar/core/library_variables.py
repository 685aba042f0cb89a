"""A modelling library's own variable, wherever the label of that variable is taken.

It is known by its name, or else by its index. So it also works with a result that was saved.
"""

from collections.abc import Container, Hashable
from contextlib import suppress
from typing import Any, TypeVar

_Key = TypeVar("_Key")
_Item = TypeVar("_Item")
_LIBRARIES = ("ortools", "highspy", "cpmpy", "pulp", "pyomo", "linopy", "cobra", "optlang")


class ByVariable(dict[_Key, _Item]):
    """A dict by labels, in which a library's variable finds the entry under its label."""

    def __getitem__(self, key: Any) -> _Item:
        return super().__getitem__(label_of(key, self.keys()))

    def __contains__(self, key: object) -> bool:
        return super().__contains__(label_of(key, self.keys()))

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(label_of(key, self.keys()), default)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # so that no pickle names a private class


def label_of(key: Any, labels: Container[Hashable]) -> Any:
    """The label among `labels` that stands for a library's variable. Any other key is its own."""
    library = type(key).__module__.partition(".")[0]
    if library not in _LIBRARIES:
        return key
    name = _name_of(key, library)
    if name and name in labels:
        return name
    index = getattr(key, "index", None) if library in ("ortools", "highspy") else None
    return index if type(index) is int and index >= 0 and index in labels else key


def linopy_name(name: str, place: tuple[Any, ...]) -> str:
    """As in x[2,Lyon]."""
    return f"{name}[{','.join(map(str, place))}]" if place else name


def _name_of(variable: Any, library: str) -> str | None:
    with suppress(Exception):  # each library fails in its own way for what is no single variable
        if library != "linopy":
            return str(variable.id if library == "cobra" else variable.name)
        number = variable.label if hasattr(variable, "label") else variable.labels.item()
        name, place = variable.model.variables.get_label_position(int(number))
        axes = variable.model.variables[name].labels.dims
        return linopy_name(name, tuple(place[axis] for axis in axes))
    return None
