"""The duals are held to (D_I) as the paper writes it, and to enumeration."""

import math
import re
import runpy

import numpy as np
import pytest
from scipy.optimize import linprog

import acpar
from tests.conformance.cases import MAKERS
from tests.conformance.model_cases import EVERY, make_any
from tests.conformance.truth import Truth
from tests.effort import seeds

ORACLES = ["highs", "network"]


def square(rng):
    costs = rng.integers(0, 30, (5, 5))
    return (
        costs,
        acpar.AllDifferent(costs),
        {("value", j): (np.eye(5)[[j] * 5], 1, 1) for j in range(5)},
    )


def wide(rng):
    costs = rng.integers(0, 30, (3, 5)) / 10
    rows = {("value", j): (np.eye(5)[[j] * 3], None, 1) for j in range(5)}
    return costs, acpar.AllDifferent(costs), rows


def counted(rng):
    costs, limits = rng.integers(-5, 30, (5, 3)), [(2, None), (None, 2), (None, None)]
    rows = {("value", j): (np.eye(3)[[j] * 5], *limits[j]) for j in range(3)}
    return costs, acpar.Cardinality(costs, *zip(*limits, strict=True)), rows


def knapsacks(rng):
    """Not ideal, and in tenths."""
    costs, weights = rng.integers(0, 30, (4, 3)), rng.integers(1, 9, (2, 4, 3)) / 10
    rows = {("row", 0): (weights[0], None, 2.2), ("row", 1): (weights[1], 1.5, None)}
    return costs, acpar.Linear(costs, weights.reshape(2, -1), [None, 1.5], [2.2, None]), rows


def papers_dual(costs, rows, members, far):
    """The rows, the matrix of A u <= c, the limits b, the signs of u, and the optimum."""
    rows = {
        ("variable", i): (np.eye(len(costs))[[i] * costs.shape[1]].T, 1, 1)
        for i in range(len(costs))
    } | rows
    matrix = np.array([entries.ravel() for entries, _, _ in rows.values()]).T
    limits = np.array([least or most or 0 for _, least, most in rows.values()])
    signs = [
        (0 if most is None else None, 0 if least is None else None)
        for _, least, most in rows.values()
    ]
    share = np.zeros(costs.size)
    share[members] = 1 / max(len(members), 1)
    upper = np.append(costs, far - costs.ravel()[members])
    found = linprog(
        share @ matrix - limits, np.vstack([matrix, -matrix[members]]), upper, bounds=signs
    )
    return (
        list(rows),
        matrix,
        limits,
        signs,
        None if found.status else share @ costs.ravel() - found.fun,
    )


@pytest.mark.parametrize("oracle", ORACLES)
@pytest.mark.parametrize("make", [square, wide, counted, knapsacks])
def test_the_duals_are_feasible_and_optimal_for_the_papers_lp(make, oracle):
    for seed in seeds(4, 10) if (make, oracle) != (knapsacks, "network") else ():
        costs, constraint, rows = make(np.random.default_rng(seed))
        sets = [None, *acpar.incompatible_sets(constraint)]
        sets += [[(i, 1) for i in range(len(costs))]] if make in (square, wide) else []
        for pairs in sets:
            members = [i * costs.shape[1] + j for i, j in pairs or ()]
            names, matrix, limits, signs, optimum = papers_dual(costs, rows, members, 1e6)
            if optimum is None or optimum > 1e4:  # the LP or a pair has no solution
                continue
            dual = acpar.duals(constraint, pairs, oracle)
            assert list(dual.rows) == names
            u = np.array(list(dual.rows.values()))
            reduced = np.array([list(own.values()) for own in dual.reduced_costs.values()]).ravel()
            assert reduced == pytest.approx(costs.ravel() - matrix @ u, abs=1e-9)
            assert (reduced >= 0).all()
            for figure, (least, most) in zip(u, signs, strict=True):
                assert (least is None or figure >= -1e-12) and (most is None or figure <= 1e-12)  # noqa: PT018
            assert dual.value == pytest.approx(limits @ u)
            assert dual.value + reduced[members].sum() / max(len(members), 1) == pytest.approx(
                optimum
            )


