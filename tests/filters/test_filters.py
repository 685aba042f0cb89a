"""The lecture's propagators remove what their definitions say, no less and no more."""

from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import acpar

DOMAINS = st.lists(st.sets(st.integers(0, 5), min_size=1, max_size=3), min_size=2, max_size=5)
TASKS = st.lists(
    st.tuples(st.integers(1, 4), st.integers(1, 3), st.integers(0, 6), st.integers(0, 9)),
    min_size=2,
    max_size=4,
)


def left(constraint):
    return [set(values) for values in acpar.filter_domains(constraint).domains.values()]


def relaxed_fixpoint(domains, accepts, only_ends):
    """Each value, or each end, needs a support among the intervals around the other domains."""
    domains = [set(domain) for domain in domains]
    while all(domains):
        intervals = (range(min(domain), max(domain) + 1) for domain in domains)
        supports = {
            pair for each in filter(accepts, product(*intervals)) for pair in enumerate(each)
        }
        lost = [
            (at, value)
            for at, domain in enumerate(domains)
            for value in ({min(domain), max(domain)} if only_ends else domain)
            if (at, value) not in supports
        ]
        if not lost:
            return domains
        for at, value in lost:
            domains[at].remove(value)
    return [set()] * len(domains)


def check_level(constraint, expected):
    """A search for a solution may also prove that there is none."""
    assert left(constraint) == expected or acpar.solve(constraint).status == "infeasible"
    assert any(expected) or not any(left(constraint))


@pytest.mark.parametrize("consistency", ["bounds", "range"])
@given(DOMAINS)
def test_all_different_reaches_its_consistency(consistency, domains):
    expected = relaxed_fixpoint(domains, lambda x: len(set(x)) == len(x), consistency == "bounds")
    check_level(acpar.AllDifferent(dict(enumerate(domains)), consistency=consistency), expected)


@given(DOMAINS, st.lists(st.integers(-4, 4), min_size=5, max_size=5), st.integers(-5, 15))
def test_an_inequality_is_bounds_consistent(domains, weights, most):
    def accepts(values):
        return sum(weight * value for weight, value in zip(weights, values, strict=False)) <= most

    total = acpar.Sum(dict(enumerate(domains)), upper=most, weights=weights[: len(domains)])
    assert left(total) == relaxed_fixpoint(domains, accepts, only_ends=True)


def test_the_three_consistencies_differ():
    domains = dict(enumerate([{2, 3}, {2, 3}, {1, 2, 3, 4}, {5, 7}, {5, 7}, {5, 6, 7}]))
    found = {
        level: left(acpar.AllDifferent(domains, consistency=level))[2::3]
        for level in ("bounds", "range", "domain")
    }
    assert found == {
        "bounds": [{1, 2, 3, 4}, {5, 6, 7}],
        "range": [{1, 4}, {5, 6, 7}],
        "domain": [{1, 4}, {6}],
    }


def starts_of(tasks):
    """From the lecture's rows of duration, earliest start and latest end."""
    return {at: range(first, last - p + 1) for at, (p, first, last) in enumerate(tasks, 1)}


def test_the_lectures_disjunctive_example_raises_the_fourth_start_from_0():
    tasks = [(1, 2, 5), (3, 1, 6), (1, 3, 8), (3, 0, 9)]
    result = acpar.filter_domains(acpar.Disjunctive(starts_of(tasks), [1, 3, 1, 3]))
    # Edge finding gives 5. The other three need five units of time from 1, which leaves only 6.
    assert result.domains[4] == [6]


def test_the_lectures_cumulative_example_delays_the_third_task():
    starts = starts_of([(5, 0, 5), (3, 0, 5), (4, 1, 7)])
    assert acpar.filter_domains(acpar.Cumulative(starts, [5, 3, 4], [1, 3, 2], 4)).domains[3] == [3]


def sets_beside(task, tasks):
    others = [other for other in tasks if other is not task]
    return [chosen for size in range(1, len(tasks)) for chosen in combinations(others, size)]


@pytest.mark.parametrize("capacity", [1, 4])
@given(TASKS)
def test_no_rule_of_the_lecture_can_raise_a_start_further(capacity, tasks):
    """A task is its duration, demand, earliest start and latest end."""
    durations, demands = [task[0] for task in tasks], [min(task[1], capacity) for task in tasks]
    starts = {at: range(first, first + slack + 1) for at, (*_, first, slack) in enumerate(tasks)}
    domains = left(acpar.Cumulative(starts, durations, demands, capacity))
    if not all(domains):
        return
    tasks = [
        [p, c, min(d), max(d) + p] for p, c, d in zip(durations, demands, domains, strict=True)
    ]
    for task in tasks:
        for others in sets_beside(task, tasks):
            (p, c, start, _), energy = task, sum(each[0] * each[1] for each in others)
            first, last = min(each[2] for each in others), max(each[3] for each in others)
            rest = energy - (capacity - c) * (last - first)
            if p * c + energy > capacity * (last - min(first, start)) and rest > 0:
                assert start >= first + rest / c
            if capacity == 1 and last - start < p + energy:
                assert start >= min(each[2] + each[0] for each in others)


def test_an_element_of_variables_follows_the_lectures_rules():
    index, entry = acpar.Variable("i", range(4)), acpar.Variable("z", [2, 3, 9])
    array = [acpar.Variable("a", [0, 1]), acpar.Variable("b", [1, 2, 3, 4]), 7]
    assert left(acpar.Element([index, entry], array)) == [{1}, {2, 3}, {0, 1}, {2, 3}]


def test_counts_that_are_variables_find_the_magic_sequence():
    digits = [acpar.Variable(at, range(7)) for at in range(7)]
    magic = acpar.Cardinality(digits, counts=dict(enumerate(digits)))
    result = acpar.filter_domains(magic, complete=True)
    assert list(result.mandatory.values()) == [3, 2, 1, 1, 0, 0, 0]


def test_the_count_of_values_lies_between_a_cover_and_a_matching():
    domains, count = (
        {"a": [1, 2], "b": [1, 2], "c": [1, 2], "d": [4, 5]},
        acpar.Variable("n", range(9)),
    )
    assert left(acpar.NValue(domains, count))[-1] == {2, 3}
