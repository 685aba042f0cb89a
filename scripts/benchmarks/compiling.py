"""The first call after an install, and how long the kernels take to compile and to load."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from _measure import timed

SHEET = Path(__file__).parents[2] / "examples" / "deliveries.csv"
IMPORTS = ["-c", "import numpy, scipy.optimize, highspy"]
SMALL = ["-m", "acpar", "filter", str(SHEET), "--gap", "5%"]
LARGE = "acpar.AllDifferent(numpy.random.default_rng(0).random((500, 500)))"
COMPILED = {
    "a 500 by 500 assignment": ["-c", f"import acpar, numpy; acpar.exact_costs({LARGE})"],
    "every kernel": ["-m", "acpar.oracles.network.rehearsal"],
}


def run(arguments: list[str], cache: str) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, *arguments]
    return timed(lambda: subprocess.run(command, check=True, env=environment, capture_output=True))[
        0
    ]


def with_empty_cache(arguments: list[str]) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return run(arguments, cache)


if __name__ == "__main__":
    rounds = [(with_empty_cache(SMALL), with_empty_cache(IMPORTS)) for _ in range(7)]
    own, imports = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"a six-row sheet with an empty cache: {own:.2f} s, {own / imports:.2f} times "
        f"the {imports:.2f} s of importing NumPy, SciPy's optimiser and highspy"
    )
    for name, arguments in COMPILED.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = run(arguments, cache), run(arguments, cache)
        print(f"{name}, in a new process: {cold:.1f} s to compile, {warm:.1f} s from the cache")
