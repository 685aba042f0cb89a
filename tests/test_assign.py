"""`assign` against brute force and SciPy, and the forms of its input."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import acpar
from acpar.assignment import stacks
from acpar.assignment.tuning import TUNING
from tests.conformance.cases import COSTS, holed
from tests.reference import forced_costs
from tests.tuning import tune

inf = np.inf


def enumerated(costs, prices):
    """The least total for each row and choice. The last choice is to stay unmatched."""
    table = np.column_stack([costs, prices])
    rows, width = table.shape
    forced = np.full(table.shape, inf)
    for choice in product(range(width), repeat=rows):
        taken = [each for each in choice if each < width - 1]
        if len(set(taken)) == len(taken):
            cells = np.arange(rows), choice
            forced[cells] = np.minimum(forced[cells], table[cells].sum())
    return forced


def assert_same(plan, other):
    for name, array in vars(plan).items():
        assert np.array_equal(array, getattr(other, name)), name


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("most_rows", [TUNING.most_rows, 0])
def test_everything_agrees_with_brute_force(kind, most_rows, monkeypatch):
    tune(monkeypatch, TUNING, most_rows=most_rows)
    rng = np.random.default_rng(0)
    for turn in range(60 if most_rows else 20):
        rows, columns = rng.integers(1, 5, 2)
        table = holed(rng, COSTS[kind], (rows, columns + 1))
        table[:, -1] += inf if turn % 3 == 0 else 0
        sign = -1 if turn % 2 else 1
        costs, prices = table[:, :-1], table[:, -1]
        plan = acpar.assign(sign * costs, unmatched=sign * prices, maximize=sign < 0)

        forced = enumerated(costs, prices)
        optimum = forced.min()
        close = (
            {"rtol": 0, "atol": 0}
            if kind == "huge"
            else {"rtol": 1e-12, "atol": 1e-14 * (kind == "tenths")}
        )
        assert np.allclose(sign * plan.cost, optimum, **close)
        assert np.allclose(sign * plan.forced_costs, forced[:, :-1], **close)
        if optimum == inf:
            assert (plan.columns == -1).all()
            assert (plan.margins == inf).all()
            continue
        chosen = np.arange(rows), plan.columns
        assert len(set(plan.columns) - {-1}) == np.count_nonzero(plan.columns >= 0)
        assert np.allclose(table[chosen].sum(), optimum, **close)
        forced[chosen] = inf
        assert (plan.margins >= 0).all()
        assert np.allclose(optimum + plan.margins, forced.min(axis=1), **close)


@pytest.mark.parametrize("shape", [(15, 15), (16, 16), (17, 40), (32, 32), (70, 75), (210, 210)])
def test_larger_matrices_agree_with_scipy(shape):
    stack = np.random.default_rng(0).integers(0, 1000, (3, *shape))
    plain, priced = acpar.assign(stack), acpar.assign(stack, unmatched=25)
    own_columns = np.where(np.eye(shape[0]), 25, 10**6)
    for index, costs in enumerate(stack):
        assert np.array_equal(plain.forced_costs[index].ravel(), forced_costs(costs))
        padded = forced_costs(np.hstack([costs, own_columns])).reshape(shape[0], -1)
        assert np.array_equal(priced.forced_costs[index], padded[:, : shape[1]])
        assert np.array_equal(priced.margins[index], np.sort(padded)[:, 1] - padded.min())


def test_a_long_stack_is_the_same_on_threads_on_workers_and_one_by_one(
    pool, eager_pool, monkeypatch
):
    tune(monkeypatch, TUNING, block_cells=500)
    rng = np.random.default_rng(0)
    stack, prices = rng.random((300, 6, 7)), rng.random((300, 6))
    stack[5, 0], prices[5, 0] = inf, inf
    stack[250, 0, 0] = 1e20
    unpack, blocks = stacks._StackTask._unpacked, []
    monkeypatch.setattr(stacks._StackTask, "_unpacked", lambda *a: blocks.append(1) or unpack(*a))
    plan = acpar.assign(stack, unmatched=prices)
    shared = acpar.assign(stack, unmatched=prices, pool=pool)
    assert_same(plan._part(slice(250)), shared._part(slice(250)))
    assert np.allclose(plan.forced_costs, shared.forced_costs, rtol=1e-12)
    assert len(blocks) > 20
    assert np.flatnonzero(plan.cost == inf).tolist() == [5]
    for index in range(0, 300, 5):
        assert_same(acpar.assign(stack[index], unmatched=prices[index]), plan._part(index))


def test_a_list_gives_a_list_whatever_its_shapes():
    rng = np.random.default_rng(0)
    matrices = [rng.random(shape) for shape in [(2, 3), (0, 4), (3, 0), (2, 3), (4, 1)]]
    prices = [rng.random(len(each)) for each in matrices]
    for plan, costs, own in zip(
        acpar.assign(matrices, unmatched=prices), matrices, prices, strict=True
    ):
        assert_same(plan, acpar.assign(costs, unmatched=own))
    assert [plan.cost for plan in acpar.assign(matrices[1:3], unmatched=2)] == [0, 6]
    assert [plan.cost for plan in acpar.assign([[[1, 2]], [[3], [4]]])] == [1, inf]
    assert acpar.assign([]) == []
    assert acpar.assign(np.zeros((0, 2, 3))).forced_costs.shape == (0, 2, 3)


def test_any_form_of_a_matrix_gives_the_same_and_is_left_unchanged():
    costs = np.array([[4, 1, inf], [2, 9, 5]])
    frozen = np.asfortranarray(costs)
    frozen.flags.writeable = False
    whole = np.nan_to_num(costs, posinf=0).astype(np.int32)
    expected = acpar.assign(costs)
    assert (expected.columns.tolist(), expected.cost, costs[0, 0]) == ([1, 0], 3, 4)
    for form in (
        costs.tolist(),
        list(costs),
        frozen,
        np.nan_to_num(costs.astype(np.float16)),
        costs.astype(object),
        np.ma.masked_equal(whole, 0),
        sparse.csr_array(whole),
        pd.DataFrame(costs, ["a", "b"]),
    ):
        assert_same(acpar.assign(form), expected)


@pytest.mark.parametrize("count", [8, 120])
def test_points_agree_with_scipy(count):
    points = acpar.Distances(*np.random.default_rng(0).random((2, count, 2)))
    (listed,) = acpar.assign([points])
    for plan in (acpar.assign(points), listed):
        assert np.array_equal(plan.columns, linear_sum_assignment(np.asarray(points))[1])


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        ([[1, np.nan]], {}, "^costs, row 0, column 1: NaN"),
        (np.array([[[1.0]], [[-inf]]]), {}, "^matrix 1: costs, row 0, column 0: -inf"),
        ([np.ones((2, 2)), [[1, "x"]]], {}, 'matrix 1: costs, row 0, column 1: "x"'),
        ([np.ones((2, 2)), np.full((1, 1), np.nan)], {}, "^matrix 1: costs, row 0"),
        ([[1, 2], [3]], {}, "ragged"),
        ([[2**60, 1]], {}, r"past 2\*\*53"),
        (np.ones(3), {}, "1 dimension"),
        (np.ones((1, 1, 1, 1)), {}, "4 dimensions"),
        (np.ones((1, 1), complex), {}, "is not a number"),
        ({"a": {"b": 1}}, {}, "use AllDifferent"),
        (None, {}, "2-D table"),
        ([[1], [2]], {"unmatched": [1, 2, 3]}, "one for each of the 2 rows"),
        ([[1], [2]], {"unmatched": [1, np.nan]}, "unmatched, row 1: NaN"),
        ([[1]], {"unmatched": "x"}, "unmatched, entry 0"),
        ([[1]], {"unmatched": True}, "unmatched must be a price"),
        ([np.ones((1, 1))], {"unmatched": [[1], [2]]}, "2 entries for 1 matri"),
        ([[1]], {"maximize": "yes"}, "maximize must be"),
        ([[1]], {"pool": 2}, "pool must be"),
    ],
)
def test_bad_input_is_named(costs, options, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.assign(costs, **options)
