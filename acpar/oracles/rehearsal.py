"""Runs every kernel of the hard constraints on tiny instances, as `network.rehearsal` does."""

from collections.abc import Iterator

import numpy as np

from acpar.core.deadline import Deadline
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.span import Span
from acpar.core.tour import Tour
from acpar.core.usage import Usage
from acpar.oracles.heuristics.finder import finder_for
from acpar.oracles.lagrangian.relaxation import Relaxation

_SIZE = 5


def rehearse() -> Iterator[None]:
    """Yields between kernels."""
    tails, heads = np.nonzero(1 - np.eye(_SIZE))
    labels, span = Labels.counting(_SIZE), Span(0.0, 99.0, 0.0, integral=True)
    starts, costs = tails.searchsorted(np.arange(_SIZE + 1)), np.ones(len(heads))
    pairs = Pairs(labels, labels, starts, heads.copy(), costs, span, len(heads), None)
    circuit, cover = Tour(pairs), Usage(pairs, np.ones(_SIZE), span).cover
    for split in (circuit.split(), Tour(pairs, 0).split(), cover.split()):
        Relaxation(split, span, span.dearest).at(np.zeros(len(split.lower)))
        yield
    for structure in (circuit, cover):
        finder, own = finder_for(structure), structure.pairs.present()
        best = finder.best(structure.pairs.costs, None, 0.0, 1.0, Deadline())
        yield
        assert best is not None
        finder.want(own, best)
        for pair in own[:_SIZE].tolist():
            finder.through(pair, span.dearest)
        yield
