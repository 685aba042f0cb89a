"""TSPLIB, and OR-Library's paths, covers and assignments."""

import random
from contextlib import suppress

import numpy as np
import pytest

import acpar
from tests.formats.test_formats import damaged
from tests.peers import costs_of

inf = np.inf
FULL = [[inf, 1, 2, 3], [1, inf, 4, 5], [2, 4, inf, 6], [3, 5, 6, inf]]
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 9999",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}
# From the origin to the point, by the formulas of TSPLIB's definition.
DISTANCES = {
    "EUC_2D": ("3 4.2", 5),
    "EUC_3D": ("2 3 6", 7),
    "MAN_2D": ("3 -4.6", 8),
    "MAN_3D": ("2 3 6", 11),
    "MAX_2D": ("3 -4.6", 5),
    "MAX_3D": ("2 3 6", 6),
    "CEIL_2D": ("3 4.2", 6),
    "ATT": ("30 40", 16),
    "GEO": ("1.30 0", 167),
    "XRAY1": ("350 3 6", 1000),
    "XRAY2": ("350 3 6", 800),
}


def explicit(layout, figures=None, size=4):
    return (
        f"NAME: t\nTYPE: TSP\nDIMENSION : {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{figures or LAYOUTS[layout]}\nEOF\n"
    )


def points(rule):
    point = DISTANCES[rule][0]
    origin = " ".join("0" * len(point.split()))
    head = f"TYPE : TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE : {rule}\n"
    return f"{head}NODE_COORD_SECTION\n2 {point}\n1 {origin}\n"


HCP = "TYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: {}\nEDGE_DATA_SECTION\n{}\nEOF\n"
RCSP = "3 3 1\n0\n4\n0\n1\n0\n1 2 1 2\n2 3 1 2\n1 3 5 4\n"
SCP = "2 3\n4 1 2\n2 1 2\n2 1 3\n"
GAP = "2\n2 2\n1 5\n4 1\n2 2\n2 2\n2 2\n2 2\n9 9\n1 1\n1 1\n1 1\n2 2\n"
FILES = {
    "matrix": explicit("UPPER_ROW"),
    "geo": points("GEO"),
    "rcsp": RCSP,
    "scp": SCP,
    "gap": GAP,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_matrix(read, layout):
    assert costs_of(read(explicit(layout))).tolist() == FULL


@pytest.mark.parametrize("rule", DISTANCES)
def test_every_weight_type(read, rule):
    length = DISTANCES[rule][1]
    assert costs_of(read(points(rule))).tolist() == [[inf, length], [length, inf]]


@pytest.mark.parametrize(
    "edges", [("EDGE_LIST", "1 2 2 3 3 4 4 1 1 3 -1"), ("ADJ_LIST", "1 2 3 4 -1\n3 2 4 -1\n-1")]
)
def test_a_chord_is_on_no_hamiltonian_cycle(read, edges):
    domains = acpar.filter_domains(read(HCP.format(*edges))).domains
    assert domains == {1: [2, 4], 2: [1, 3], 3: [2, 4], 4: [1, 3]}


def test_the_or_library_formats(read):
    assert acpar.filter_domains(read(RCSP)).domains == {1: [3], 2: [2]}
    assert acpar.filter_domains(read(SCP), bound=3).mandatory_values == [2, 3]
    optima = [acpar.filter_domains(read(GAP, problem=n), gap=0).lower_bound for n in (1, 2)]
    assert optima == [9, 18]


FAULTS = {
    "ends|only": explicit("UPPER_ROW", "1 2 3"),
    "goes on|after": explicit("UPPER_ROW", "1 2 3 4 5 6 7"),
    '"4x"': explicit("UPPER_ROW", "1 2 3 4x 5 6"),
    "EDGE_WEIGHT_FORMAT must be": explicit("SPIRAL", "1"),
    "5,000": explicit("UPPER_ROW", size=10**6),
    "TYPE must be": explicit("UPPER_ROW").replace("TSP", "CVRP"),
    "FIXED_EDGES_SECTION": explicit("UPPER_ROW").replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"),
    "city 1 has coordinates twice": points("ATT").replace("\n2 ", "\n1 "),
    "a vertex": RCSP.replace("2 3 1 2", "2 7 1 2"),
    "damaged scp file, line 42: a column": "40 3\n4 1 2\n" + "2 1 2\n" * 39 + "2 1 9\n",
    "problems": GAP,
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(read, message):
    with pytest.raises(acpar.InputError, match=message):
        read(FAULTS[message])


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused(read, name):
    rng, readable = random.Random(name), 0
    for _ in range(150):
        with suppress(acpar.InputError):
            readable += bool(read(damaged(rng, FILES[name].encode()), problem=1))
    assert readable < 150
