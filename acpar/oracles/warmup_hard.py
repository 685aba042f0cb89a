"""Runs every kernel of the hard constraints on tiny instances, as `network.warmup` does."""

from collections.abc import Generator, Iterator

import numpy as np

from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.oracles import jit
from acpar.oracles.exchange.paths import Paths
from acpar.oracles.exchange.search import WitnessSearch, find_witness
from acpar.oracles.exchange.tuning import TUNING as EXCHANGE_TUNING
from acpar.oracles.heuristics.base import heuristic_for
from acpar.oracles.heuristics.tours import TourSearch
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation
from acpar.structures.linear_system import LinearSystem
from acpar.structures.packing import Packing
from acpar.structures.tour import Tour
from acpar.structures.value_cover import ValueCover

_SIZE = 5
"""The fewest cities on which the local search makes every kind of move."""


def warm_up() -> Iterator[None]:
    """Yields between kernels."""
    return jit.stepping(jit.Mode.COMPILED, _call_each_kernel())


def _call_each_kernel() -> Generator[None, None, None]:
    tails, heads = np.nonzero(1 - np.eye(_SIZE))
    labels = Labels.counting(_SIZE)
    cost_range = CostRange(0.0, 99.0, 0.0, integral=True)
    starts = tails.searchsorted(np.arange(_SIZE + 1))
    costs = np.ones(len(heads))
    pairs = Pairs(labels, labels, starts, heads.copy(), costs, cost_range, len(heads), None)
    circuit = Tour(pairs)
    cover = ValueCover(pairs, np.ones(_SIZE), cost_range).cover
    for form in (
        circuit.lagrangian_form(),
        Tour(pairs, 0).lagrangian_form(),
        Tour(pairs, by_walks=True).lagrangian_form(),
        cover.lagrangian_form(),
        Packing.of(_one_tail_a_head(pairs)).lagrangian_form(),
    ):
        LagrangianRelaxation(form, cost_range, cost_range.dearest).at(np.zeros(len(form.lower)))
        yield
    search = WitnessSearch.on(starts, heads.copy(), EXCHANGE_TUNING.efforts[1])
    find_witness(search, Paths.empty(np.ones((_SIZE, _SIZE)), 0.5), 0, 1)
    yield
    TourSearch(circuit).anneal(-np.inf, Deadline())
    yield
    for structure in (circuit, cover):
        heuristic = heuristic_for(structure)
        own = structure.pairs.present()
        best = heuristic.best(structure.pairs.costs, None, 0.0, 1.0, Deadline())
        yield
        assert best is not None
        heuristic.want(own, best)
        for pair in own[:_SIZE].tolist():
            heuristic.through(pair, cost_range.dearest)
        yield


def _one_tail_a_head(pairs: Pairs) -> LinearSystem:
    """As knapsacks: each arc takes more than half of its head's room."""
    from scipy.sparse import csr_array

    arcs = pairs.present()
    sizes = csr_array((2.0 + arcs % 2, (pairs.value_of(arcs), arcs)))
    return LinearSystem(pairs, sizes, np.full(_SIZE, -np.inf), np.full(_SIZE, 3.0))
