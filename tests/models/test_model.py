"""Models: the tutorial's decomposition, search, workers, the queue, files and mistakes."""

import itertools
import json
import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import acpar
from acpar.batch.execution import Attempt, ClaimedJob, encode, encode_request
from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.request import Options, Resources
from acpar.core import deadline
from acpar.ledger.goal import Goal
from acpar.models.decomposition import Decomposition
from acpar.models.domains import DomainStore
from acpar.models.fixpoint import Fixpoint
from acpar.models.subproblem_runner import SubproblemRunner
from acpar.oracles import warmup
from acpar.oracles.highs.root_lp import solve_once
from tests.conformance import hard_cases
from tests.conformance.cases import Case, domains_of
from tests.conformance.truth import Truth
from tests.reference import forced_costs, random_costs

X = [acpar.Variable(name, [0, 1]) for name in "xyz"]
WEIGHTS, LIMITS = [[12, 19, 30], [49, 40, 31]], [46, 76]
TUTORIAL = acpar.Model(
    [acpar.Sum(X, upper=most, weights=row) for row, most in zip(WEIGHTS, LIMITS, strict=True)],
    objective=dict(zip(X, [2, 3, 4], strict=True)),
    maximize=True,
)


def decomposed(model, method):
    whole = model._structure()
    domains = DomainStore.at_node(whole, whole.pairs.present(), whole.cost_range.dearest)
    never = deadline.Deadline()
    runner = SubproblemRunner(Resources(), ExecutorChoice(Resources(), never), never)
    fixpoint = Fixpoint(whole, domains, Goal(), runner, None, lambda _: None)
    return Decomposition(fixpoint).maximise(method, 200)


def test_the_tutorials_decomposition_has_the_bound_4_and_a_half():
    assert -linprog([-2, -3, -4], WEIGHTS, LIMITS, bounds=(0, 1)).fun == pytest.approx(
        6.69, abs=0.005
    )
    for method, error in {"auto": 1e-6, "kelley": 1e-6, "deflected": 0.05}.items():
        assert 4.5 <= -decomposed(TUTORIAL, method) <= 4.5 + error
    joint = solve_once(TUTORIAL._structure().formulation(), deadline.Deadline())
    assert -joint.dual.value == pytest.approx(4.5)
    assert acpar.solve(TUTORIAL).cost == 4


def assignment_in_words(size):
    """An assignment whose values alternate between even and odd, and its brute force."""
    costs = random_costs(size, 50, seed=size).astype(float)
    moves = [
        (state, value, value % 2)
        for state in (0, 1, 2)
        for value in range(size)
        if value % 2 != state
    ]
    model = acpar.Model([acpar.AllDifferent(costs), acpar.Regular(0 * costs, moves, 2, [0, 1])])

    def accepts(x):
        return len(set(x.values())) == size and all((x[i] + x[i + 1]) % 2 for i in range(size - 1))

    return Case(model, domains_of(costs), accepts, ideal=False)


