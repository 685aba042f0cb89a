"""Rankings too long or too large to enumerate."""

from itertools import islice

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen
from scipy.spatial.distance import cdist

import acpar
from acpar.oracles.network.ranking import supports as ranking
from acpar.search import lawler
from tests.reference import murty, random_costs

MATRICES = {
    "fractions": lambda rng: rng.random((30, 30)),
    "ties": lambda rng: rng.integers(0, 12, (25, 25)),
    "wide": lambda rng: rng.integers(-50, 50, (12, 40)),
    "holes": lambda rng: np.where(rng.random((30, 33)) < 0.8, np.inf, rng.random((30, 33))),
    "plane": lambda rng: cdist(*rng.random((2, 30, 2))),
    "magnitudes": lambda rng: 10 ** rng.uniform(-9, 9, (12, 12)),
    "huge": lambda rng: rng.integers(0, 3, (6, 6)) * 2**48 + rng.integers(0, 9, (6, 6)),
}


@pytest.mark.parametrize("name", MATRICES)
def test_the_costs_are_those_of_murtys_method_on_scipy(name):
    costs = MATRICES[name](np.random.default_rng(0))
    count = 8 if name == "huge" else 300
    found = list(islice(acpar.solutions(acpar.AllDifferent(costs)), count))
    assert [cost for cost, _ in found] == pytest.approx(murty(costs, count), rel=1e-12)
    assert len({tuple(solution.values()) for _, solution in found}) == count


def test_the_shortest_paths_are_those_of_yens_method():
    rng = np.random.default_rng(0)
    lengths = np.triu(rng.integers(1, 99, (60, 60)) * (rng.random((60, 60)) < 0.3), 1)
    arcs = [(a, b, lengths[a, b]) for a, b in np.argwhere(lengths).tolist()]
    found = acpar.solutions(acpar.ShortestPath(arcs, 0, 59), limit=60)
    assert [cost for cost, _ in found] == yen(csr_array(1.0 * lengths), 0, 59, 60).tolist()


def test_a_path_takes_two_passes_for_each_solution(monkeypatch):
    runs, pairs_of = [], lawler.LawlerSearch._pairs_of
    monkeypatch.setattr(lawler.LawlerSearch, "_pairs_of", lambda *a: runs.append(1) or pairs_of(*a))
    costs = np.random.default_rng(0).integers(0, 10**6, (50, 3))
    word = acpar.Regular(costs, [(0, value, 0) for value in range(3)], 0, [0])
    assert len(list(acpar.solutions(word, limit=30))) == 30
    assert len(runs) <= 2 * 30


def test_nothing_is_ranked_until_it_is_asked_for(monkeypatch):
    slots, of = [], ranking.Parts.of
    monkeypatch.setattr(ranking.Parts, "of", lambda *a: slots.append(a[0]) or of(*a))
    found = acpar.solutions(acpar.AllDifferent(np.zeros((100, 100))), limit=10**30)
    assert next(found).cost == 0
    assert slots == []
    assert len({tuple(each.solution.values()) for each in islice(found, 50)}) == 50
    assert max(slots) < 100


def test_a_wrong_kernel_is_caught_and_the_search_takes_over(monkeypatch):
    take = ranking.take_cheapest

    def wrong(choices, parts, *others):
        count = take(choices, parts, *others)
        parts.extras[3] -= 1
        return count

    monkeypatch.setattr(ranking, "take_cheapest", wrong)
    costs = random_costs(8)
    assert [c for c, _ in acpar.solutions(acpar.AllDifferent(costs), limit=9)] == murty(costs, 9)


def test_a_solution_is_a_named_pair_and_a_strict_bound_excludes_its_cost():
    constraint = acpar.AllDifferent([[1, 2], [2, 1]])
    (only,) = acpar.solutions(constraint, bound=4, strict=True)
    assert (only, only.cost, only.unproved) == ((2, {0: 0, 1: 1}), 2, False)
    assert list(acpar.solutions(constraint, limit=0)) == []


@pytest.mark.parametrize("options", [{"limit": -1}, {"limit": 2.5}, {"limit": True}, {"gap": "x"}])
def test_a_bad_option_is_refused_at_the_call(options):
    with pytest.raises(acpar.InputError, match=next(iter(options))):
        acpar.solutions(acpar.AllDifferent([[1]]), **options)
