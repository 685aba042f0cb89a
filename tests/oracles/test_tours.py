"""The parts that enclose a tour's optimum: blossoms, chains of reversals, and walks."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import acpar
from acpar.certificates.knapsacks import packings
from acpar.core.deadline import Deadline
from acpar.oracles.heuristics import tour_kicks, tour_moves, tour_order
from acpar.oracles.heuristics.tours import TourSearch
from acpar.oracles.highs.blossoms import broken_blossoms
from acpar.oracles.lagrangian import core_problem
from acpar.oracles.lagrangian.subproblem import subproblem_of
from acpar.structures.subtour_cuts import SubtourCuts
from tests import peers

PRISM = np.full((6, 6), 9)
"""Two triangles of edges that cost 2, joined by three that cost 0. The subtour LP takes those three
and half of each other edge, for 6. A tour can take only two of the three, and costs 8."""
for corner in range(3):
    PRISM[corner, corner + 3] = PRISM[corner + 3, corner] = 0
    for shift in (0, 3):
        ends = corner + shift, (corner + 1) % 3 + shift
        PRISM[ends] = PRISM[ends[::-1]] = 2


def test_a_blossom_closes_the_gap_of_the_prism_and_is_verified():
    tour = acpar.Circuit(PRISM)
    result = acpar.filter_domains(tour, bound=7, oracle="highs", probe=False, certify=True)
    assert result.status == "infeasible"
    acpar.verify(tour, result)


@pytest.mark.parametrize("seed", range(5))
def test_every_tour_keeps_the_blossoms_that_a_point_breaks(seed):
    rng = np.random.default_rng(seed)
    tour = acpar.Circuit(rng.integers(1, 9, (7, 7)))._structure()
    shares = np.where(PRISM == 0, 0.5, np.where(PRISM == 2, 0.25, 0.0))
    point = np.pad(shares, (0, 1))[np.ix_(*[rng.permutation(7)] * 2)][tour.tails, tour.heads]
    cuts = broken_blossoms(tour, np.flatnonzero(point), point[point > 0])
    formulation = tour.with_subtour_cuts(tour.formulation(), cuts)
    rows = formulation.matrix.take(tour.pairs.present())
    assert len(cuts) == 2
    assert (rows.times(point)[-2:] < cuts.least).all()
    for rest in permutations(range(1, 7)):
        used = np.zeros((7, 7))
        used[(0, *rest), (*rest, 0)] = 1
        slacks = rows.times(used[tour.tails, tour.heads])[-2:] - cuts.least
        assert ((slacks >= 0) & (slacks <= formulation.capacities[-2:])).all()


@pytest.mark.parametrize(
    "teeth", [[(0, 3), (1, 4)], [(0, 3), (0, 3), (1, 4)], [(0, 3), (1, 4), (2, 0)], [(0, 9)]]
)
def test_a_certificate_with_false_teeth_is_refused(teeth):
    tour = acpar.Circuit(PRISM)
    result = acpar.filter_domains(tour, gap=0, oracle="highs", certify=True)
    listed = np.array([(0, *tooth) for tooth in teeth]).T
    root = result._snapshot.root._replace(
        steps=(SubtourCuts(np.array([0, 3]), np.arange(3), listed),)
    )
    with pytest.raises(acpar.CertificateError, match="teeth"):
        acpar.verify(tour, replace(result, _snapshot=replace(result._snapshot, root=root)))


def test_chains_gain_what_they_say_on_tours_that_simple_moves_cannot_improve():
    gained = 0
    for seed in range(5):
        points = np.random.default_rng(seed).random((80, 2))
        costs = np.rint(1000 * np.linalg.norm(points[:, None] - points, axis=2))
        search = TourSearch(acpar.Circuit(costs)._structure())
        search._follow(np.arange(80))
        for chain in (0, 0, 0, 20):
            walk, before = search._walk._replace(chain=chain), search._cost()
            walk.rows[tour_order.STACK], walk.rows[tour_order.WAITING] = np.arange(80), 1
            walk.seed[1] = 80
            gain = tour_moves.descend(walk)
            order = walk.rows[tour_order.ORDER]
            assert sorted(order) == list(range(80))
            assert costs[order, np.roll(order, -1)].sum() == before - gain
        gained += gain
    assert gained > 0


def on_a_grid(rows, columns):
    """With an even number of cities, the shortest tour has a step of 10 for each."""
    points = np.random.default_rng(0).permutation(list(product(range(rows), range(columns))))
    return np.rint(10 * np.linalg.norm(points[:, None] - points, axis=2))


def test_annealing_mends_a_random_tour_of_a_grid():
    search = TourSearch(acpar.Circuit(on_a_grid(10, 13))._structure())
    search.anneal(-math.inf, Deadline())
    assert search._cost() == 1300


@pytest.mark.parametrize("seed", range(3))
def test_annealing_keeps_the_shortest_tour_that_it_meets(seed):
    costs = np.random.default_rng(seed).integers(-50, 50, (30, 30))
    costs += costs.T
    walk = TourSearch(acpar.Circuit(costs)._structure())._walk._replace(chain=5)
    order = walk.rows[tour_order.ORDER]
    best = order.copy()
    excess = 0.0
    lengths = []
    for _ in range(200):
        lengths.append(costs[order, np.roll(order, 1)].sum())
        assert lengths[-1] - excess == costs[best, np.roll(best, 1)].sum() == min(lengths)
        excess = tour_kicks.anneal(walk, 1, 100.0, best, excess)
    assert sorted(best) == list(range(30))
    assert (np.diff(lengths) > 0).any()


@pytest.mark.parametrize("symmetric", [True, False])
def test_an_ascent_on_a_core_nearly_reaches_the_subtour_lp_and_is_verified(symmetric, monkeypatch):
    tuning = replace(core_problem.TUNING, dense_arcs_a_node=1, core_columns_a_row=2)
    monkeypatch.setattr(core_problem, "TUNING", tuning)
    rng = np.random.default_rng(0)
    points = rng.random((40, 2))
    costs = np.rint(1000 * np.linalg.norm(points[:, None] - points, axis=2))
    costs += 0 if symmetric else rng.integers(0, 100, costs.shape)
    tour = acpar.Circuit(costs, relaxation="1-tree")
    result = acpar.filter_domains(tour, gap="10%", probe=False, certify=True)
    value, _ = peers.subtour_lp(peers.costs_of(tour))
    assert 0.998 * value <= result.lower_bound <= value + 1
    acpar.verify(tour, result)


@pytest.mark.parametrize("seed", range(5))
def test_the_walk_through_each_arc_is_the_shortest_with_no_immediate_return(seed):
    costs = np.random.default_rng(seed).integers(-9, 20, (5, 5))
    expected = np.full((5, 5), math.inf)
    for rest in product(range(1, 5), repeat=4):
        walk = (0, *rest, 0)
        if all(a != b for a, b in pairwise(walk)) and all(map(np.not_equal, walk, walk[2:])):
            arcs = walk[:-1], walk[1:]
            expected[arcs] = np.minimum(expected[arcs], costs[arcs].sum())
    tour = acpar.Circuit(costs, relaxation="n-path")._structure()
    form = tour.lagrangian_form()
    subproblem = subproblem_of(form)
    subproblem.weights[:] = form.costs[form.columns]
    length, arcs = subproblem.solve()
    found = np.full((5, 5), math.inf)
    np.minimum.at(found, (tour.tails[form.columns], tour.heads[form.columns]), subproblem.through)
    assert found.tolist() == expected.tolist()
    assert length == subproblem.weights[arcs].sum() == expected.min()


@pytest.mark.parametrize("seed", range(8))
def test_the_knapsacks_of_bins_and_their_check_agree_with_brute_force(seed):
    """With an item in one bin and in no other. The other items may be in any number of bins."""
    rng = np.random.default_rng(seed)
    sizes, opening = rng.integers(0, 5, (4, 2)), rng.integers(0, 4, 2)
    weights = rng.integers(-9, 5, (4, 2))
    expected = np.full((4, 2), math.inf)
    for taken in np.reshape(list(product((0, 1), repeat=8)), (-1, 4, 2)):
        if ((sizes * taken).sum(axis=0) <= 5).all():
            total = (weights * taken).sum() + opening @ taken.any(axis=0)
            is_alone = (taken == 1) & (taken.sum(axis=1, keepdims=True) == 1)
            expected[is_alone] = np.minimum(expected[is_alone], total)
    form = acpar.BinPacking(weights, sizes, 5, opening)._structure().lagrangian_form()
    subproblem = subproblem_of(form)
    subproblem.weights[:] = form.costs[form.columns]
    least, _ = subproblem.solve()
    capacities, own_sizes, variables = form.knapsacks
    arcs = np.array([form.tails, form.heads, subproblem.weights], dtype=int).T.tolist()
    own = capacities, own_sizes[form.columns], variables[form.columns]
    exact, through = packings(arcs, *(each.tolist() for each in own))
    by_pair = np.argsort(form.columns)[:8]
    assert subproblem.through[by_pair].tolist() == expected.ravel().tolist()
    assert (exact, [through[arc] for arc in by_pair]) == (least, expected.ravel().tolist())


@pytest.mark.parametrize(("name", "optimum"), [("c05200", 3456), ("b10200", 2827)])
def test_the_lagrangian_bound_of_a_large_assignment_is_near_its_optimum(data, name, optimum):
    result = acpar.filter_domains(acpar.read(data / "gap" / name), gap=0, oracle="lagrangian")
    assert 0.998 * optimum <= result.lower_bound <= optimum
