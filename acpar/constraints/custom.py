"""The user's own constraint, as Python functions."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.costs import read_costs
from acpar.core.errors import InputError, quote
from acpar.filters.user_code import UserCode
from acpar.structures.conjunction import Conjunction
from acpar.structures.member import Member


class Custom(Constraint):
    """A constraint of your own, given as code. Use it alone, or in a `Model`.

    Both functions run only in your process, and an exception in one comes back as it is. So a
    `Custom` cannot be saved, or sent to a queue.

    Args:
        variables: A list of `Variable`s, or costs in any form.
        holds: Takes a list with a value for each variable, and says whether they are a solution.
            It judges every support.
        propagate: Takes a list with the values of each variable, and returns those lists without
            the values that it can rule out. An empty list says that there is no solution. It is
            called until it removes no more. acpar cannot check it, so once it has removed a value,
            a result counts the further removals in `unproved`. Without it, `holds` filters the last
            variable that is open.

    Examples:
        >>> x, y = acpar.Variable("x", range(1, 7)), acpar.Variable("y", range(1, 7))
        >>> product = acpar.Custom([x, y], lambda values: values[0] * values[1] == 12)
        >>> acpar.filter_domains(acpar.Model([product]), complete=True).domains[x]
        [2, 3, 4, 6]
    """

    _no_support = "no choice of values makes holds true"
    _why_not_stored = (
        "a Custom cannot be saved or sent to a queue, because it holds your code, which acpar "
        "never runs from a file or for a client: state it as a Table or a Linear instead"
    )

    def __init__(
        self,
        variables: Any,
        holds: Callable[[list[Any]], object],
        propagate: Callable[[list[list[Any]]], Iterable[Iterable[Hashable]]] | None = None,
        *,
        maximize: bool = False,
    ) -> None:
        super().__init__(pairs := read_costs(variables, maximize, grid=False), maximize)
        if not callable(holds):
            raise InputError(f"holds must be a function, not {quote(holds)}")
        if propagate is not None and not callable(propagate):
            raise InputError(f"propagate must be a function or None, not {quote(propagate)}")
        self._code = UserCode(pairs, holds, propagate)

    def _structure(self) -> Conjunction:
        return Conjunction.of(self._pairs, [Member(self._code, self._pairs.present())])
