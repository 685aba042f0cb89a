"""A model's global constraints, as members over acpar's variables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from acpar.bridges.recognised import (
    Affine,
    ElementConstraint,
    LinearRows,
    LiteralArcs,
    RecognisedPart,
)
from acpar.bridges.recognition.subtour_cuts import CircuitArcs
from acpar.bridges.recognition.views import Column, Views
from acpar.bridges.tuning import TUNING
from acpar.constraints.all_different import AllDifferent
from acpar.constraints.base import Constraint, problem_of
from acpar.constraints.circuit import Circuit
from acpar.constraints.element import Element
from acpar.constraints.inputs.costs import Entries
from acpar.constraints.regular import Regular
from acpar.constraints.table import Table
from acpar.constraints.variable import Variable
from acpar.core.arrays import BoolArray, IndexArray, gather, segment_of
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.structures.member import Member
from acpar.structures.strategy import ROOT_LP, Strategy

_ROOT_ONLY = Strategy(auto=(ROOT_LP,), highs=(ROOT_LP,))


class GlobalConstraints:
    """The members, and the extra rows, that stand for a model's global constraints."""

    def __init__(self, parsed: RecognisedPart, views: Views, deadline: Deadline) -> None:
        self._parsed = parsed
        self._views = views
        self._deadline = deadline
        self.members: list[Member] = []
        self.rows: list[LinearRows] = []
        self.barred: list[IndexArray] = []
        """Pairs that no solution has."""
        self.circuits: dict[int, CircuitArcs] = {}
        """By their places among the members."""
        views.tie(parsed.ties)
        for arcs in parsed.circuits:
            self._circuit(arcs)
        for terms in parsed.all_different:  # those that are left out only weaken it
            self._post("all_diff", list(filter(None, self._columns(terms))), AllDifferent)
        for word, *automaton in parsed.automata:
            self._post("automaton", self._columns(word), Regular, *automaton)
        for terms, tuples in parsed.tables:
            self._post("table", self._columns(terms), Table, tuples)
        for lookup in parsed.lookups:
            self._element(lookup)

    def _columns(self, terms: Sequence[Affine]) -> list[Column | None]:
        self._deadline.check()
        return [self._views.column(term, TUNING.global_domain_values) for term in terms]

    def _post(
        self,
        kind: str,
        columns: Sequence[Column | None],
        make: Callable[..., Constraint],
        *arguments: Any,
    ) -> None:
        """`make` gets a variable for each column, named by its place."""
        usable = list(filter(None, columns))
        constraint = None
        try:
            if usable and len(usable) == len(columns):
                variables = [Variable(at, values.tolist()) for at, (_, values) in enumerate(usable)]
                constraint = make(variables, *arguments)
        except InputError:  # it is over one of acpar's limits
            pass
        (self._parsed.recognised if constraint else self._parsed.passed_through)[kind] += 1
        if constraint is not None:
            images = np.concatenate(list(_images(constraint, usable)))
            self.members += [member.placed(images) for member in constraint._members()]

    def _element(self, lookup: ElementConstraint) -> None:
        """With a constant array the target is a view of the index, unless it has pairs already."""
        index, target, array = lookup
        parsed = self._parsed
        views = self._views
        (column,) = self._columns([index])
        is_constant = all(e.variable is None and abs(e.offset) < 2**40 for e in array)
        variable, factor, offset = target
        if (
            not (column and array and is_constant)
            or variable is None
            or not views.is_free[variable]
        ):
            self._post("element", [column, *self._columns([target, *array])], _element_of)
            return
        if not 0 < abs(factor) < 2**40 > abs(offset):
            parsed.passed_through["element"] += 1
            return
        first, places = column
        entries = np.array([entry.offset for entry in array]).take(places, mode="clip")
        values, rest = np.divmod(entries - offset, factor)
        ends = parsed.intervals_of(variable)
        fits = np.any([(low <= values) & (values <= high) for low, high in ends], axis=0)
        fits &= (rest == 0) & (places >= 0) & (places < len(array))
        self.barred.append(first + np.flatnonzero(~fits))
        views.tabulate(variable, (first, np.where(fits, values, values[fits.argmax()])))
        parsed.recognised["element"] += 1

    def _circuit(self, arcs: LiteralArcs) -> None:
        """Each node's arcs are the values of a variable. With loops, parallel arcs or shared
        literals, only the degrees are kept."""
        parsed = self._parsed
        views = self._views
        nodes, ends = np.unique([arcs.tails, arcs.heads], return_inverse=True)
        size = len(nodes)
        ends = ends.reshape(2, -1)
        is_fixed = views.is_fixed[arcs.variables]
        is_true = is_fixed & (parsed.lower[arcs.variables] != arcs.negated)
        cells = ends[0] * size + ends[1]
        order = np.flatnonzero(is_true | ~is_fixed)
        order = order[np.argsort(cells[order], kind="stable")]
        tails, heads = ends[:, order]
        is_open = ~is_fixed[order]
        booleans = arcs.variables[order][is_open]
        degrees = np.bincount(tails, minlength=size)
        is_plain = np.diff(cells[order]).all() and (tails != heads).all() and degrees.all()
        own = LiteralArcs(tails[is_open], heads[is_open], booleans, arcs.negated[order][is_open])
        pairs = None
        if is_plain and np.bincount(booleans, None, 1).max() < 2:
            is_new = views.is_free[booleans].all()
            pairs = self._new_pairs(own, tails, is_open) if is_new else self._tied_pairs(own, tails)
        if pairs is None:
            self.rows.append(_degrees(arcs, ends, size, len(parsed.lower)))
            parsed.recognised["circuit, by its degrees only"] += 1
            return
        cities = Labels.counting(size)
        self.circuits[len(self.members)] = CircuitArcs(own, pairs[is_open])
        circuit = Circuit(Entries(cities, cities, tails, heads, np.zeros(len(order))))
        problem = problem_of(circuit)
        problem = (
            replace(problem, strategy=_ROOT_ONLY) if size <= TUNING.root_lp_cities else problem
        )
        self.members.append(Member(problem, pairs))
        parsed.recognised["circuit"] += 1

    def _new_pairs(
        self, open_arcs: LiteralArcs, tails: IndexArray, is_open: BoolArray
    ) -> IndexArray:
        """For a circuit whose literals have no view yet. An arc that is not open must be used."""
        pairs = self._views.add(np.bincount(tails))
        self._views.indicate(open_arcs.variables, open_arcs.negated, pairs[is_open])
        self.barred.append(pairs[np.bincount(tails, ~is_open)[tails] > ~is_open])
        return pairs

    def _tied_pairs(self, open_arcs: LiteralArcs, tails: IndexArray) -> IndexArray | None:
        """If the arcs from each node are values of one variable, which is then its successor."""
        pairs = self._views.pairs_at(open_arcs.variables, open_arcs.negated)
        if len(pairs) < len(tails) or pairs.min() < 0 or len(np.unique(pairs)) < len(pairs):
            return None
        starts = self._views.starts
        variables = segment_of(starts, pairs)
        successors = variables[tails.searchsorted(np.arange(tails[-1] + 1))]
        if (variables != successors[tails]).any() or len(np.unique(successors)) < len(successors):
            return None
        self.barred.append(np.setdiff1d(gather(starts, successors)[0], pairs))
        return pairs


def _element_of(variables: list[Variable]) -> Element:
    return Element(variables[:2], variables[2:])


def _images(constraint: Constraint, columns: list[Column]) -> Iterator[IndexArray]:
    pairs = constraint._pairs
    labels = pairs.values.array[pairs.value_of(pairs.present())]
    for at, (first, values) in enumerate(columns):
        own = labels[pairs.starts[at] : pairs.starts[at + 1]]
        order = np.argsort(values)
        yield first + order[values.searchsorted(own, sorter=order)]


def _degrees(arcs: LiteralArcs, ends: IndexArray, size: int, width: int) -> LinearRows:
    """One arc leaves each node, and one enters it."""
    from scipy.sparse import csr_array

    rows = np.append(ends[0], size + ends[1])
    negated = np.tile(arcs.negated, 2)
    matrix = csr_array((1.0 - 2 * negated, (rows, np.tile(arcs.variables, 2))), (2 * size, width))
    limits = np.ones(2 * size) - np.bincount(rows, negated, 2 * size)
    return LinearRows(matrix, limits, limits)
