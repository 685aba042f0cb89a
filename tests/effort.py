"""How many random cases a test draws. `--full` asks for the long sweeps."""

import os

IS_FULL = os.environ.get("ACPAR_TEST_FULL") == "1"
"""`conftest.py` sets the variable, so that it reaches every process of the run."""


def seeds(usual, full):
    """ACPAR_TEST_SWEEP multiplies the number, for a search that is too long for any check."""
    return range(int((full if IS_FULL else usual) * float(os.environ.get("ACPAR_TEST_SWEEP", 1))))
