"""Checks the two tables of a state machine, and reads bounds off them."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from acpar.certificates.dyadic import Dyadic
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.errors import CertificateError
from acpar.ledger.proof_steps import LayerDistances
from acpar.structures.base import Structure
from acpar.structures.layered_graph import LayeredGraph


def bounds_through_arcs(
    structure: Structure, step: LayerDistances
) -> Iterator[tuple[IndexArray, Dyadic]]:
    """For each layer, the pairs of the arcs that may be on an accepted path, and the least that
    such a path costs. They hold only if the iterator ends without an error."""
    if not isinstance(structure, LayeredGraph):
        raise CertificateError("tables of distances need a state machine")
    shape = (len(structure.pairs.variables) + 1, structure.states)
    if any(
        len(table) != shape[0] * shape[1] or not (table > -np.inf).all()
        for table in (step.before, step.after)
    ):
        raise CertificateError("the tables do not fit the constraint's states")
    before, after = step.before.reshape(shape), step.after.reshape(shape)
    if before[0, structure.start] > 0 or (after[-1, structure.accepting] > 0).any():
        raise CertificateError("the tables do not start from zero")
    for variable in range(shape[0] - 1):
        pairs, tails, heads = structure.arcs_of(variable)
        costs = structure.pairs.costs[pairs]
        up_to = before[variable, tails]
        on_from = after[variable + 1, heads]
        _check_no_shortcut(up_to, costs, before[variable + 1, heads])
        _check_no_shortcut(on_from, costs, after[variable, tails])
        live = (up_to < np.inf) & (on_from < np.inf)
        yield (
            pairs[live],
            Dyadic.of(up_to[live]) + Dyadic.of(costs[live]) + Dyadic.of(on_from[live]),
        )


def _check_no_shortcut(near: FloatArray, costs: FloatArray, far: FloatArray) -> None:
    """By induction over the layers, no true distance is then below its entry."""
    reached = near < np.inf
    if (far[reached] < np.inf).all():
        excess = Dyadic.of(far[reached]) + -(Dyadic.of(near[reached]) + Dyadic.of(costs[reached]))
        if not excess.above(Fraction(0)).any():
            return
    raise CertificateError("an arc is shorter than the tables allow")
