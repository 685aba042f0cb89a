"""The rows of each formulation, under the user's labels and in the user's own scale."""

from collections.abc import Hashable, Iterator

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.structures.b_matching import BMatching, GroupedChoices
from acpar.structures.base import Structure
from acpar.structures.bins import Bins
from acpar.structures.conjunction import Conjunction
from acpar.structures.dag_path import DagPath
from acpar.structures.extended_system import ExtendedSystem
from acpar.structures.flow import Flow
from acpar.structures.joint_lp import member_formulations
from acpar.structures.layered_graph import LayeredGraph
from acpar.structures.linear_system import LinearSystem
from acpar.structures.side_constrained import SideConstrained
from acpar.structures.timed_tour import TimedTour
from acpar.structures.tour import Tour
from acpar.structures.value_cover import ValueCover

Name = tuple[Hashable, ...]
Named = Iterator[tuple[Name, float]]


def named_duals(structure: Structure, duals: FloatArray) -> Named:
    variables = structure.pairs.variables
    own = duals[: len(variables)]
    yield from _named("variable", variables, own + _moved_to_variables(structure, duals))
    yield from _others(structure, duals[len(variables) :])


def _named(kind: str, labels: Labels, duals: FloatArray) -> Named:
    return zip(((kind, label) for label in labels.array.tolist()), duals.tolist(), strict=True)


def _of_pairs(pairs: Pairs, duals: FloatArray) -> Named:
    every = pairs.present()
    labels = pairs.variables.at(pairs.variable_of(every)), pairs.values.at(pairs.value_of(every))
    return zip((("pair", *each) for each in zip(*labels, strict=True)), duals.tolist(), strict=True)


def _of_rows(
    kind: str, rows: LinearSystem, duals: FloatArray, labels: Labels | None = None
) -> Named:
    """One that cannot bind is not in the formulation, and has the dual zero."""
    figures = np.zeros(len(rows.lower))
    figures[rows.binding] = duals
    return _named(kind, labels or Labels.counting(len(figures)), figures * rows.scales)


def _others(structure: Structure, duals: FloatArray) -> Named:
    """The rows after those of the variables."""
    pairs = structure.pairs
    match structure:
        case Flow() | DagPath() | Tour():
            yield from _named("value", pairs.values, duals)
        case BMatching():
            yield from _of_quotas(structure, duals)
        case LinearSystem():
            yield from _of_rows("row", structure, duals)
        case ExtendedSystem():
            yield from _of_rows("row", structure.rows, duals)
        case LayeredGraph():
            yield from _of_pairs(pairs, duals[: pairs.count])
            yield from _of_states(structure, duals[pairs.count :])
        case SideConstrained():
            count = len(duals) - len(structure.rows.binding)
            yield from _others(structure.base, duals[:count])
            yield from _of_rows("resource", structure.rows, duals[count:])
        case TimedTour():
            width = len(pairs.values)
            yield from _others(structure.base, duals[:width])
            yield from _named("time", Labels.counting(len(duals) - width), duals[width:])
        case Bins() if structure.has_own_cost:
            width = len(pairs.values)
            yield from _named("value", pairs.values, duals[:width] * structure.loads.scales)
            links = duals[width:]
            is_by_pair = len(links) == pairs.count
            yield from (
                _of_pairs(pairs, links) if is_by_pair else _named("open", pairs.values, links)
            )
        case Bins():
            yield from _of_rows("value", structure.loads, duals, pairs.values)
        case ValueCover():
            yield from _of_pairs(pairs, duals)
        case Conjunction():
            yield from _of_members(structure, duals)


def _of_states(layers: LayeredGraph, duals: FloatArray) -> Named:
    """Each is named by the variable that it comes before."""
    variables, states = np.divmod(layers.inner_nodes(layers.live_arcs()[1]), layers.states)
    names = states.tolist() if layers.state_names is None else layers.state_names.at(states)
    own = zip(layers.pairs.variables.at(variables), names, strict=True)
    return zip((("state", *each) for each in own), duals.tolist(), strict=True)


def _of_members(model: Conjunction, duals: FloatArray) -> Named:
    members = zip(model.members, model.images, strict=True)
    for number, (_, _, structure, own) in enumerate(member_formulations(members)):
        figures, duals = np.split(duals, [len(own.rhs) - own.variables])
        yield from ((("constraint", number, *name), x) for name, x in _others(structure, figures))


def _of_quotas(structure: BMatching, duals: FloatArray) -> Named:
    """In the flow, a row counts the cells that it leaves, and a column stands for its group too."""
    _, rows, columns, groups, group_of = structure.quotas
    first_group = len(duals) - len(groups.lower)
    first_column = first_group - len(columns.lower)
    of_groups = duals[first_group:]
    of_columns = duals[first_column:first_group] - np.append(of_groups, 0.0)[group_of]
    if isinstance(structure, GroupedChoices):
        yield from _named("value", columns.labels, of_columns)
    else:
        yield from _named("row", rows.labels, -duals[first_column - len(rows.lower) : first_column])
        yield from _named("column", columns.labels, of_columns)
    yield from _named("group", groups.labels, of_groups)


def _moved_to_variables(structure: Structure, duals: FloatArray) -> FloatArray | float:
    """What an allocation's cells get once their rows count the cells that are taken."""
    if not isinstance(structure, BMatching) or isinstance(structure, GroupedChoices):
        return 0.0
    first_row = len(structure.flow.pairs.variables)
    return np.asarray(duals[first_row + structure.quotas.cells.row_of])
