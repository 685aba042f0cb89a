"""Constraints of the user's own: as code, and as rows with auxiliary columns."""

import threading
import traceback

import numpy as np
import pytest

import acpar
from tests.conformance.cases import Case, domains_of, extended_regular
from tests.conformance.truth import Truth
from tests.effort import seeds

X, Y, Z = (acpar.Variable(name, range(1, 5)) for name in "xyz")


def rising(values):
    return values[0] < values[1]


def by_bounds(domains):
    first, second = domains
    return [x for x in first if x < max(second)], [y for y in second if y > min(first)]


@pytest.mark.parametrize("propagate", [None, by_bounds])
def test_a_custom_joins_the_fixpoint_and_the_search(propagate):
    for seed in seeds(4, 8):
        costs = np.random.default_rng(seed).integers(0, 9, (4, 5))
        x = [acpar.Variable(row, range(5)) for row in range(4)]
        odd = acpar.Custom([x[1], x[3], x[1], 2], lambda values: sum(values) % 3 == 1)
        model = acpar.Model(
            [acpar.AllDifferent(costs), acpar.Custom(x[:2], rising, propagate), odd]
        )

        def accepts(a):
            return len(set(a.values())) == 4 and a[0] < a[1] and (2 * a[1] + a[3] + 2) % 3 == 1

        truth = Truth(Case(model, domains_of(costs), accepts, ideal=False))
        for snapshot in acpar.stream(model, gap=3):
            truth.check_snapshot(snapshot, truth.optimum + 3)
        truth.check_decided(result := acpar.exact_costs(model, complete=True), exact=True)
        assert (result.unproved > 0) == (propagate is not None)
        truth.check_ranking(list(acpar.solutions(model, limit=4)), limit=4)
        assert acpar.solve(model).cost == truth.optimum


def test_only_what_follows_a_removal_by_propagate_is_unproved():
    assert acpar.filter_domains(acpar.Custom([X, Y], rising, by_bounds)).unproved == 2
    idle = acpar.filter_domains(acpar.Custom([X, Y], rising, lambda same: same), complete=True)
    assert (idle.domains, idle.unproved) == ({"x": [1, 2, 3], "y": [2, 3, 4]}, 0)
    wrong = acpar.filter_domains(acpar.Custom([X, Y], rising, lambda _: [[], []]))
    assert (wrong.status, wrong.unproved, wrong.bound_unproved) == ("infeasible", 8, True)


def test_an_exception_comes_back_with_its_traceback():
    def fussy(values):
        raise KeyError(values[0])

    for constraint in (acpar.Custom([X], fussy), acpar.Custom([X, Y], rising, fussy)):
        with pytest.raises(KeyError) as caught:
            acpar.filter_domains(acpar.Model([constraint, acpar.AllDifferent([X, Z])]))
        assert traceback.extract_tb(caught.tb)[-1].name == "fussy"


def test_the_code_stays_in_this_process(pool):
    lock = threading.Lock()  # which cannot be pickled
    rules = [acpar.Sum([X, Y, Z], lower=7), acpar.Custom([X, Y], lambda x: lock and rising(x))]
    model = acpar.Model([*rules, acpar.AllDifferent([X, Y, Z])], objective={X: -2, Y: 3, Z: 1})
    result = acpar.exact_costs(model, pool=pool, oracle="highs", complete=True)
    assert result.forced_costs["x"] == {1: 8, 2: 9, 3: 7, 4: np.inf}
    assert acpar.why(model, X, 4, pool=pool).rules == ["Custom on x and y"]


def test_it_is_neither_saved_nor_queued_nor_read(tmp_path):
    model = acpar.Model([acpar.Custom([X, Y], rising)])
    with pytest.raises(acpar.InputError, match="holds your code"):
        acpar.save(model, tmp_path / "model.acpar")
    with acpar.Client(store=tmp_path / "jobs") as client:
        with pytest.raises(acpar.InputError, match="holds your code"):
            client.submit(model)
        with pytest.raises(acpar.InputError, match="holds your code"):
            list(client.map([model]))
    (path := tmp_path / "model.json").write_text('{"constraint": "Custom", "holds": "os.system"}')
    with pytest.raises(acpar.InputError, match="must be one of"):
        acpar.read(path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3,), "holds must be a function"),
        ((rising, 3), "propagate must be a function"),
        ((lambda _: None,), "returned None"),
        ((rising, lambda _: None), "a list of values for each of the 2 variables"),
        ((rising, lambda _: [[1], [9]]), 'added the value 9 to "y"'),
    ],
)
def test_a_slip_in_the_code_is_named(arguments, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.filter_domains(acpar.Custom([X, Y], *arguments))


def test_a_regular_written_by_hand_has_its_forced_costs_and_a_certificate(pool, tmp_path):
    costs = np.random.default_rng(0).integers(0, 50, (12, 3))
    moves = [(run, 0, 0) for run in (0, 2, 3)] + [
        (run, x, run + 1) for run in range(3) for x in (1, 2)
    ]
    by_hand = extended_regular(costs, moves, 0, [0, 2, 3])
    expected = acpar.exact_costs(acpar.Regular(costs, moves, 0, [0, 2, 3])).forced_costs
    assert acpar.exact_costs(by_hand, pool=pool).forced_costs == expected
    with acpar.Client(store=tmp_path) as client:
        result = client.submit(by_hand, gap=20, certify=True).result()
    report = acpar.verify(by_hand, result)
    assert (report.unknown, report.on_promise, report.inconsistent > 0) == (0, False, True)


@pytest.mark.parametrize("auxiliary", [0, 1])
def test_a_false_claim_of_ideal_never_gives_a_wrong_mark(auxiliary):
    answered = 0
    for seed in seeds(12, 40):
        rng = np.random.default_rng(seed)
        costs, matrix = rng.integers(0, 4, (3, 3)), rng.integers(-1, 3, (2, 9))
        lower = rng.integers(0, 3, 2)

        def accepts(a, matrix=matrix, lower=lower):
            sums = matrix[:, [3 * row + value for row, value in a.items()]].sum(axis=1)
            return ((lower <= sums) & (sums <= lower + 1)).all()

        constraint = acpar.Linear(costs, matrix, lower, lower + 1, ideal=True)
        if auxiliary:
            wider = np.hstack([matrix, -np.eye(2)])
            constraint = acpar.Linear(costs, wider, lower, lower, auxiliary=[1, 1], ideal=True)
        truth = Truth(Case(constraint, domains_of(costs), accepts))
        for bound in (None, 3, 5):
            try:
                for snapshot in acpar.stream(constraint, bound=bound):
                    truth.check_snapshot(snapshot, bound)
                answered += 1
            except acpar.InputError as error:
                assert "fractional vertex" in str(error)  # noqa: PT017
    assert answered > 10


@pytest.mark.parametrize(
    ("matrix", "auxiliary", "message"),
    [
        ([[1, 0, 1]], 2, "and 2 auxiliary ones"),
        ([[1, 0, -1]], 1, "no row limits the auxiliary column 0"),
        ([[1, 0, 1]], [-1], "starts at 0"),
        ([[1, 0, 1]], 1.5, "a number of columns, or a list"),
    ],
)
def test_bad_auxiliary_columns_are_refused(matrix, auxiliary, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.Linear([[1, 2]], matrix, None, 1, auxiliary=auxiliary)
