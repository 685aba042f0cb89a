"""The worked examples of Cambazard's tutorial, on the oracle's unrounded bounds."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import acpar
from acpar.core.deadline import Deadline
from acpar.oracles.lagrangian import subgradient
from acpar.oracles.lagrangian.ascent import maximise
from acpar.oracles.lagrangian.dual_function import DualFunction, StopAscent
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation

ARCS = {
    (1, 2): (1, 10), (1, 3): (10, 3), (2, 4): (1, 1), (2, 5): (2, 3), (3, 2): (1, 2),
    (3, 4): (5, 7), (3, 5): (12, 3), (4, 5): (10, 1), (4, 6): (1, 7), (5, 6): (2, 2),
}  # fmt: skip
PATH = acpar.ResourcePath(
    [(*arc, cost) for arc, (cost, _) in ARCS.items()], 1, 6, [t for _, t in ARCS.values()], None, 14
)
THREE = acpar.AtMostNValue([[1, 2], [2, 3], [4, 5]])
SIX = [range(1, 7), [2, 4], [1, 2], [1, 2, 3], [4, 5], [4, 5]]


def relaxed(constraint, limit=np.inf):
    structure = constraint._structure()
    structure = getattr(structure, "cover", structure)
    return LagrangianRelaxation(structure.lagrangian_form(), structure.cost_range, limit)


def on_path(relaxation, multiplier):
    """The tutorial's multiplier of an upper limit is the negative of the oracle's."""
    return relaxation.at(np.array([-1.0 * multiplier]))


def steps_of(relaxation, start, count, first, ratio):
    """The readings of the tutorial's geometric rule."""
    form, readings = relaxation.form, []

    def read(multipliers):
        if len(readings) == count:
            raise StopAscent
        readings.append(relaxation.at(multipliers))
        return readings[-1]

    function = DualFunction(read, form.lower, form.upper, 1.0, np.ones(len(form.lower)))
    with pytest.raises(StopAscent):
        subgradient.geometric(function, relaxation.at(np.array(start)), first, ratio)
    return readings


def test_the_path_has_the_bound_7_at_the_multiplier_2():
    assert on_path(relaxed(PATH), 2).bound == approx(7)
    assert max(on_path(relaxed(PATH), each).bound for each in np.arange(0, 9, 0.25)) <= 7


def test_the_multiplier_1_and_the_bound_15_remove_the_arc_from_3_to_5():
    relaxation = relaxed(PATH, 15)
    assert on_path(relaxation, 1).bound == approx(6)
    bounds = relaxation.pair_bounds()
    assert bounds[PATH._pairs.find(3, 5)] == approx(18)
    assert all(bounds[PATH._pairs.find(*arc)] <= 15 for arc in [(1, 3), (3, 2), (2, 4), (4, 6)])


def test_the_subgradient_takes_the_tutorials_steps_on_the_path():
    readings = steps_of(relaxed(PATH), [0.0], 1, 1.0, 0.6)
    readings += steps_of(relaxed(PATH), [-1.0], 2, 0.6**2, 0.6)
    assert [-each.multipliers[0] for each in readings] == approx([4, 1.36, 1.576])


@pytest.mark.parametrize(
    ("method", "error"),
    [
        ("golden", 1e-6),
        ("kelley", 1e-9),
        ("bundle", 1e-6),
        ("harmonic", 0.05),
        ("geometric", 0.01),
        ("held-karp", 0.05),
        ("deflected", 0.05),
    ],
)
@pytest.mark.parametrize(("constraint", "dual"), [(PATH, 7), (THREE, 2)])
def test_every_method_reaches_the_lagrangian_dual(constraint, dual, method, error):
    if method == "golden" and constraint is THREE:
        with pytest.raises(acpar.InputError, match="one multiplier"):
            acpar.filter_domains(THREE, method=method)
        return
    relaxation = relaxed(constraint)
    first = relaxation.at(np.zeros(len(relaxation.form.lower)))
    scale = 1.0, np.ones(len(first.multipliers))
    best = maximise(
        relaxation.at,
        first,
        relaxation.form,
        scale,
        method=method,
        iterations=500,
        target=lambda: 15,
        deadline=Deadline(),
    )
    assert dual - error <= best.bound <= dual


def test_the_paths_optimum_is_13():
    result = acpar.filter_domains(PATH, gap=0, complete=True)
    assert (result.lower_bound, result.upper_bound) == (13, 13)
    assert result.mandatory == {1: 3, 3: 2, 2: 4, 4: 6, 5: 5}


def test_the_multipliers_of_nvalue_make_2_mandatory_and_forbid_1_and_3():
    """The cover's pairs are each value left out, and then used."""
    relaxation = relaxed(THREE, 2)
    assert relaxation.at(np.full(3, 0.8)).bound == approx(1.8)
    assert relaxation.pair_bounds() == approx([1.8, 2, 2.4, 1.8, 1.8, 2, 1.8, 2, 1.8, 2])
    assert relaxation.at(np.array([0.8, 0.8, 0.9])).bound == approx(1.9)
    assert relaxation.pair_bounds()[1::2] == approx([2.1, 1.9, 2.1, 2, 2])


def test_the_subgradient_takes_the_tutorials_steps_on_nvalue():
    values = [each.value for each in steps_of(relaxed(THREE), [0.0] * 3, 4, 0.8, 0.8)]
    assert values == approx([1.8, 1.56, 1.928, 1.6624])


@pytest.mark.parametrize("oracle", ["lagrangian", "highs"])
def test_at_most_two_values(oracle):
    result = acpar.filter_domains(THREE, bound=2, oracle=oracle)
    assert (result.mandatory_values, result.forbidden_values) == ([2], [1, 3])
    result = acpar.filter_domains(acpar.AtMostNValue(SIX), bound=2, oracle=oracle)
    assert (result.status, result.forbidden_values) == ("complete", [3, 6])
    assert result.domains[0] == [1, 2, 4, 5]


def test_the_greedy_baseline_removes_6_from_the_six_variables():
    result = acpar.filter_domains(acpar.AtMostNValue(SIX, relaxation="greedy"), bound=2)
    assert result.lower_bound == 2
    assert {6} <= set(result.forbidden_values) <= {3, 6}
