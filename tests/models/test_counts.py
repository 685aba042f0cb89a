"""Counts that are variables filter as well as the limits of their domains do."""

import numpy as np
import pytest

import acpar


@pytest.mark.parametrize("seed", range(3))
def test_naming_the_counts_leaves_the_same_bound_and_pairs(seed):
    costs = np.random.default_rng(seed).integers(0, 100, (40, 5))
    counts = {value: acpar.Variable(f"n{value}", range(7, 9)) for value in range(5)}
    plain = acpar.filter_domains(acpar.Cardinality(costs, 7, 8), gap=4)
    named = acpar.filter_domains(acpar.Cardinality(costs, counts=counts), gap=4)
    assert (named.lower_bound, named.counts["unknown"]) == (plain.lower_bound, 0)
    assert {row: named.domains[row] for row in range(40)} == plain.domains
