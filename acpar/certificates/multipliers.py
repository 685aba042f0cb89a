"""Checks Lagrangian multipliers, by solving the easy problem that they leave."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from acpar.certificates import graphs
from acpar.certificates.dyadic import Dyadic
from acpar.certificates.knapsacks import packings
from acpar.certificates.unrolled_bins import unrolled
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.errors import CertificateError
from acpar.core.pairs import Pairs
from acpar.ledger.proof_steps import Multipliers
from acpar.lp.lagrangian_form import HasLagrangianForm, LagrangianForm, SubproblemKind
from acpar.structures.base import Structure
from acpar.structures.bins import Bins

Facts = Callable[[Callable[[float, bool], BoolArray]], tuple[BoolArray, BoolArray]]


def form_of(structure: Structure, *, by_knapsacks: bool) -> LagrangianForm:
    """The one that a step's multipliers are for."""
    if not isinstance(structure, HasLagrangianForm):
        raise CertificateError("multipliers need a constraint with side rows")
    if isinstance(structure, Bins) and not by_knapsacks:
        return unrolled(structure)
    return structure.lagrangian_form()


class ArcFacts:
    """What multipliers prove of the arcs of a Lagrangian form.

    Whether each arc is over the limit, and whether it reaches the claimed bound on the optimum.
    An arc of which both are proved is left out of later steps.
    """

    def __init__(self, pairs: Pairs, form: LagrangianForm, facts: Facts) -> None:
        self._pairs = pairs
        self._form = form
        self._facts = facts
        self._costs = Dyadic.of(self._form.costs)
        self._entries = Dyadic.of(self._form.matrix.entries)
        self._proved = np.zeros((2, len(self._form.tails)), dtype=np.bool_)

    def follow(self, step: Multipliers) -> BoolArray:
        """The two facts for each pair, as far as this step shows them."""
        form = self._form
        forced = step.forced
        if forced is not None and not 0 <= forced < self._pairs.count:
            raise CertificateError("the forced pair is not among the constraint's")
        usable = ~self._proved.all(axis=0)
        if forced is not None:
            usable &= ~form.barred_by(self._pairs, forced)[form.columns]
        arcs = np.flatnonzero(usable)
        exceeding = self._solve(step, arcs)
        facts = np.array((exceeding(0.0, False),) * 2 if step.costless else self._facts(exceeding))
        by_arc = self._proved if forced is None else self._proved | ~usable
        by_arc[:, arcs] |= facts[:, :-1]
        by_column = np.ones((2, len(form.costs) + 1), dtype=np.bool_)
        by_column[:, -1] = False
        for own, columns in zip(by_arc, by_column, strict=True):
            columns[form.columns[~own]] = False
        by_pair: BoolArray = by_column[:, form.stands_for] | facts[:, -1:]
        return by_pair if forced is None else by_pair & (np.arange(self._pairs.count) == forced)

    def _solve(self, step: Multipliers, arcs: IndexArray) -> Callable[[float, bool], BoolArray]:
        """Compares the bound of each arc, and then that of all supports, with a figure."""
        form = self._form
        matrix = self._form.matrix
        values = step.values
        if len(values) != matrix.rows or not np.isfinite(values).all():
            raise CertificateError("the multipliers do not fit the constraint's rows")
        held = np.where(values > 0, form.lower, np.where(values < 0, form.upper, 0.0))
        if not np.isfinite(held).all():
            raise CertificateError("a multiplier has the wrong sign")
        y = Dyadic.of(values)
        prices = -(self._entries * y[matrix.row_indices]).sums(matrix.starts)
        weights = (prices if step.costless else self._costs + prices)[form.columns[arcs]]
        listed = list(
            zip(
                form.tails[arcs].tolist(),
                form.heads[arcs].tolist(),
                weights.integers.tolist(),
                strict=True,
            )
        )
        if form.shape is SubproblemKind.ONE_TREE:
            best, through = graphs.one_trees(listed, form.nodes)
        elif form.knapsacks is not None:
            capacities, sizes, variables = form.knapsacks
            columns = form.columns[arcs]
            own = capacities.tolist(), sizes[columns].tolist(), variables[columns].tolist()
            best, through = packings(listed, *own)
        elif form.cities is not None:
            best, through = graphs.walks(listed, form.cities.tolist())
        else:
            solve = graphs.acyclic_paths if form.shape is SubproblemKind.ACYCLIC else graphs.paths
            best, through = solve(listed, form.source, form.nodes - 1)
        return partial(_exceeding, [*through, best], weights.shift, (y * Dyadic.of(held)).total())


def _exceeding(
    lengths: list[int | None], shift: int, constant: Fraction, figure: float, or_equal: bool
) -> BoolArray:
    if math.isinf(figure):
        return np.array([length is None or figure < 0 for length in lengths])
    scaled = (Fraction(figure) - constant) * (1 << shift)
    least = math.ceil(scaled) if or_equal else math.floor(scaled) + 1
    return np.array([length is None or length >= least for length in lengths])
