"""A dict and a list that refuse changes. Unlike proxies, they compare and serialise as usual."""

from typing import Any, NoReturn, TypeVar

from acpar.core.library_variables import ByVariable

_Key = TypeVar("_Key")
_Item = TypeVar("_Item")


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("a result cannot be changed: work on a copy")


class FrozenDict(ByVariable[_Key, _Item]):
    """A dict that refuses changes. A deep copy of it is the user's to change."""

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


class FrozenList(list[_Item]):
    """A list that refuses changes."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