def test_decomposition_removes_what_the_constraints_alone_cannot():
    truth = Truth(case := assignment_in_words(6))
    sizes = {}
    for oracle in ("network", "lagrangian", "highs"):
        bound = truth.levels[len(truth.levels) // 2]
        result = acpar.filter_domains(case.constraint, bound=bound, oracle=oracle, probe=False)
        truth.check_final(result, bound)
        sizes[oracle] = len(result.kept().marks)
    assert max(sizes["lagrangian"], sizes["highs"]) < sizes["network"]


def test_decomposition_moves_costs_to_and_from_a_circuit():
    rng = np.random.default_rng(0)
    costs, sizes = rng.integers(1, 100, (2, 7, 7))
    model = acpar.Model([acpar.Circuit(costs), acpar.Knapsack(0 * costs, sizes, None, 330)])
    orders = ((0, *rest) for rest in itertools.permutations(range(1, 7)))
    tours = [(order, np.roll(order, -1)) for order in orders]
    shortest = min(costs[tour].sum() for tour in tours)
    optimum = min(costs[tour].sum() for tour in tours if sizes[tour].sum() <= 330)
    results = {
        oracle: acpar.filter_domains(model, bound=optimum, oracle=oracle, probe=False)
        for oracle in ("network", "lagrangian")
    }
    assert shortest < results["lagrangian"].lower_bound <= optimum
    assert results["lagrangian"].counts["inconsistent"] >= results["network"].counts["inconsistent"]


def test_removals_pass_from_constraint_to_constraint_to_a_fixpoint():
    chain, model = [acpar.Variable(at, range(30)) for at in range(30)], acpar.Model()
    for pair in itertools.pairwise(chain):
        model += acpar.Sum(pair, upper=-1, weights=[1, -1])
    assert acpar.filter_domains(model).mandatory == {at: at for at in range(30)}
    assert acpar.solve(model).nodes == 1
    assert acpar.support(model, chain[3], 3)[chain[7]] == 7


@pytest.mark.full
def test_large_members_are_solved_on_the_pool(pool):
    costs = random_costs(220)
    sides = [
        {(side, i): dict(enumerate(row)) for i, row in enumerate(costs.tolist())} for side in "ab"
    ]
    forced = forced_costs(costs)
    model, bound = acpar.Model(map(acpar.AllDifferent, sides)), 2 * forced.min() + 9
    result = acpar.filter_domains(model, bound=bound, pool=pool, oracle="network")
    assert result.stats.workers == 2
    assert ((result.marks >= 0) == np.tile(forced <= forced.min() + 9, 2)).all()


def test_a_model_is_queued_stopped_and_resumed(monkeypatch):
    truth = Truth(case := assignment_in_words(5))
    options = {"bound": int(truth.optimum) + 30, "complete": True}
    with acpar.Client() as client:
        truth.check_decided(client.submit(case.constraint, **options).result(), options["bound"])
    monkeypatch.setattr(warmup, "wait", lambda *_: True)
    for limit in (0, 2, 9, 30, 90, 300, 900):
        with monkeypatch.context() as patch:
            patch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count().__next__))
            stopped = acpar.filter_domains(case.constraint, time_limit=limit, **options)
        truth.check_snapshot(stopped, options["bound"])
        work = ClaimedJob(
            1, encode_request(case.constraint, Options(**options)), 0.0, encode(stopped)
        )
        (run := Attempt(work, None).run).finish()
        truth.check_decided(run.result(), options["bound"])


@pytest.mark.parametrize("name", hard_cases.EVERY)
def test_branch_and_bound_solves_any_constraint(name):
    for kind in ("signed", "tenths"):
        truth = Truth(case := hard_cases.make_any(name, kind, 2))
        outcome = acpar.solve(case.constraint)
        assert outcome.status == ("optimal" if truth.optimum < math.inf else "infeasible")
        if outcome.solution is not None:
            truth.check_witness(outcome.solution, truth.optimum)


def test_a_search_counts_its_tree_and_keeps_its_limits():
    pigeons = [acpar.Variable(at, range(4)) for at in range(5)]
    apart = acpar.Model(acpar.AllDifferent(list(two)) for two in itertools.combinations(pigeons, 2))
    assert vars(acpar.solve(apart)).items() >= {"failures": 24, "nodes": 47}.items()
    assert acpar.solve(apart + acpar.AllDifferent(pigeons)).nodes == 1
    for limit in ({"node_limit": 5}, {"time_limit": 0}):
        assert acpar.solve(apart, **limit).status == "unknown"
    assert acpar.solve(TUTORIAL, bound=5).status == "infeasible"
    assert acpar.solve(TUTORIAL, bound=3, first=True).cost >= 3


def test_json_declares_variables_once(tmp_path):
    sums = [
        {"constraint": "Sum", "variables": list("xyz"), "weights": row, "upper": most}
        for row, most in zip(WEIGHTS, LIMITS, strict=True)
    ]
    count = {"constraint": "NValue", "domains": ["x", "y"], "count": {"variable": "n"}}
    model = {
        "constraint": "Model",
        "variables": {"x": [0, 1], "y": [0, 1], "z": [0, 1], "n": [2]},
        "constraints": [*sums, count],
        "objective": {"x": 2, "y": {"items": [[1, 3]]}, "z": 4},
        "maximize": True,
    }
    (path := tmp_path / "model.json").write_text(json.dumps(model))
    assert acpar.solve(acpar.read(path)).solution == {"x": 0, "y": 1, "z": 0, "n": 2}
    path.write_text(json.dumps(model).replace('["x", "y"]', '["x", "w"]'))
    with pytest.raises(acpar.InputError, match=r'constraints\[2\]: "w" is not among'):
        acpar.read(path)


