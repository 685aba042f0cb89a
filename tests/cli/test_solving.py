"""The best plans, forbidden pairs and stacks, from the command line."""

import json

import numpy as np
import pytest

from acpar import AllDifferent, Allocation
from acpar.reasons.forcing import explain
from tests.cli.test_command import acpar

REVIEWS = {
    "constraint": "Allocation",
    "costs": {"=p": {"ann": 1, "bob": 2, "cy": 7}, "q": {"ann": 1, "bob": 5, "cy": 3}},
    "row_lower": 2,
    "row_upper": 2,
    "column_upper": 2,
    "groups": {"lab": [["ann", "bob"], None, 3]},
}


@pytest.fixture
def reviews(tmp_path):
    (tmp_path / "reviews.json").write_text(json.dumps(REVIEWS))
    return tmp_path / "reviews.json"


def test_the_best_plans_are_printed_and_written(tmp_path):
    table, output = tmp_path / "costs.csv", tmp_path / "plans.csv"
    table.write_text(",x,y\n=a,1,4\nb,2,9\n")
    assert acpar("solve", table, "--best", "3").stdout.splitlines() == [
        "Plan 1: total 6",
        "  =a  y",
        "  b   x",
        "",
        "Plan 2: total 10, 4 worse than the best",
        "  =a  y -> x",
        "  b   x -> y",
        "",
        "choices  1 first choice, 1 second choice",
        "worst    =a: cost 4",
        "",
        "There are no more plans.",
    ]
    brief = acpar("solve", table, "--maximize", "-o", output).stdout
    assert brief.startswith("Plan 1: total 10\n\nchoices")
    lines = [
        "plan,total,variable,value,cost,margin,next_best",
        "1,10,'=a,x,1,4,y",
        "1,10,b,y,9,4,x",
    ]
    assert output.read_text().splitlines() == lines
    none = json.loads(acpar("solve", table, "--bound", "5", "--json").stdout)
    assert (none["plans"], "the optimum is 6" in none["reason"]) == ([], True)
    assert acpar("solve", table, "--best", "0").returncode == 2


def test_an_allocation_is_told_by_its_rows_and_columns(reviews):
    (plan,) = json.loads(acpar("solve", reviews, "--json").stdout)["plans"]
    assert plan == {"cost": 7, "solution": {"=p": ["ann", "bob"], "q": ["ann", "cy"]}}
    assert "  =p  ann* 7, bob* 7, cy 12" in acpar("costs", reviews).stdout.splitlines()
    assert acpar("explain", reviews, "q", "cy", "--forbid").stdout.splitlines()[:7] == [
        "Without q = cy the best total is 14, 7 more than the optimum, 7.",
        "",
        "4 cells change:",
        "  q   gives up cy",
        "  q   takes bob",
        "  =p  gives up bob",
        "  =p  takes cy",
    ]


def test_a_row_can_be_forced_to_stay_unmatched(tmp_path):
    file = tmp_path / "jobs.json"
    file.write_text('{"constraint": "AllDifferent", "costs": [[1], [2]], "unmatched": 3}')
    told = acpar("explain", file, "0", "unmatched").stdout
    assert "With 0 = unmatched the best total is 5" in told


def test_forbidding_an_unused_pair_changes_nothing_and_a_needed_one_leaves_no_plan():
    constraint = AllDifferent([[1, 5], [np.inf, 1]])
    unused, needed = (explain(constraint, 0, value, "auto", forbid=True) for value in (1, 0))
    assert (unused.forced_cost, unused.changes, needed.forced_cost) == (2, [], None)


def test_each_change_makes_room_for_the_one_before():
    costs = np.random.default_rng(1).integers(0, 10**6, (120, 120))
    changes = explain(AllDifferent(costs), 7, 7, "auto").changes
    assert (changes[0].variable, len(changes) > 3) == (7, True)
    assert [each.after for each in changes] == [each.before for each in [*changes[1:], changes[0]]]


def test_among_ties_an_allocation_changes_by_one_chain():
    constraint = Allocation(np.random.default_rng(0).integers(0, 3, (150, 60)), 2, 2, 5, 5)
    cell = next(x for x, v in explain(constraint, (0, 0), 0, "auto").best.solution.items() if v)
    changes = explain(constraint, cell, 1, "auto", forbid=True).changes
    assert len(changes) >= 4
    for turn, change in enumerate(changes):
        assert change.after == turn % 2
        assert change.variable[1 - turn % 2] == changes[turn - 1].variable[1 - turn % 2]


def test_a_3d_array_is_a_stack(tmp_path):
    file, output = tmp_path / "stack.npy", tmp_path / "plans.npz"
    np.save(file, [[[1, 4], [2, 9]], [[1, np.inf], [2, np.inf]]])
    printed = acpar("solve", file, "-o", output).stdout
    assert printed == "Matrix 1: total 6, columns 1 0\nMatrix 2: no plan\n"
    with np.load(output) as plan:
        assert plan["forced_costs"][0].tolist() == [[10, 6], [6, 10]]
    assert json.loads(acpar("solve", file, "--maximize", "--json").stdout)["cost"] == [10, None]
    assert "stack of 2 matrices" in acpar("filter", file).stderr
    margins = json.loads(acpar("costs", file, "--problem", "1", "--json").stdout)["margins"]
    assert margins == {"0": 4, "1": 4}


def test_a_count_in_json_holds_for_the_numbered_column_that_its_key_spells(tmp_path):
    file = tmp_path / "counts.json"
    file.write_text('{"constraint": "Cardinality", "costs": [[1, 9], [1, 9]], "upper": {"0": 1}}')
    assert acpar("solve", file).stdout.startswith("Plan 1: total 10")
