"""The hard constraints at their published optima. `scripts/bench circuits` has the larger tours."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import acpar
from tests import peers


def check_against_lp(result, optimum, value, forced, sign=1):
    """Returns how many pairs the peer's LP removes. If none, only the bound has been tested."""
    least = result.lower_bound if sign == 1 else -result.upper_bound
    assert value - 1e-6 <= least <= sign * optimum
    removed = np.count_nonzero(forced > sign * optimum + 1e-6)
    assert 0 < len(result.kept().marks) <= len(forced) - removed
    return removed


@pytest.mark.parametrize("name", ["burma14", "gr17", "bayg29", "bays29", "att48", "berlin52"])
def test_a_symmetric_tour_is_kept_and_the_subtour_lp_is_matched(data, name):
    circuit = acpar.read(data / "tsp" / f"{name}.tsp")
    optimum, costs = peers.optimum_of(data, f"tsp/{name}.tsp"), peers.costs_of(circuit)
    result = acpar.filter_domains(circuit, bound=optimum)
    assert check_against_lp(result, optimum, *peers.subtour_lp(costs))
    file = data / "tsp" / f"{name}.opt.tour"
    tour = peers.optimal_tour(file) if file.exists() else peers.cp_sat_tour(costs)[1]
    assert sum(costs[a - 1, b - 1] for a, b in tour) == optimum
    assert all(b in result.domains[a] and a in result.domains[b] for a, b in tour)


@pytest.mark.parametrize("name", ["kroA100", "a280", "pcb442", "pr1002"])
def test_the_published_tour_has_the_published_length(data, name):
    costs = peers.costs_of(acpar.read(data / "tsp" / f"{name}.tsp"))
    tour = peers.optimal_tour(data / "tsp" / f"{name}.opt.tour")
    assert sum(costs[a - 1, b - 1] for a, b in tour) == peers.optimum_of(data, f"tsp/{name}.tsp")


@pytest.mark.parametrize("name", ["br17", "ftv33", "ftv70"])
def test_an_asymmetric_tour_from_cp_sat_is_kept_and_the_subtour_lp_is_matched(data, name):
    circuit = acpar.read(data / "atsp" / f"{name}.atsp")
    optimum, tour = peers.cp_sat_tour(peers.costs_of(circuit))
    assert optimum == peers.optimum_of(data, f"atsp/{name}.atsp")
    result = acpar.filter_domains(circuit, bound=optimum)
    assert all(b in result.domains[a] for a, b in tour)
    assert check_against_lp(result, optimum, *peers.subtour_lp(peers.costs_of(circuit)))
    if name == "ftv70":  # what one (D_I) for each city leaves, in a separate prototype
        assert len(result.kept().marks) <= 523


@pytest.mark.parametrize("number", [1, 3, 5, 7, 9, 11, 13, 14, 15, 17, 19, 21, 23])
def test_each_resource_path_has_its_published_optimum(data, number):
    name = f"rcsp/rcsp{number}.txt"
    path, optimum = acpar.read(data / name), peers.optimum_of(data, name)
    if optimum == "infeasible":
        assert acpar.filter_domains(path, complete=True).status == "infeasible"
        return
    result = acpar.filter_domains(path, bound=optimum, complete=True)
    assert (result.status, result.lower_bound, result.upper_bound) == ("complete", optimum, optimum)


@pytest.mark.parametrize("name", ["scp41", "scp42", "scp51", "scpe1"])
def test_a_set_cover_matches_its_lp(data, name):
    path, optimum = data / "scp" / f"{name}.txt", peers.optimum_of(data, f"scp/{name}.txt")
    result = acpar.filter_domains(acpar.read(path), bound=optimum, probe=False)
    removed = check_against_lp(result, optimum, *peers.set_cover_lp(path))
    assert removed or name == "scpe1"  # which has unit costs, and tests only the bound


@pytest.mark.parametrize("name", ["gap1", "gap5"])
def test_a_generalised_assignment_matches_its_lp(data, name):
    path, optima = data / "gap" / f"{name}.txt", peers.optimum_of(data, f"gap/{name}.txt")
    removed = 0
    for number, (optimum, lp) in enumerate(zip(optima, peers.assignment_lps(path), strict=True), 1):
        result = acpar.filter_domains(acpar.read(path, problem=number), bound=optimum)
        removed += check_against_lp(result, optimum, *lp, sign=-1)
    assert removed


def test_the_roads_of_rome_agree_with_dijkstra(data):
    file = data / "dimacs" / "rome99.gr"
    lines = [line.split()[1:] for line in file.read_text().splitlines() if line.startswith("a")]
    lengths = {(a, b): c for c, a, b in sorted([int(c), int(a), int(b)] for a, b, c in lines)[::-1]}
    graph = sparse.csr_array((list(lengths.values()), np.array(list(lengths), np.int32).T))
    before, after = dijkstra(graph, indices=1), dijkstra(graph.T, indices=3000)
    result = acpar.filter_domains(acpar.read(file, source=1, target=3000), gap="1%")
    assert result.lower_bound == result.upper_bound == before[3000]
    walks = {
        arc for arc, c in lengths.items() if before[arc[0]] + c + after[arc[1]] <= result.bound
    }
    left = {(a, b) for a, values in result.domains.items() for b in values if a != b}
    # A walk that turns back is no path. Any other through an arc is one, or holds a short cycle.
    assert {
        (a, b) for a, b in walks if before[a] + lengths[a, b] + after[b] == before[3000]
    } <= left
    assert left <= walks
