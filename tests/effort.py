"""Which tests run, and how many random cases each draws. `--full` asks for more of both."""

import os
from itertools import groupby

FULL_VARIABLE = "ACPAR_TEST_FULL"
"""`conftest.py` sets it, so that `--full` reaches every process of the run."""
MANY_CASES = 8
STRIDE = 3


def draws(usual, full):
    """ACPAR_TEST_SWEEP multiplies the number, for a search that is too long for any check."""
    is_full = os.environ.get(FULL_VARIABLE) == "1"
    return int((full if is_full else usual) * float(os.environ.get("ACPAR_TEST_SWEEP", 1)))


def seeds(usual, full):
    return range(draws(usual, full))


def quick_sample(items):
    """Of a test with many cases, every third. Each test starts at another, so that a constraint
    which one leaves out is met by the next."""
    tests = groupby(filter(_is_quick, items), key=lambda item: item.nodeid.split("[")[0])
    sample = []
    for number, (_, group) in enumerate(tests):
        cases = list(group)
        is_sampled = len(cases) >= MANY_CASES and not cases[0].get_closest_marker("system")
        sample += cases[number % STRIDE :: STRIDE] if is_sampled else cases
    return sample


def _is_quick(item):
    """Ray takes long to start, so in a quick run only the pool's own tests use it."""
    is_on_workers = "pool" in item.fixturenames and item.path.parent.name != "pool"
    is_long = is_on_workers or item.get_closest_marker("full")
    return item.get_closest_marker("system") or not is_long
