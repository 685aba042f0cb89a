"""PrefLib, warehouse and single gap files, and the liberties that other files take."""

import json
import random
import re
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import acpar
from tests.conformance.test_conformance import SEEDS
from tests.formats.test_formats import damaged
from tests.formats.test_reading import costs_of

PREFLIB = """# DATA TYPE: cat
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# ALTERNATIVE NAME 1: Bees
# ALTERNATIVE NAME 2: Chess
# ALTERNATIVE NAME 3: Drones
2: {1,3},2
1: {},3,{}
"""
WAREHOUSES = "2 3\n30 20.\n30 9.\n10\n4.5 6\n20\n7 3.5\n15\n2 8\n"
GAP = "2 3\n4 1 6\n2 5 3\n2 2 2\n3 3 3\n4 3\n"
SQUARE = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
SQUARE += "1 0 0\n2 0 3\n3 4 3\n4 4 0\nEOF\n"
SYMMETRIC = "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n"


def optimum(constraint):
    return acpar.filter_domains(constraint, gap=0, complete=True).lower_bound


def test_preflib_ties_share_a_rank_and_an_empty_category_counts(read):
    both = {"Bees": 1, "Chess": 2, "Drones": 1}
    assert costs_of(read(PREFLIB)) == {1: both, 2: both, 3: {"Drones": 2}}


def cheapest_packing(costs, sizes, capacities, opening):
    totals = []
    for bins in map(np.array, product(range(2), repeat=3)):
        loads = np.bincount(bins, np.array(sizes)[bins, range(3)], minlength=2)
        if (loads <= capacities).all():
            totals.append(np.array(costs)[bins, range(3)].sum() + (loads > 0) @ opening)
    return min(totals)


def test_warehouses_and_a_single_gap_problem_are_told_apart(read):
    with pytest.warns(UserWarning, match="served by one site"):
        warehouses = read(WAREHOUSES)
    costs, demands = [[4.5, 7, 2], [6, 3.5, 8]], [[10, 20, 15]] * 2
    best = cheapest_packing(costs, demands, [30, 30], [20, 9])
    assert optimum(warehouses) == pytest.approx(best)
    costs, sizes = [[4, 1, 6], [2, 5, 3]], [[2] * 3, [3] * 3]
    assert optimum(read(GAP)) == cheapest_packing(costs, sizes, [4, 3], [0, 0])


@pytest.mark.parametrize(
    "content",
    [
        SQUARE.replace("EUC_2D", "EXACT_2D"),
        SQUARE.replace("4 4 0", "0 4 0"),
        "# A rectangle\n" + SQUARE,
        "TYPE: TSP\n" + SQUARE,
    ],
)
def test_tsplib_as_other_programs_write_it(read, content):
    assert optimum(read(content)) == 14


FAULTS = {
    "has 3 entries, but this has 2": SYMMETRIC[:-2],
    "JSON has no comments": '// costs\n{"constraint": "AllDifferent", "costs": [[1]]}',
    "declares 4 voters, but there are 3": PREFLIB.replace("VOTERS: 3", "VOTERS: 4"),
    "the header has no alternative 4": PREFLIB.replace("{},3", "{},4"),
    "alternative 1 is listed twice": PREFLIB.replace("},2", "},1"),
    "in no known format": "4 7\n1 2 3\n9 9 9 9 9\n2\n",
    "no known format": "Dear all,\nthe plan, as promised, is attached.\nBest wishes\n",
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(read, message):
    with pytest.raises(acpar.InputError, match=re.escape(message)):
        read(FAULTS[message])


@pytest.mark.parametrize("content", [PREFLIB, WAREHOUSES, GAP])
def test_a_damaged_file_is_read_or_refused(read, content):
    rng, refused = random.Random(content), 0
    for _ in range(60 * len(SEEDS)):
        try:
            acpar.filter_domains(read(damaged(rng, content.encode())))
        except acpar.InputError:
            refused += 1
    assert refused


def ranks_in(path):
    """By PrefLib's description of its formats."""
    lines = path.read_text().splitlines()
    width = sum(line.startswith("# ALTERNATIVE NAME") for line in lines)
    rows = []
    for count, order in (line.split(":") for line in lines if not line.startswith("#")):
        row = np.full(width, np.inf)
        for rank, group in enumerate(json.loads(f"[{order}]".translate({123: "[", 125: "]"})), 1):
            row[np.array(group, dtype=int) - 1] = rank
        rows += [row] * int(count)
    return np.array(rows)


@pytest.mark.parametrize(
    "name", ["00037-00000001.cat", "00038-00000001.soi", "00038-00000001.toc", "00039-00000002.cat"]
)
def test_preflib_files_have_scipys_optimum(data, name):
    ranks = ranks_in(data / "preflib" / name)
    result = acpar.filter_domains(acpar.read(data / "preflib" / name), gap=0)
    assert result.lower_bound == ranks[linear_sum_assignment(ranks)].sum()
    assert len(result.marks) == np.isfinite(ranks).sum()


@pytest.mark.parametrize("name", ["warehouse/cap71.txt", "warehouse/cap131.txt", "gap/b05100"])
def test_packing_files_have_their_published_optimum(data, name):
    published = json.loads((data / "optima.json").read_text())[name]
    best = next(acpar.solutions(acpar.read(data / name)))
    assert best.cost == pytest.approx(published, abs=1e-3)
