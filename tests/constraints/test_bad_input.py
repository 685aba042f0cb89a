"""One case for each mistake. The message must name the cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import acpar
from acpar import AllDifferent, Linear, ShortestPath, filter_domains

inf, nan = np.inf, np.nan
SQUARE = [[1, 2], [3, 4]]
ROWS = [[1, 0, 1, 0], [0, 1, 0, 1]]
ARCS = [("s", "a", 1), ("a", "t", 1)]


def filtered(**options):
    return filter_domains(AllDifferent(SQUARE), **options)


def with_family(family, rows=ROWS):
    return filter_domains(Linear(SQUARE, rows, 0, 1, ideal=True, family=family))


def with_uses(uses, arcs=ARCS):
    return acpar.ResourcePath(arcs, "s", "t", uses, None, 5)


MISTAKES = {
    "row 1, column 0: NaN": lambda: AllDifferent([[1, 2], [nan, 4]]),
    'row "x", column "b": NaN': lambda: AllDifferent({"x": {"a": 1, "b": nan}}, maximize=True),
    "row 0, column 1: NaN": lambda: AllDifferent(sparse.csr_array([[1, nan]])),
    "row 0, column 0: -inf": lambda: AllDifferent([[-inf]]),
    "ragged rows: row 1 has 1": lambda: AllDifferent([[1, 2], [3]]),
    'column 1: "2" is not a number': lambda: AllDifferent([[1, "2"]]),
    "None is not a number": lambda: AllDifferent([[1, None]]),
    "is not a number": lambda: AllDifferent(np.ones((2, 2), dtype=complex)),
    "expected a row": lambda: AllDifferent([1, 2]),
    "has 3 dimension": lambda: AllDifferent(np.ones((2, 2, 2))),
    "must be a 2-D table": lambda: AllDifferent("costs.csv"),
    "no rows": lambda: AllDifferent([]),
    "expected {value: cost}": lambda: AllDifferent({"x": [1, 2]}),
    'row label "x" twice': lambda: AllDifferent(pd.DataFrame(SQUARE, index=["x", "x"])),
    r"past 2\*\*53": lambda: AllDifferent([[2**53 + 1, 0], [0, 1]]),
    "scale them down": lambda: AllDifferent(np.full((3, 3), 2**52)),
    "does not fit a float": lambda: AllDifferent([[10**400]]),
    r"over the limit of 1e\+150": lambda: AllDifferent([[1e308, 0.5], [1e308, 0.5]]),
    "over the limit of 20,000,000": lambda: AllDifferent(sparse.coo_array((10**10, 10**10))),
    "maximize must be True or False": lambda: AllDifferent(SQUARE, maximize="no"),
    'unknown source "q"': lambda: ShortestPath(ARCS, "q", "t"),
    "unknown target 7": lambda: ShortestPath(ARCS, "s", 7),
    r"arcs\[2\]: expected": lambda: ShortestPath([*ARCS, ("s", "t")], "s", "t"),
    r"arcs\[2\]: NaN": lambda: ShortestPath([*ARCS, ("s", "t", nan)], "s", "t"),
    "arcs is empty": lambda: ShortestPath([], "s", "t"),
    "family must be": lambda: ShortestPath(ARCS, "s", "t", family="rows"),
    'cycle "a" -> "s" -> "a"': lambda: filter_domains(
        ShortestPath([*ARCS, ("a", "s", -1)], "s", "t")
    ),
    "costs must be square": lambda: acpar.Circuit([[0, 1, 2], [1, 0, 2]]),
    'successor "z", but no row': lambda: acpar.Circuit({"a": {"z": 1}}),
    'unknown relaxation "best"': lambda: acpar.Circuit(SQUARE, relaxation="best"),
    'needs the "lagrangian" oracle': lambda: filter_domains(
        acpar.Circuit(SQUARE, relaxation="1-tree"), oracle="highs"
    ),
    "needs a flow or an acyclic": lambda: filter_domains(acpar.Circuit(SQUARE), oracle="network"),
    "needs side rows": lambda: filtered(oracle="lagrangian"),
    'unknown method "newton"': lambda: filtered(method="newton"),
    "takes one multiplier": lambda: filter_domains(acpar.Circuit(np.ones((4, 4))), method="golden"),
    "complete must be True or False": lambda: filtered(complete="yes"),
    "weights, value 1: -2 must not be negative": lambda: acpar.AtMostNValue([[0, 1]], [1, -2]),
    "weights has no entry for 5": lambda: acpar.AtMostNValue([[0, 5]], [1, 2]),
    "uses has 3 rows, but there are 2 arcs": lambda: with_uses([[1], [2], [3]]),
    "uses, arc 1: nan": lambda: with_uses([1, nan]),
    "none is best in both": lambda: with_uses([1, 1, 0], [*ARCS, ("s", "a", 2)]),
    r"uses\[0\] has the shape \(1, 2\)": lambda: acpar.MultiCostRegular(
        SQUARE, [], 0, [0], [[[1, 1]]], 0, 1
    ),
    r"sizes, pair \(1, 0\): -1 must not": lambda: acpar.BinPacking(SQUARE, [1, -1], 5),
    "capacities has 3 entries": lambda: acpar.BinPacking(SQUARE, [1, 1], [5, 5, 5]),
    "is not two different variables": lambda: acpar.BinaryCSP(SQUARE, {(0, 0): []}),
    "expected pairs of values": lambda: acpar.BinaryCSP(SQUARE, {(0, 1): [1, 3]}),
    "matrix has 3 columns": lambda: Linear(SQUARE, [[1, 1, 1]], 0, 1),
    "matrix, row 0, column 2: NaN": lambda: Linear(SQUARE, [[1, 1, nan, 1]], 0, 1),
    "upper has 3 entries": lambda: Linear(SQUARE, ROWS, 0, [1, 1, 1]),
    "lower, row 1: NaN": lambda: Linear(SQUARE, ROWS, [0, nan], 1),
    r"row 0: lower \(2\) is above upper": lambda: Linear(SQUARE, ROWS, 2, 1),
    r"misses 2, starting with \(1, 0\)": lambda: with_family([[(0, 0), (0, 1)]]),
    r"family\[0\]: unknown value 5": lambda: with_family([[(0, 5)]]),
    r"family\[0\]: expected": lambda: with_family([[0, 1]]),
    r"one support holds \(0, 0\) and \(1, 1\)": lambda: with_family(
        [[(0, 0), (1, 1)], [(0, 1)], [(1, 0)]]
    ),
    "a bound or a gap, not both": lambda: filtered(bound=5, gap=1),
    "bound must be a number": lambda: filtered(bound=nan),
    "gap must not be negative": lambda: filtered(gap="-1%"),
    "gap must be a number or a percentage": lambda: filtered(gap="two"),
    "unknown oracle": lambda: filtered(oracle="cplex"),
    "workers must be a whole number from 0": lambda: filtered(workers=-1),
    "not 100000": lambda: filtered(workers=100_000),
    "workers must be a whole number from 1": lambda: acpar.Pool(workers=0),
    "time_limit must not be negative": lambda: filtered(time_limit=-1),
    "pool must be an acpar.Pool": lambda: filtered(pool=2),
    "expected a constraint": lambda: filter_domains(SQUARE),
    "give a bound": lambda: acpar.stream(AllDifferent(SQUARE), bound=5, gap=1),
    "unknown variable 2": lambda: acpar.support(AllDifferent(SQUARE), 2, 0),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_the_error_names_the_cause(message):
    with pytest.raises(acpar.InputError, match=message):
        MISTAKES[message]()


IMPOSSIBLE = {
    "variable 1 has an empty domain": lambda: filter_domains(AllDifferent([[1, 2], [inf, inf]])),
    "variable 0 has an empty domain": lambda: filter_domains(AllDifferent([[], []])),
    "more variables (2) than values (1)": lambda: filter_domains(AllDifferent([[1], [2]])),
    "within the bound 4: the optimum is 5": lambda: filtered(bound=4),
    "strictly below the bound 5": lambda: filtered(gap=0, strict=True),
    "bound -inf": lambda: filtered(bound=-inf),
    "bound 6: the optimum is 5": lambda: filter_domains(
        AllDifferent(SQUARE, maximize=True), bound=6
    ),
    "room for only 1": lambda: filter_domains(
        AllDifferent([[1, inf, inf], [1, inf, inf], [1, 1, 1]])
    ),
    'no path leads from "t" to "s"': lambda: filter_domains(ShortestPath(ARCS, "t", "s")),
    "meets row 1": lambda: filter_domains(Linear(SQUARE, ROWS, [0, 3], inf)),
    "meets all the rows": lambda: filter_domains(Linear(SQUARE, ROWS, 2, 2)),
}


@pytest.mark.parametrize("reason", IMPOSSIBLE)
def test_infeasibility_is_an_answer_with_a_reason(reason):
    result = IMPOSSIBLE[reason]()
    assert result.status == "infeasible"
    assert reason in result.reason
    assert (result.marks == -1).all()


def test_a_set_that_only_an_lp_shows_to_be_incompatible_is_accepted():
    same = [[1, 0, -1, 0]]  # the two variables take the same value
    family = [[(0, 0), (1, 1)], [(0, 1), (1, 0)]]
    result = acpar.exact_costs(Linear(SQUARE, same, 0, 0, ideal=True, family=family))
    assert result.forced_costs == {0: {0: 4, 1: 6}, 1: {0: 4, 1: 6}}