@pytest.mark.parametrize("name", EVERY)
def test_every_constraint_has_a_complete_family_and_duals_that_bound_its_forced_costs(name):
    is_a_network = name in MAKERS and "network" in MAKERS[name][1]
    for seed in seeds(2, 4):
        case = make_any(name, ["signed", "tenths"][seed % 2], seed)
        truth, sets = Truth(case), acpar.incompatible_sets(case.constraint)
        assert {pair for pairs in sets for pair in pairs} == set(truth.forced)
        for values in truth.supports:
            support = set(zip(case.domains, values, strict=True))
            assert all(len(support.intersection(pairs)) <= 1 for pairs in sets)
        for oracle in ORACLES[: 1 + is_a_network] if truth.supports else ():
            for pairs in [None, *sets[:3]]:
                dual = acpar.duals(case.constraint, pairs, oracle)
                assert {("variable", x) for x in case.domains} <= dual.rows.keys()
                for (x, v), forced in truth.forced.items():
                    bound = truth.sign * (dual.value + dual.reduced_costs[x][v])
                    assert bound <= forced + 1e-8
                    if case.ideal and name in MAKERS and (x, v) in (pairs or ()):
                        assert truth.sign * dual.value == pytest.approx(
                            float(truth.optimum), abs=1e-8
                        )
                        is_beyond = forced == math.inf and bound > truth.levels[-1]
                        assert is_beyond or bound == pytest.approx(float(forced), abs=1e-8)


@pytest.mark.parametrize("oracle", ORACLES)
def test_an_allocations_rows_count_the_cells_that_are_taken(oracle):
    costs = np.random.default_rng(0).integers(1, 20, (4, 4))
    constraint = acpar.Allocation(costs, 2, 2, 0, 3, {"both": ([0, 1], 0, 3)})
    dual = acpar.duals(constraint, [((0, 0), 0), ((0, 0), 1)], oracle)
    for (i, j), reduced in dual.reduced_costs.items():
        names = [("row", i), ("column", j), *[("group", "both")] * (j < 2)]
        own = dual.rows["variable", (i, j)]
        assert reduced == {0: -own, 1: costs[i, j] - own - sum(map(dual.rows.get, names))}


def test_the_states_of_an_automaton_keep_their_names():
    moves = [("free", 0, "free"), ("free", 1, "after"), ("after", 0, "free")]
    word = acpar.Regular(
        {"mon": {0: 3, 1: 0}, "tue": {0: 2, 1: 0}}, moves, "free", ["free", "after"]
    )
    rows = acpar.duals(word).rows
    assert (rows["state", "tue", "free"], rows["state", "tue", "after"]) == (0, 2)


@pytest.mark.parametrize("name", [name for name in MAKERS if not name.startswith("linear-")])
def test_the_manuals_algorithm_1_gives_the_marks_of_filter_domains(root, name):
    (code,) = re.findall(
        r"```python\n(def algorithm_1.*?)\n\n\n", (root / "docs/studying.md").read_text(), re.S
    )
    assert len(code.splitlines()) <= 10
    exec(code, names := {"acpar": acpar})
    for seed in (0, 1, 3):
        constraint = make_any(name, "signed", seed).constraint
        result = acpar.filter_domains(constraint, gap=15)
        if result.solution is not None and not constraint._maximize:
            marks = zip(
                result.variables.tolist(), result.values.tolist(), result.marks, strict=True
            )
            assert names["algorithm_1"](constraint, result.bound) == {
                (x, v): m > 0 for x, v, m in marks
            }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([(0, 0), (1, 1)],), r"must be incompatible, but one support holds \(0, 0\) and \(1, 1\)"),
        (([(0, 2)],), r"has no pair \(0, 2\)"),
        (([(7, 0)],), "unknown variable 7"),
        (((0, 1),), r"a list of \(variable, value\)"),
        ((None, "lagrangian"), "takes the oracle"),
    ],
)
def test_a_bad_set_is_refused(arguments, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.duals(acpar.AllDifferent([[1, 2, np.inf], [3, 4, 5]]), *arguments)


@pytest.mark.parametrize("oracle", ORACLES)
def test_a_constraint_with_no_support_has_no_optimal_dual(oracle):
    with pytest.raises(acpar.InputError, match="no optimum"):
        acpar.duals(acpar.AllDifferent({"x": {1}, "y": {1}, "z": {2, 3}}), oracle=oracle)


@pytest.mark.parametrize(
    "name",
    ["claus_cambazard_jost", "chiarandini", "sellmann", "aron_leventhal_sellmann", "cambazard"],
)
def test_the_examples_of_the_papers_give_their_figures(root, name, capsys):
    """Each asserts them itself."""
    runpy.run_path(root / "examples" / "papers" / f"{name}.py")
    assert len(capsys.readouterr().out.splitlines()) >= 3
