"""Integers that are too wide for pairs are held as ranges, and a total keeps to the bound."""

import itertools
import json
import math

import highspy
import pytest
from ortools.sat.python import cp_model

import acpar

LENGTHS = [3_000_000, 1_000_000, 2_000_000]
WEIGHTS = [2, 3, 1]


def schedule():
    """Three tasks on one machine. Also, for each order, its cost and its starts with no idling."""
    model = cp_model.CpModel()
    starts = [model.new_int_var(0, 10**8, f"start{at}") for at in range(3)]
    tasks = zip(starts, LENGTHS, strict=True)
    model.add_no_overlap(model.new_fixed_size_interval_var(*task, "") for task in tasks)
    model.minimize(sum(weight * start for weight, start in zip(WEIGHTS, starts, strict=True)))
    plans = {}
    for order in itertools.permutations(range(3)):
        own = [sum(LENGTHS[task] for task in order[: order.index(at)]) for at in range(3)]
        plans[order] = sum(map(math.prod, zip(WEIGHTS, own, strict=True))), own
    return model, starts, plans


def ranges_within(plans, bound):
    """A task may idle for as long as the bound pays for it and for those after it."""
    ends = {f"start{at}": [] for at in range(3)}
    for (order, (cost, own)), at in itertools.product(plans.items(), range(3)):
        if cost <= bound:
            delayed = sum(WEIGHTS[task] for task in order[order.index(at) :])
            ends[f"start{at}"] += own[at], own[at] + (bound - cost) // delayed
    return {name: (min(own), max(own)) for name, own in ends.items()}


@pytest.mark.parametrize("has_narrow", [False, True])
def test_start_times_are_held_as_ranges(has_narrow, tmp_path):
    model, starts, plans = schedule()
    if has_narrow:
        model.add(starts[2] < starts[1]).only_enforce_if(model.new_bool_var("third first"))
    optimum, best = min(plans.values())
    expected = ranges_within(plans, optimum + 1_500_000)
    constraint = acpar.from_model(model)
    result = acpar.filter_domains(constraint, gap=1_500_000, complete=True)
    assert (result.status, result.ranges, result.lower_bound) == ("complete", expected, optimum)
    assert result.domains[starts[0]] == range(expected["start0"][0], expected["start0"][1] + 1)
    assert [result.solution[start] for start in starts] == best
    assert result.domains.get("third first") == ([0] if has_narrow else None)
    assert result.unproved > 0

    acpar.save(result, tmp_path / "result.acpar")
    loaded = acpar.load(tmp_path / "result.acpar")
    assert (loaded.ranges, loaded.unproved) == (expected, result.unproved)

    cautious = acpar.filter_domains(constraint, gap=1_500_000)
    assert (cautious.status, cautious.unproved) == ("partial", 0)
    for name, (least, most) in expected.items():
        assert cautious.ranges[name][0] <= least <= most <= cautious.ranges[name][1] < 10**7


def test_an_integer_with_no_upper_bound_is_held_as_a_range(tmp_path, command):
    model = highspy.Highs()
    model.silent()
    made, spare = (model.addIntegral(name=name) for name in ("made", "spare"))
    is_open = model.addBinary(name="open")
    model.addConstrs([2 * made >= 7 - 4 * is_open, spare >= made + 1])
    model.setObjective(3 * made + 5 * is_open)
    constraint = acpar.from_model(model)
    result = acpar.filter_domains(constraint, bound=14, complete=True)
    assert result.ranges == {"made": (2, 4), "spare": (3, math.inf)}
    assert (result.status, dict(result.domains)) == (
        "complete",
        {"open": [0, 1], "made": range(2, 5)},
    )
    assert acpar.filter_domains(constraint, bound=10, complete=True).status == "infeasible"

    propagator = acpar.Propagator(constraint, bound=14, complete=True)
    propagator.assign(is_open, 0)
    assert propagator.propagate().ranges["made"] == (4, 4)

    model.writeModel(str(path := tmp_path / "model.lp"))
    flags = "filter", path, "--bound", 14, "--complete", "--workers", 0
    assert "3 to inf" in command(*flags).out
    assert json.loads(command(*flags, "--json").out)["ranges"]["spare"] == [3, None]


@pytest.mark.parametrize("is_the_objective", [False, True])
def test_a_total_keeps_no_value_over_the_bound(is_the_objective):
    model = cp_model.CpModel()
    x = [model.new_int_var(0, 9, f"x{at}") for at in range(4)]
    total, cost = model.new_int_var(0, 50_000, "total"), 101 * x[0] + 37 * x[1] + 250 * x[2] + x[3]
    model.add_all_different(x)
    model.add(total == cost)
    model.minimize(total if is_the_objective else cost)
    result = acpar.filter_domains(acpar.from_model(model), bound=400)
    costs = (101 * a + 37 * b + 250 * c + d for a, b, c, d in itertools.permutations(range(10), 4))
    assert {cost for cost in costs if cost <= 400} <= set(result.domains[total])
    assert (max(result.domains[total]) <= 400, result.unproved) == (True, 0)


@pytest.mark.parametrize("start", [10**7, 1_800_000_000])
@pytest.mark.parametrize("library", ["cp_sat", "highs"])
def test_large_integers_get_their_exact_ends(library, start):
    """Such as a time in seconds since 1970, of which a millionth is half an hour."""
    if library == "cp_sat":
        model = cp_model.CpModel()
        add, new = model.add, lambda most, name: model.new_int_var(0, most, name)
    else:
        model = highspy.Highs()
        model.silent()
        add, new = model.addConstr, lambda most, name: model.addIntegral(0, most, name=name)
    a, b, end = new(10, "a"), new(10, "b"), new(2 * start, "end")
    for row in (4 * a + 7 * b >= 1, 4 * a + 7 * b <= 10, end - 4 * a - 7 * b == start):
        add(row)
    expected = start + 4, start + 8

    result = acpar.ranges(model)
    assert (result.status, result.ranges["end"], result.fixed) == ("complete", expected, {})
    assert result.reached == result.ranges
    result = acpar.filter_domains(acpar.from_model(model), complete=True)
    assert (result.status, result.ranges["end"]) == ("complete", expected)
