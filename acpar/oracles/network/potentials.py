"""An optimal dual of a network's formulation, without an LP solver."""

from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, owners
from acpar.core.deadline import Deadline
from acpar.oracles.network.matching.cheapest import IfSlow, cheapest_matching
from acpar.oracles.protocol import FallBackToHighs
from acpar.structures.b_matching import as_flow
from acpar.structures.base import Structure
from acpar.structures.dag_path import DagPath
from acpar.structures.flow import Flow
from acpar.structures.layered_graph import LayeredGraph


def root_dual(structure: Structure, costs: FloatArray) -> FloatArray | None:
    """Under these costs of the formulation's columns. None if it finds none."""
    if isinstance(structure, LayeredGraph):
        return _of_layers(structure, costs)
    flow = structure.assignment if isinstance(structure, DagPath) else as_flow(structure)
    assert flow is not None
    try:
        return None if flow.penalty_cap else _of_a_flow(flow, costs)
    except FallBackToHighs:
        return None


def _of_a_flow(flow: Flow, costs: FloatArray) -> FloatArray | None:
    present = flow.pairs.present()
    pairs = flow.pairs.restrict(present).with_costs(costs[present])
    found = cheapest_matching(replace(flow, pairs=pairs), None, IfSlow.GO_ON, 1, Deadline())
    if isinstance(found, str):
        return None
    return np.append(pairs.costs[found.pairs] - found.potentials[found.values], found.potentials)


def _of_layers(layers: LayeredGraph, costs: FloatArray) -> FloatArray | None:
    """A node's dual is its distance to the end. The first variable's row has that of the start."""
    pairs, variables = layers.pairs, len(layers.pairs.variables)
    labels, tails, heads = layers.live_arcs()
    if not len(labels):
        return None
    distances = np.full((variables + 1) * layers.states, np.inf)
    distances[variables * layers.states :] = 0.0
    cuts = labels.searchsorted(pairs.starts).tolist()
    for layer in reversed(list(map(slice, cuts, cuts[1:]))):
        np.minimum.at(distances, tails[layer], costs[labels[layer]] + distances[heads[layer]])
    by_variable = np.zeros(variables)
    by_variable[0] = distances[layers.start]
    by_pair = costs[: pairs.count] - by_variable[owners(pairs.starts)]
    return np.concatenate([by_variable, by_pair, distances[layers.inner_nodes(tails)]])
