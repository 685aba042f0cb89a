"""Sheets with rules, held to enumeration and to CP-SAT."""

import math
import re

import numpy as np
import pytest

import acpar
from acpar.core.deadline import Deadline
from acpar.planning.outcome import table_of
from acpar.planning.places import savings_of
from acpar.planning.ties import drawn, has_ties
from tests.effort import seeds
from tests.planning import peer
from tests.planning.drawn_sheets import DrawnSheet, rule_rows, write

MODES = ["plain", "unmatched", "per row", "profits", "tenths"]
pytestmark = pytest.mark.filterwarnings("ignore:sheet.csv")


def check(constraint, sheet, plans, totals):
    result = acpar.exact_costs(constraint)
    if not plans:
        assert (result.status, list(acpar.solutions(constraint))) == ("infeasible", [])
        return
    forced, optimum = sheet.forced_costs(plans, totals), min(totals)
    assert result.status == "complete"
    assert (result.lower_bound, result.upper_bound) == pytest.approx([sheet.sign * optimum] * 2)
    found = {(x, v): cost for x, row in result.forced_costs.items() for v, cost in row.items()}
    finite = {pair: sheet.sign * cost for pair, cost in found.items() if math.isfinite(cost)}
    assert finite == pytest.approx(forced)
    for variable, value in result.solution.items():
        others = [cost for (x, v), cost in forced.items() if x == variable and v != value]
        assert result.margins[variable] == pytest.approx(min(others, default=math.inf) - optimum)
    gap = 0.15 if sheet.mode == "tenths" else 1
    domains = acpar.filter_domains(constraint, gap=gap).domains
    left = {(x, v) for x, values in domains.items() for v in values}
    assert left == {pair for pair, cost in forced.items() if cost <= optimum + gap}
    best = [sheet.sign * cost for cost, _ in acpar.solutions(constraint, limit=3)]
    assert best == pytest.approx(sorted(totals)[:3])


@pytest.mark.parametrize("mode", MODES)
def test_the_optimum_the_marks_and_the_margins_are_those_of_enumeration(mode, tmp_path):
    for seed in seeds(5, 8):
        sheet = DrawnSheet(seed, mode, is_a_flow=seed % 4 == 3)
        path, rules = sheet.files(tmp_path)
        plans = list(sheet.plans())
        totals = [sum(sheet.costs_in(plan)) for plan in plans]
        check(acpar.read(path, rules=rules, **sheet.options), sheet, plans, totals)


def least_of(plans, key):
    least = min(map(key, plans), default=None)
    return [plan for plan in plans if key(plan) == least]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("aims", ["keep", "fair", "fair keep", "keep priced"])
def test_so_they_are_with_an_earlier_plan_and_with_fairness(mode, aims, tmp_path):
    for seed in seeds(2, 4):
        sheet = DrawnSheet(100 + seed + 10 * len(aims), mode, is_a_flow=seed % 2 == 1)
        (path, rules), earlier = sheet.files(tmp_path), sheet.earlier_plan()
        plans, options, price = list(sheet.plans()), dict(sheet.options), 0

        def moves(plan, earlier=earlier):
            return sum(plan[x] != earlier[x] for x in plan if x in earlier)

        if "fair" in aims:
            options["fair"] = True
            plans = least_of(plans, lambda plan, sheet=sheet: max(sheet.costs_in(plan)))
        if "keep" in aims:
            lines = ((x, ";".join(values)) for x, values in earlier.items())
            options["keep"] = write(tmp_path / "earlier.csv", lines)
        if "priced" in aims:
            options["move_cost"] = price = 2
        elif "keep" in aims:
            plans = least_of(plans, moves)
        totals = [sum(sheet.costs_in(plan)) + price * moves(plan) for plan in plans]
        check(acpar.read(path, rules=rules, **options), sheet, plans, totals)


@pytest.mark.parametrize("mode", ["plain", "per row"])
def test_rules_that_keep_a_flow_stay_on_the_network_oracle(mode, tmp_path):
    sheet = DrawnSheet(1, mode)
    sheet.rules = [
        ("at most in all", [], ["Chess", "Choir"], 3),
        ("at least", [], ["Drama"], 1),
        ("never", ["Bo"], ["Choir"], 0),
        ("must", ["Ann"], ["Chess"], 0),
    ]
    path, rules = sheet.files(tmp_path)
    earlier = write(tmp_path / "earlier.csv", [("Bo", "Chess"), ("Cy", "Choir"), ("Di", "Chess")])
    more = {"fair": True, "keep": earlier if mode == "plain" else None}
    result = acpar.exact_costs(acpar.read(path, rules=rules, **sheet.options | more))
    assert (result.status, result.stats.oracle, result.unproved_costs) == ("complete", "network", 0)


