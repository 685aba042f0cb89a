"""How many random cases a test draws. `--full` asks for the long sweeps."""

import os

FULL_VARIABLE = "ACPAR_TEST_FULL"
"""`conftest.py` sets it, so that `--full` reaches every process of the run."""


def draws(usual, full):
    """ACPAR_TEST_SWEEP multiplies the number, for a search that is too long for any check."""
    is_full = os.environ.get(FULL_VARIABLE) == "1"
    return int((full if is_full else usual) * float(os.environ.get("ACPAR_TEST_SWEEP", 1)))


def seeds(usual, full):
    return range(draws(usual, full))
