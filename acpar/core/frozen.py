"""A dict and a list that refuse changes. Unlike proxies, they compare and serialise as usual."""

from typing import Any, NoReturn, TypeVar

_Key = TypeVar("_Key")
_Item = TypeVar("_Item")


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("a result cannot be changed: work on a copy")


class FrozenDict(dict[_Key, _Item]):
    """A dict that refuses changes."""

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # so a deep copy is the user's to change


class FrozenList(list[_Item]):
    """A list that refuses changes."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
