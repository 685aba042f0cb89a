"""Reasons on the models of other libraries, held to enumeration and to SciPy."""

import math
import re
from collections import Counter

import highspy
import numpy as np
import pytest
from ortools.sat.python import cp_model
from scipy.optimize import linprog

import acpar
from acpar.bridges.tuning import TUNING as BRIDGE_TUNING
from acpar.own_model.conflicts import Deletions
from acpar.reasons.tuning import TUNING
from tests.effort import seeds
from tests.reasons import named_models
from tests.reasons.named_models import WRITERS, drawn
from tests.tuning import tune


def check_conflict(reason, own, pair, kept=()):
    assert reason.kind == "conflict"
    assert own.least(pair, [*reason.rules, *kept]) == math.inf
    assert not set(kept) & set(reason.rules)
    assert sorted(x for names in reason.groups.values() for x in names) == sorted(reason.rules)
    for rule in reason.rules if reason.minimal else ():
        assert own.least(pair, {*reason.rules, *kept} - {rule}) < math.inf


def check_solution(solution, own, pair, changes=(), most=math.inf):
    point = np.array([solution[name] for name in own.names])
    assert own.holds(point[None], own.rules, changes).all()
    assert pair is None or (point[pair[0]] == pair[1]) != pair[2]
    assert own.sign * point @ own.costs <= most


def check_repairs(reason, own, pair, most=1e9):
    """One that changes one rule changes it as little as will do."""
    is_mendable = own.least(pair, []) <= most
    assert bool(reason.repairs) == is_mendable
    for repair in reason.repairs:
        check_solution(repair.solution, own, pair, repair.changes, most)
        (rule, amount), *others = repair.changes.items()
        if amount is not None and not others:
            assert own.least(pair, own.rules, {rule: amount - 1}) > most


def questions(own, seed):
    rng = np.random.default_rng(seed)
    yield None
    for is_forbidden in (False, False, True):
        place = int(rng.integers(len(own.upper)))
        yield place, int(rng.integers(own.upper[place] + 1)), is_forbidden


def asked(model, x, pair, **options):
    if pair is None:
        return acpar.why(model, **options)
    return acpar.why(model, x[pair[0]], pair[1], forbid=pair[2], **options)


@pytest.mark.parametrize("write", WRITERS)
def test_enumeration_confirms_each_reason(write):
    kinds = Counter()
    for seed in seeds(4, 6):
        own = drawn(seed)
        model, x = write(own)
        optimum = own.least(None, own.rules)
        for pair in questions(own, seed):
            reason, forced = asked(model, x, pair, gap=0), own.least(pair, own.rules)
            kinds[reason.kind] += 1
            if forced == math.inf:
                assert reason.minimal
                check_conflict(reason, own, pair)
                check_repairs(reason, own, pair)
            else:
                assert reason.kind == ("cost" if forced > optimum else "possible")
                assert reason.extra_cost == forced - optimum
                check_solution(reason.solution, own, pair, most=forced)
            if reason.kind == "cost":
                without = {x: forced - own.least(pair, set(own.rules) - {x}) for x in own.rules}
                assert reason.savings == {rule: x for rule, x in without.items() if x}
                assert [without[x] for x in reason.rules] == sorted(reason.savings.values())[::-1]
                check_repairs(reason, own, pair, optimum)
            assert len(str(reason).splitlines()) <= 15
    assert len(kinds) == 3


def infeasible(count):
    models = (own for own in map(drawn, range(1000)) if own.least(None, own.rules) == math.inf)
    return [next(models) for _ in count]


@pytest.mark.parametrize("write", [named_models.in_highs, named_models.in_cp_sat])
def test_a_rule_that_is_kept_is_never_blamed_or_changed(write, monkeypatch):
    tune(monkeypatch, BRIDGE_TUNING, few_rules=0, core_switches=3)
    for own in infeasible(seeds(6, 12)):
        model, _ = write(own)
        kept = acpar.why(model).rules[:1]
        reason = acpar.why(model, keep=kept)
        check_conflict(reason, own, None, kept)
        assert not any(kept[0] in repair.changes for repair in reason.repairs)
        assert acpar.why(model, keep="rule").rules == []
    with pytest.raises(acpar.InputError, match="no rule and no family of rules is named"):
        acpar.why(model, keep=["law"])


