"""Holds every constraint to brute force at awkward magnitudes, alone and in a model.

`ACPAR_TEST_SWEEP=100 scripts/test -k magnitudes --dist load` is the long run.
"""

import math
from fractions import Fraction

import numpy as np
import pytest

import acpar
from tests.conformance.magnitudes import SUBJECTS, draw_case
from tests.conformance.truth import Truth
from tests.effort import draws

CASES = draws(1, 2) * len(SUBJECTS)
BATCH = 20


def check_case(seed):
    case, oracle, description = draw_case(seed)
    print(f"seed {seed}: {description}; oracle {oracle}")
    truth, rng = Truth(case), np.random.default_rng(seed)
    levels = truth.levels or [0]
    bound = Fraction(float(levels[rng.integers(len(levels))]))
    strict = bool(rng.random() < 0.25)
    options = {"bound": truth.sign * float(bound), "strict": strict, "oracle": oracle}
    truth.check_final(acpar.filter_domains(case.constraint, **options), bound, strict)

    result = acpar.filter_domains(case.constraint, complete=True, **options)
    truth.check_decided(result, bound, strict)
    options = {"complete": True, "oracle": oracle, "probe": bool(rng.random() < 0.3)}
    if rng.random() < 0.5:
        result = acpar.exact_costs(case.constraint, **options)
        truth.check_decided(result, exact=True)
    else:
        result = acpar.filter_domains(case.constraint, gap=0, **options)
        truth.check_decided(result, None if truth.optimum == math.inf else truth.optimum)
    if isinstance(case.constraint, acpar.Model):
        assert (result.unproved, result.unproved_costs, result.bound_unproved) == (0, 0, False)


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_nothing_is_wrong_and_completion_equals_brute_force(first):
    for seed in range(first, first + BATCH):
        check_case(seed)


@pytest.mark.parametrize("seed", [12_304, 19_215])
def test_the_rare_cases_of_the_long_run(seed):
    """A member with opening costs among tiny costs, and a row that no pair left can meet."""
    check_case(seed)
