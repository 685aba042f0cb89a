"""Literals that say which values an integer variable has."""

from collections import defaultdict

import numpy as np

from acpar.bridges.cp_sat.row_list import RowList
from acpar.bridges.recognised import RecognisedPart, Tie
from acpar.bridges.tuning import TUNING

_Values = frozenset[int]


class TieFinder:
    """Collects the constraints "if this literal holds, that variable has one of these values".

    A Boolean that settles such a question both ways is tied to the variable. Any other literal
    implies a Boolean that is so tied, which is added to the model if need be.
    """

    def __init__(self, parsed: RecognisedPart, rows: RowList) -> None:
        self._parsed = parsed
        self._rows = rows
        self._domains: dict[int, _Values | None] = {}
        self._allowed: defaultdict[tuple[int, int], dict[bool, _Values]] = defaultdict(dict)
        """By Boolean and variable, the values that each value of the Boolean allows."""
        self._literals: dict[tuple[int, _Values], int] = {}
        self._is_tied: set[int] = set()
        self.added = 0
        """The Booleans that are to follow the model's variables."""

    def domain_of(self, variable: int) -> _Values | None:
        """None if the variable is a Boolean, or has too many values to be given pairs."""
        if variable not in self._domains:
            parsed = self._parsed
            lower, upper = parsed.lower[variable], parsed.upper[variable]
            is_boolean = lower >= 0 and upper <= 1
            is_small = max(-lower, upper) < 2**40 and (
                parsed.size_of(variable) <= TUNING.tied_domain_values
            )
            is_wanted = is_small and not is_boolean
            values = frozenset(parsed.values_of(variable).tolist()) if is_wanted else None
            self._domains[variable] = values
        return self._domains[variable]

    def note(self, literal: int, variable: int, values: _Values) -> None:
        is_true = literal >= 0
        allowed = self._allowed[literal if is_true else ~literal, variable]
        allowed[is_true] = allowed.get(is_true, values) & values

    def literal_for(self, variable: int, values: _Values) -> int:
        """A Boolean that holds exactly when the variable has one of the values."""
        if (variable, values) not in self._literals:
            self._tie(len(self._parsed.lower) + self.added, variable, values)
            self.added += 1
        return self._literals[variable, values]

    def finish(self) -> None:
        """Once all are noted."""
        loose = []
        for (boolean, variable), allowed in self._allowed.items():
            is_free = self._parsed.lower[boolean] < self._parsed.upper[boolean]
            is_settled = len(allowed) == 2 and allowed[True].isdisjoint(allowed[False])
            is_whole = is_settled and allowed[True] | allowed[False] == self._domains[variable]
            if is_whole and is_free and boolean not in self._is_tied:
                self._tie(boolean, variable, allowed[True])
            else:
                loose.append((boolean, variable, allowed))
        for boolean, variable, allowed in loose:
            for is_true, values in allowed.items():
                denial = ~boolean if is_true else boolean
                self._rows.add_clause([denial, self.literal_for(variable, values)])

    def _tie(self, boolean: int, variable: int, values: _Values) -> None:
        self._is_tied.add(boolean)
        self._literals.setdefault((variable, values), boolean)
        self._parsed.ties.append(Tie(boolean, variable, np.array(sorted(values), dtype=np.int64)))