@pytest.mark.parametrize("write", [named_models.in_pulp, named_models.in_cpmpy])
def test_workers_find_minimal_conflicts_too(write, pool, monkeypatch):
    tune(monkeypatch, TUNING, alone_seconds=0.0)
    for own in infeasible(seeds(3, 5)):
        reason = acpar.why(write(own)[0], pool=pool)
        assert reason.minimal
        check_conflict(reason, own, None)


def test_a_conflict_that_is_stopped_early_is_still_true(monkeypatch):
    merge = Deletions.merge

    def interrupted(*arguments):
        merge(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(Deletions, "merge", interrupted)
    for own in infeasible(seeds(4, 8)):
        with pytest.raises(acpar.Interrupted) as stop:
            acpar.why(named_models.in_cp_sat(own)[0])
        reason = stop.value.result
        check_conflict(reason, own, None)
        assert reason.minimal != ("may not be needed" in str(reason))
    assert acpar.why(named_models.in_cp_sat(own)[0], time_limit=0).kind == "unknown"


@pytest.mark.parametrize("seed", seeds(12, 24))
def test_the_bounds_of_continuous_variables_are_rules_too(seed):
    import highspy

    rng, model = np.random.default_rng(seed), highspy.Highs()
    model.silent()
    matrix = rng.integers(-3, 4, (6, 4)) * 10.0 ** rng.integers(-4, 5, (6, 1))
    matrix[:, 0] += ~matrix.any(axis=1)
    limits = -np.abs(matrix).max(axis=1) * rng.integers(0, 4, 6)
    x = [model.addVariable(-2, 3, name=f"x{at}") for at in range(4)]
    rules = {f"x{at} <= 3": (row, 3) for at, row in enumerate(np.eye(4))}
    rules |= {f"x{at} >= -2": (-row, 2) for at, row in enumerate(np.eye(4))}
    for at, (row, limit) in enumerate(zip(matrix, limits, strict=True)):
        model.addConstr(named_models.total(row, x) <= limit, name=f"row{at}")
        rules[f"row{at}"] = row, limit

    def is_feasible(names):
        rows, most = np.array([rules[x][0] for x in names]), [rules[x][1] for x in names]
        sizes = np.abs(rows).max(axis=1)
        return linprog([0] * 4, rows / sizes[:, None], most / sizes, bounds=(None, None)).success

    reason = acpar.why(model)
    assert reason.kind == ("possible" if is_feasible(rules) else "conflict")
    if reason.kind == "conflict":
        assert not is_feasible(reason.rules)
        assert all(is_feasible(set(reason.rules) - {rule}) for rule in reason.rules)
        assert reason.repairs
    for repair in reason.repairs:
        point = [repair.solution[f"x{at}"] for at in range(4)]
        for name, (row, limit) in rules.items():
            assert row @ point <= limit + repair.changes.get(name, 0) + 1e-6 * np.abs(row).max()


def pigeons(count):
    model = cp_model.CpModel()
    x = [[model.new_bool_var(f"x[{i},{j}]") for j in range(count - 1)] for i in range(count)]
    for at, row in enumerate(x):
        model.add_bool_or(row).with_name(f"placed[{at}]")
    for at, column in enumerate(zip(*x, strict=True)):
        model.add_at_most_one(column).with_name(f"hole[{at}]")
    model.add(x[0][0] + x[1][1] <= 1).with_name("<b>aside</b>")
    return model


def test_many_rules_are_summed_up_by_family():
    reason = acpar.why(pigeons(12))
    assert {family: len(names) for family, names in reason.groups.items()} == {
        "placed": 12,
        "hole": 11,
    }
    assert re.search(r"^  placed, 12 rules: \[\d+\], .* and 7 more$", str(reason), re.M)
    assert reason.unproved


def test_a_rule_with_no_name_is_given_by_its_text_and_names_stay_text():
    model = cp_model.CpModel()
    x, y = model.new_int_var(0, 5, "<i>"), model.new_int_var(0, 5, "y\x1b[2J")
    model.add(x + 2 * y <= 3)
    model.add_all_different(x, y)
    model.add(x + y != 9)
    model.add(y >= 1).with_name("<script>")
    reason = acpar.why(model, x, 1)
    assert sorted(reason.rules) == [
        "<i> + 2 y\x1b[2J <= 3",
        "<script>",
        "all different: <i>, y\x1b[2J",
    ]
    assert "\x1b" not in str(reason)
    assert "<script>" not in reason._repr_html_()
    assert "&lt;script&gt;" in reason._repr_html_()


def test_the_constraints_of_an_xcsp3_file_share_no_encoding(tmp_path):
    (path := tmp_path / "model.xml").write_text(
        """<instance format="XCSP3" type="CSP"><variables><array id="x" size="[3]"> 0..3 </array>
        </variables><constraints><intension id="spare"> le(mul(x[0],x[1]),8) </intension>
        <intension id="large"> ge(mul(x[0],x[1]),6) </intension><allDifferent> x[] </allDifferent>
        <intension id="small"> le(x[0],1) </intension></constraints></instance>"""
    )
    assert sorted(acpar.why(acpar.read(path)).rules) == ["large", "small"]


@pytest.mark.parametrize("name", ["galenet", "woodinfe", "forest6", "bgdbg1"])
def test_the_public_infeasible_lps_get_a_minimal_conflict(data, name):
    reason = acpar.why(acpar.read(data / "lp" / "infeasible" / f"{name}.mps"))
    assert (reason.kind, reason.minimal) == ("conflict", True)
    assert len(str(reason).splitlines()) <= 15


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("x0",), {}, "a variable and a value, or neither"),
        ((), {"forbid": True}, "forbid needs a variable"),
        (("y", 1), {}, "y"),
        (("x0", 0.5), {}, "is an integer"),
        (("x0", "one"), {}, "must be a number"),
        ((), {"keep": [3]}, "keep takes the names of rules"),
    ],
)
def test_a_bad_question_is_refused(arguments, options, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.why(named_models.in_highs(drawn(0))[0], *arguments, **options)


@pytest.mark.parametrize("big", [1e3, 1e7, 1e9])
@pytest.mark.parametrize("spare", [0.0, 0.5])
def test_a_huge_coefficient_hides_no_rule(big, spare):
    """With some to `spare`, the LP has a point, at which the plant is a tiny bit open."""
    model = highspy.Highs()
    model.silent()
    made, is_open = model.addVariable(name="made"), model.addBinary(name="open")
    model.addConstr(made <= big * is_open, name="link")
    model.addConstr(made >= 1, name="demand")
    model.addConstr(is_open <= spare, name="budget")
    assert sorted(acpar.why(model).rules) == ["budget", "demand", "link"]


@pytest.mark.parametrize("library", ["cp_sat", "highs"])
def test_a_step_of_one_counts_beside_large_figures(library):
    """To start one second later ends the work one second later, and costs 1."""
    now = 1_800_000_000
    if library == "cp_sat":
        model = cp_model.CpModel()
        start, end = (model.new_int_var(now, now + 9, name) for name in ("start", "end"))
        model.add(end >= start + 5).with_name("length")
        model.minimize(end)
    else:
        model = highspy.Highs()
        model.silent()
        start, end = (model.addIntegral(now, now + 9, name=name) for name in ("start", "end"))
        model.addConstr(end >= start + 5, name="length")
        model.setObjective(end)
    reason = acpar.why(model, start, now + 1, gap=0)
    assert (reason.extra_cost, len(reason.changes)) == (1, 2)
    assert [repair.changes for repair in reason.repairs] == [{"length": 1}]