@pytest.mark.parametrize("mode", MODES)
def test_savings_ties_and_draws_are_those_of_enumeration(mode, tmp_path):
    for seed in seeds(4, 6):
        sheet = DrawnSheet(300 + seed, mode, is_a_flow=seed % 2 == 1)
        sheet.upper |= {"Chess": 1, "Choir": 1}
        path, rules = sheet.files(tmp_path)

        def total(plan, sheet=sheet):
            return round(sum(sheet.costs_in(plan)), 9)

        if not (plans := least_of(list(sheet.plans()), total)):
            continue
        constraint = acpar.read(path, rules=rules, **sheet.options)
        best = next(acpar.solutions(constraint))
        assert has_ties(constraint, best, 60) == (len(plans) > 1)
        assert set(drawn(constraint, best, seed, Deadline()).solution.items()) in [
            set(sheet.pairs_in(plan)) for plan in plans
        ]
        wider = (sheet.upper | {x: sheet.upper[x] + 1} for x in sheet.values)
        expected = [total(plans[0]) - min(map(total, sheet.plans(upper=x))) for x in wider]
        is_taken = table_of(constraint).taken_by(best.solution)
        savings, _ = savings_of(constraint, is_taken, Deadline())
        assert savings[: len(expected)] == pytest.approx(expected)
        least, is_exact = savings_of(constraint, is_taken, Deadline(0))
        assert (least <= savings + 1e-9).all()
        assert least[is_exact] == pytest.approx(savings[is_exact])


def test_a_draw_reaches_every_best_plan_about_as_often():
    constraint = acpar.AllDifferent({x: {"a": 1, "b": 2, "c": 3} for x in ("Ann", "Bo", "Cy")})
    best = next(acpar.solutions(constraint))
    plans = [
        tuple(drawn(constraint, best, seed, Deadline()).solution.values()) for seed in range(180)
    ]
    assert len(set(plans)) == 6
    assert min(map(plans.count, set(plans))) > 15


@pytest.mark.parametrize("mode", ["plain", "unmatched", "per row"])
def test_rules_that_contradict_each_other_are_named_by_their_lines(mode, tmp_path):
    conflicts = 0
    for seed in seeds(12, 16):
        sheet = DrawnSheet(500 + seed, mode)
        sheet.rules += [sheet._rule(False) for _ in range(4)]
        sheet.upper |= dict.fromkeys(sheet.values, 9)
        path, rules = sheet.files(tmp_path)
        reason = acpar.why(acpar.read(path, rules=rules, **sheet.options), keep=sheet.kept)
        assert (reason.kind == "conflict") != any(sheet.plans())
        if reason.kind == "conflict":
            conflicts += 1
            blamed = [sheet.rules[int(re.match(r"line (\d+): ", x)[1]) - 2] for x in reason.rules]
            assert not any(sheet.plans(blamed))
            assert all(any(sheet.plans([x for x in blamed if x is not y])) for y in blamed)
    assert conflicts > 1


def test_a_pair_that_a_rule_forbids_is_explained_by_that_rule(tmp_path):
    sheet = DrawnSheet(1, "plain")
    sheet.rules = [("at least", [], ["Drama"], 1), ("never", ["Ann"], ["Chess"], 0)]
    path, rules = sheet.files(tmp_path)
    reason = acpar.why(acpar.read(path, rules=rules, **sheet.options), "Ann", "Chess")
    assert reason.rules == ["line 3: never Ann in Chess"]
    assert reason.repairs[0].solution["Ann"] == "Chess"


@pytest.mark.parametrize("is_a_flow", [True, False])
def test_a_sheet_with_rules_is_stored_and_sent_whole(is_a_flow, tmp_path, command, pool):
    sheet = DrawnSheet(7, "unmatched", is_a_flow=is_a_flow)
    sheet.rules += [] if is_a_flow else [("none or at least", [], [], 2)]
    path, rules = sheet.files(tmp_path)
    earlier = write(tmp_path / "earlier.csv", [("Bo", "Chess"), ("Cy", "Choir")])
    constraint = acpar.read(path, rules=rules, keep=earlier, **sheet.options)
    expected = acpar.exact_costs(constraint).forced_costs
    acpar.save(constraint, tmp_path / "saved.acpar")
    command("convert", tmp_path / "saved.acpar", tmp_path / "saved.json")
    for name in ("saved.acpar", "saved.json"):
        assert acpar.exact_costs(acpar.read(tmp_path / name), pool=pool).forced_costs == expected
    with acpar.Client(store=tmp_path / "jobs") as client:
        assert client.submit(constraint, exact=True).result().forced_costs == expected


@pytest.mark.parametrize("name", ["00038-00000001.soi", "00038-00000001.toc"])
@pytest.mark.parametrize("seed", seeds(1, 2))
def test_the_preflib_projects_have_the_optimum_of_cp_sat(data, name, seed, tmp_path):
    """The supervisors are drawn, since their file is not among the public instances."""
    path = data / "preflib" / name
    costs = peer.ranks_in(path)
    values = sorted({value for _, value in costs})
    rules = peer.supervisors(values, 4, 4) + peer.mixed_rules(
        costs, 20, np.random.default_rng(seed)
    )
    written = write(tmp_path / "rules.csv", rule_rows(rules))
    constraint = acpar.read(path, rules=written, upper=2, unmatched=100)
    expected = peer.optimum(peer.model_of(costs, dict.fromkeys(values, 2), rules, unmatched=100))
    assert next(acpar.solutions(constraint), [None])[0] == expected
    assert expected is not None or seed > 0
