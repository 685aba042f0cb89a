"""The regular constraint with costs."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.costs import read_costs
from acpar.constraints.inputs.scalars import as_collection, is_single
from acpar.core.arrays import owners, starts_of
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.structures.layered_graph import LayeredGraph, check_table


class Regular(Constraint):
    """The values of the variables, in order, spell a word that an automaton accepts.

    `transitions` holds `(state, value, state)` triples, and need not be deterministic. States may
    be any hashable labels. `accepting` is a collection of them.

    Its table may have 2^22 states and 2^30 cells, or through HiGHS 2^23 arcs.

    Pesant, "A regular language membership constraint for finite sequences of variables", 2004.

    Examples:
        >>> no_two_ones = [("free", 0, "free"), ("free", 1, "after"), ("after", 0, "free")]
        >>> word = acpar.Regular([[3, 0], [2, 0], [3, 0]], no_two_ones, "free", ["free", "after"])
        >>> acpar.exact_costs(word).solution
        {0: 1, 1: 0, 2: 1}
    """

    _no_support = "the automaton accepts no word that the domains allow"

    def __init__(
        self,
        costs: Any,
        transitions: Iterable[Any],
        start: Hashable,
        accepting: Iterable[Hashable],
        *,
        maximize: bool = False,
    ) -> None:
        pairs = read_costs(costs, maximize, grid=False)
        super().__init__(pairs, maximize)
        try:
            states = {start: 0}
            finals = set(as_collection(accepting))
        except TypeError:
            raise InputError(
                "start must be a hashable state, and accepting a list of them"
            ) from None
        arcs = np.array(sorted(set(self._numbered(transitions, states))), dtype=np.int64)
        values, tails, heads = arcs.reshape(-1, 3).T
        check_table(len(pairs.variables), len(states), "states", "minimise the automaton")
        if not (tails == 0).any():
            self._obstacle = "no transition leaves the start state on a value of the costs"
        self._layers = LayeredGraph(
            pairs,
            groups=pairs.value_of(pairs.present()),
            group_starts=starts_of(np.bincount(values, minlength=len(pairs.values))),
            moves=np.column_stack([tails, tails + 1, heads - tails]),
            states=len(states),
            start=0,
            accepting=np.array([n for state, n in states.items() if state in finals], np.int64),
            state_names=Labels.of(states),
        )

    def _arguments(self) -> dict[str, Any]:
        layers = self._layers
        values = self._pairs.values.array[owners(layers.group_starts)].tolist()
        tails, _, shifts = layers.moves.T
        triples = zip(tails.tolist(), values, (tails + shifts).tolist(), strict=True)
        automaton = {"transitions": list(map(list, triples)), "accepting": layers.accepting}
        return super()._arguments() | automaton | {"start": 0}

    def _structure(self) -> LayeredGraph:
        return self._layers

    def _numbered(
        self, transitions: Any, states: dict[Hashable, int]
    ) -> Iterator[tuple[int, int, int]]:
        """`(value, tail, head)` for the values of the costs. Numbers new states as they come."""
        if hasattr(transitions, "itertuples"):
            transitions = transitions.itertuples(index=False)
        if is_single(transitions) or hasattr(transitions, "keys"):
            raise InputError(
                f"transitions must be (state, value, state) triples, not {quote(transitions)}"
            )
        for index, triple in enumerate(transitions):
            try:
                tail, label, head = triple
                value = self._pairs.values.get(label)
                if value is not None:
                    ends = [states.setdefault(state, len(states)) for state in (tail, head)]
                    yield value, ends[0], ends[1]
            except (TypeError, ValueError):
                raise InputError(
                    f"transitions[{index}]: expected hashable (state, value, state), "
                    f"not {quote(triple)}"
                ) from None
