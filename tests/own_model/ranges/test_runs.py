"""Ranges on workers, in the queue and in files, and what happens when something is wrong."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from ortools.sat.python import cp_model

import acpar
from acpar.batch.execution import Attempt, ClaimedJob, encode_request
from acpar.bridges.highs.extremes import Extremes
from acpar.coordinator.request import Options
from acpar.formats.stored.documents import result_in
from acpar.ledger.ends import RangeCertificate
from acpar.own_model.ranges import tuning
from acpar.own_model.ranges.pushing import Pusher
from tests.own_model.ranges import programs
from tests.own_model.ranges.programs import drawn, in_highs
from tests.own_model.ranges.test_ranges import check
from tests.pool.workers import faulty_worker
from tests.tuning import tune


@pytest.fixture(scope="module", params=[0.0, 0.3])
def case(request):
    """A question, a bound, and the ranges within it."""
    program = drawn(4, integers=request.param, size=20)
    limit = max(program.optimum, -200) + 6
    expected = np.array(program.ranges(np.eye(20), limit))
    return acpar.Ranges(in_highs(program)[0]), limit + program.offset, expected


@pytest.fixture
def short_slices(monkeypatch):
    tune(monkeypatch, tuning.TUNING, slice_seconds=0.0, audit_seconds=1e-9, alone_seconds=0.0)


def silent():
    model = highspy.Highs()
    model.silent()
    return model


def diamond():
    """No single row bounds either variable."""
    model = silent()
    x, y = (model.addVariable(-math.inf, math.inf, name=name) for name in "xy")
    model.addConstrs(a * 0.3 * x + b * 0.7 * y <= 2.1 for a in (-1, 1) for b in (-1, 1))
    return model, x, y


@pytest.mark.usefixtures("short_slices")
def test_workers_give_the_same_ranges_and_a_certificate(case, pool):
    question, bound, expected = case
    result = acpar.ranges(question, bound=bound, pool=pool, certify=True)
    check(result, expected)
    assert result.stats.workers == 2
    assert acpar.verify(question, result, allow_unproved=True).unproved <= result.unproved


@pytest.mark.usefixtures("short_slices")
@pytest.mark.parametrize(("side", "change"), [("proved", -0.5), ("reached", 0.5)])
def test_a_worker_whose_news_does_not_follow_from_its_evidence_is_named(pool, side, change):
    def corrupt(answer):
        news = answer.news
        return answer._replace(news=news._replace(**{side: getattr(news, side) + change}))

    with (
        faulty_worker(pool, Pusher, corrupt) as name,
        pytest.raises(acpar.EvidenceError, match="failed its check") as caught,
    ):
        acpar.ranges(in_highs(drawn(4, size=20))[0], pool=pool)
    assert name in str(caught.value)


def test_a_solver_that_lies_moves_no_end_wrongly(monkeypatch):
    honest, rng = Extremes.push, np.random.default_rng(0)

    def push(*arguments):
        found = honest(*arguments)
        if found.duals is None or len(arguments[1]) != 1 or rng.random() < 0.3:
            return found
        return found._replace(values=found.values * 1.01, duals=found.duals * rng.random())

    program = drawn(4, size=20)
    least, most = np.transpose(program.ranges(np.eye(20)))
    monkeypatch.setattr(Extremes, "push", push)
    result = acpar.ranges(in_highs(program)[0])
    outer, inner = (np.transpose([*side.values()]) for side in (result.ranges, result.reached))
    assert result.status == "partial"
    assert np.all([outer[0] <= least + 1e-6, least - 1e-6 <= inner[0]])
    assert np.all([inner[1] <= most + 1e-6, most - 1e-6 <= outer[1]])


@pytest.mark.usefixtures("short_slices")
def test_a_job_goes_on_from_its_checkpoint(case):
    question, bound, expected = case
    job = ClaimedJob(1, encode_request(question, Options(bound=bound, certify=True)))
    closed = []
    while True:
        attempt = Attempt(job, None)
        for _ in attempt.run.steps(streaming=True):
            stats = attempt.run.result().stats
            if stats.sets_solved + stats.sets_skipped > max(closed, default=0) + 8:
                attempt.pause("killed")
        update = attempt.outcome()
        result = result_in(update.result)
        closed.append(result.stats.sets_solved + result.stats.sets_skipped)
        if update.state == "done":
            break
        job = job._replace(checkpoint=update.result)
    check(result, expected)
    assert len(closed) > 1
    assert closed == sorted(closed)
    acpar.verify(question, result, allow_unproved=True)


def test_a_client_maps_scenarios(case, pool):
    question, bound, expected = case
    with acpar.Client(pool=pool) as client:
        mixed = [question, acpar.AllDifferent([[1, 2], [2, 1]]), question]
        first, _, last = client.map(mixed, bound=bound)
        with pytest.raises(acpar.InputError, match="exact does not apply to ranges"):
            client.submit(question, exact=True).result()
    check(first, expected)
    assert last.solution_at("x0", "min")["x0"] == pytest.approx(expected[0, 0], abs=1e-5)


def test_ctrl_c_gives_valid_ranges(case, monkeypatch):
    question, bound, expected = case
    honest, pushes = Extremes.push, []

    def push(*arguments):
        pushes.append(None)
        if len(pushes) > 8:
            raise KeyboardInterrupt
        return honest(*arguments)

    monkeypatch.setattr(Extremes, "push", push)
    with pytest.raises(acpar.Interrupted) as caught:
        acpar.ranges(question, bound=bound)
    least, most = np.transpose(list(caught.value.result.ranges.values()))
    assert caught.value.result.reason == "interrupted"
    assert np.all([least <= expected[:, 0] + 1e-6, most >= expected[:, 1] - 1e-6])


def test_stored_samples_open_and_verify(root):
    question, result, held = (
        acpar.load(root / "tests" / "samples" / "ranges" / f"{name}.acpar")
        for name in ("question", "certified", "held")
    )
    assert acpar.verify(question, result).proved == 4
    assert np.round(list(result.ranges.values()), 9).tolist() == [[-7, 7], [-6, 8]]
    assert (held.ranges, held.solution) == ({"start": (5, 7)}, {"late": 0, "start": 5})


def test_free_variables_and_the_halves_of_one_are_proved():
    model, *_ = diamond()
    more, less = (model.addVariable(name=name) for name in ("more", "less"))
    model.addConstr(0.1 * more - 0.1 * less == 0.3 * model.getVariables()[0] + 0.1)
    question = acpar.Ranges(model, {"x": "x", "y": "y", "more": more, "net": more - less})
    result = acpar.ranges(question, certify=True)
    check(result, np.array([[-7, 7], [-3, 3], [0, math.inf], [-20, 22]]))
    assert (result.unproved, acpar.verify(question, result).proved) == (0, 8)
    assert result._counts == {"fixed": 0, "free": 3, "unbounded": 1}


def test_a_certificate_proves_no_more_than_is_true():
    model, x, y = diamond()
    question = acpar.Ranges(model)
    result = acpar.ranges(question, certify=True)
    ends, (steps, points, _) = result._ends, vars(result._certificate).values()
    lowered = [
        step._replace(implied=step.implied._replace(reaches=step.implied.reaches - 1e-9))
        for step in steps
    ]
    narrower = ends._replace(proved=ends.proved - 1e-3, reached=ends.reached - 1e-3)
    for changes, message in [
        ({"_ends": narrower}, 'least value of "x" is not proved'),
        ({"_ends": ends._replace(reached=ends.reached + 1e-3)}, "is not reached"),
        ({"_certificate": RangeCertificate(lowered, points)}, "does not prove its bounds"),
        ({"_certificate": RangeCertificate([], points)}, "is not proved"),
        ({"_certificate": None}, "certify=True"),
    ]:
        with pytest.raises(acpar.CertificateError, match=message):
            acpar.verify(question, replace(result, **changes))
    model.changeRowBounds(0, -math.inf, 2.2)
    for other in (acpar.Ranges(model), acpar.Ranges(model, [y, x])):
        with pytest.raises(acpar.CertificateError):
            acpar.verify(other, result)


@pytest.mark.parametrize("is_integer", [False, True])
def test_a_model_with_no_solution_or_no_optimum_says_so(is_integer):
    model = silent()
    x = model.addIntegral(name="x") if is_integer else model.addVariable(name="x")
    model.addConstr(x >= 2)
    model.setObjective(1 * x)
    question = acpar.Ranges(model)
    over = acpar.ranges(question, bound=1, certify=True)
    assert (over.status, over.ranges) == ("infeasible", {"x": (math.inf, -math.inf)})
    assert over.reason.startswith("no solution is within the bound 1")
    assert acpar.verify(question, over, allow_unproved=is_integer).unproved == over.unproved
    with pytest.raises(acpar.InputError, match="no solution to give"):
        over.solution_at("x", "min")

    model.setObjective(-1 * x)
    assert acpar.ranges(model, bound=-5).ranges["x"] == pytest.approx((5, math.inf))
    with pytest.raises(acpar.InputError, match=r"unbounded.*Give a bound"):
        acpar.ranges(model, gap="1%")

    model.addConstr(x <= 1)
    question = acpar.Ranges(model)
    none = acpar.ranges(question, gap=0, certify=True)
    assert none.reason.startswith("the model has no solution")
    assert acpar.verify(question, none, allow_unproved=is_integer).unproved == none.unproved


@pytest.mark.parametrize("name", ["bgdbg1", "forest6", "galenet", "refinery", "woodinfe"])
def test_netlibs_infeasible_lps_are_proved_so(data, name):
    question = acpar.Ranges(acpar.read(data / "lp" / "infeasible" / f"{name}.mps"))
    result = acpar.ranges(question, gap=0, certify=True)
    assert (result.status, acpar.verify(question, result).unproved) == ("infeasible", 0)


def test_mistakes_are_named():
    model, x, y = diamond()
    puzzle = cp_model.CpModel()
    puzzle.add_all_different([puzzle.new_int_var(0, 2, name) for name in "ab"])
    result = acpar.ranges(model)
    for call, message in [
        (lambda: acpar.ranges("model.lp"), "expected a model of COBRApy.* not str"),
        (lambda: acpar.ranges(silent()), "no variables"),
        (lambda: acpar.ranges(model, ["xx"]), 'named "xx": did you mean "x"'),
        (lambda: acpar.ranges(model, []), "names no variable"),
        (lambda: acpar.ranges(model, x + y), "needs a label"),
        (lambda: acpar.ranges(model, {"x": 1, "y": 0}), "needs a label"),
        (lambda: acpar.ranges(model, {"sum": {"x": math.nan}}), "no number"),
        (lambda: acpar.ranges(model, {"row": x + y <= 1}), "no linear expression"),
        (lambda: acpar.ranges(model, gap=1, bound=1), "not both"),
        (lambda: acpar.ranges(puzzle, relax=True), "only linear constraints"),
        (lambda: acpar.stream(acpar.Ranges(model), strict=True), "strict does not apply"),
        (lambda: acpar.filter_domains(acpar.Ranges(model)), "expected a constraint"),
        (lambda: acpar.verify(acpar.AllDifferent([[1]]), result), "goes with a Ranges"),
        (lambda: result.solution_at("z", "min"), 'unknown quantity "z"'),
        (lambda: result.solution_at(x, "least"), '"min" or "max"'),
    ]:
        with pytest.raises(acpar.InputError, match=message):
            call()


@pytest.mark.parametrize("write", [programs.in_pyomo, programs.in_linopy, programs.in_cpmpy])
def test_a_nonlinear_expression_is_refused(write):
    model, x = write(drawn(1, integers=1))
    with pytest.raises(acpar.InputError, match="no linear expression"):
        acpar.ranges(model, {"product": x[0] * x[1]})


def test_variables_come_in_any_nesting_and_labels_stay_text():
    model, x, y = diamond()
    assert list(acpar.ranges(model, {"first": [y], "then": np.array([x, y])}).ranges) == ["y", "x"]
    result = acpar.ranges(model, {"<b>": x, ("a", 1): y})
    assert result.ranges["a", 1] == pytest.approx((-3, 3))
    assert "&lt;b&gt;" in result._repr_html_()