WORDS = acpar.Variable("w", ["a", "b"])
MISTAKES = {
    "the model is empty": lambda: acpar.filter_domains(acpar.Model()),
    "expected a constraint or a list": lambda: acpar.Model([3]),
    "cannot be part of a model": lambda: TUTORIAL + TUTORIAL,
    "minimises its costs, but the model maximises": lambda: acpar.Model(
        [acpar.AllDifferent([[1]])], maximize=True
    ),
    'in the objective, "q"': lambda: acpar.Model(X, objective={"q": 1}),
    '"x" in the objective, 7': lambda: acpar.Model(X, objective={"x": {7: 1}}),
    '"a" is not a number': lambda: acpar.Model(objective={WORDS: 1}),
    "nan is not a finite": lambda: acpar.Model(objective={X[0]: math.nan}),
    "make it a Variable with one value": lambda: acpar.AllDifferent([X[0], [1, 2]]),
    "could be a name or a constant": lambda: acpar.AllDifferent([acpar.Variable("x", [1]), "x"]),
    "none may repeat": lambda: acpar.Circuit([X[0], X[0]]),
    "expected a list or a set": lambda: acpar.Variable("x", 5),
    "limited to 20,000,000": lambda: acpar.Variable("x", range(10**12)),
    '"a" is not an integer': lambda: acpar.Sum([WORDS], 0, 1),
    "0.5 is not an integer": lambda: acpar.Sum(X, 0, 1, weights=0.5),
    "add up past 2**52": lambda: acpar.Sum({"x": {10**15}}, 0, weights=10**9),
    "tuples[1]: expected 3 values": lambda: acpar.Table(X, [(0, 0, 0), (0, 1)]),
    "-1 must not be negative": lambda: acpar.Disjunctive(X, [1, -1, 1]),
    "durations has 2 entries": lambda: acpar.Disjunctive(X, [1, 1]),
    "capacity: 1.5": lambda: acpar.Cumulative(X, 1, 1, 1.5),
    "limited to 5,000 variables": lambda: acpar.Disjunctive(np.zeros((5001, 1)), 1),
    "count must be an integer": lambda: acpar.NValue(X, "2"),
    "counts must be": lambda: acpar.Cardinality(X, counts={0: 1}),
    "consistency must be": lambda: acpar.AllDifferent(X, consistency="arc"),
    "certify=True covers neither": lambda: acpar.filter_domains(TUTORIAL, certify=True),
    "node_limit must not be negative": lambda: acpar.solve(TUTORIAL, node_limit=-1),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_the_error_names_the_cause(message):
    with pytest.raises(acpar.InputError, match=re.escape(message)):
        MISTAKES[message]()


def test_the_statistics_name_the_strongest_oracle_that_worked():
    x = [acpar.Variable(name, range(3)) for name in "abc"]
    costs = {name: dict(enumerate(row)) for name, row in zip("abc", random_costs(3), strict=True)}
    rows = acpar.Model([acpar.Linear(np.eye(2), [[1, 0, 0, 1]], [0], [1])])
    for model, options, oracle in [
        (acpar.Model([acpar.Disjunctive(x, [1, 1, 1])]), {}, "propagation"),
        (acpar.Model([acpar.AllDifferent(costs)]), {}, "network"),
        (acpar.Model([acpar.AllDifferent(costs)]), {"oracle": "highs"}, "highs"),
        (TUTORIAL, {"oracle": "lagrangian", "bound": 3}, "lagrangian"),
        (rows, {"oracle": "network"}, "highs"),
    ]:
        assert acpar.filter_domains(model, **options).stats.oracle == oracle
