"""The first call after an install, and how long the kernels take to compile and to load."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _measure import timed, use_one_core

SHEET = Path(__file__).parents[2] / "examples" / "deliveries.csv"
IMPORTS = ["-c", "import numpy, scipy.optimize, highspy"]
SMALL = ["-m", "acpar", "filter", str(SHEET), "--gap", "5%"]
COSTS = "import numpy; costs = numpy.random.default_rng(0).random((500, 500))"
OURS = ["-c", f"{COSTS}; import acpar; acpar.exact_costs(acpar.AllDifferent(costs))"]
RECIPE = ["-c", f"{COSTS}; import _measure; _measure.scipy_forced_costs(costs)"]
EVERY_KERNEL = ["-m", "acpar.oracles.network.rehearsal"]
HERE = Path(__file__).parent


def run(arguments: list[str], cache: str) -> float:
    """The seconds until the process has exited."""
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, *arguments]
    options = {"cwd": HERE, "env": environment, "check": True, "capture_output": True}
    return timed(lambda: subprocess.run(command, **options))[0]


def with_empty_cache(*commands: list[str]) -> list[float]:
    """The median seconds of each, as they take turns."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(7):
        for own, command in zip(times, commands, strict=True):
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
                own.append(run(command, cache))
                time.sleep(3)  # a compiler that has started gives up when its cache is gone
    return list(map(statistics.median, times))


if __name__ == "__main__":
    use_one_core()
    own, imports = with_empty_cache(SMALL, IMPORTS)
    print(
        f"a six-row sheet with an empty cache: {own:.2f} s, {own / imports:.2f} times "
        f"the {imports:.2f} s of importing NumPy, SciPy's optimiser and highspy"
    )
    own, recipe = with_empty_cache(OURS, RECIPE)
    print(
        f"a 500 by 500 assignment with an empty cache: {own:.2f} s, {own / recipe:.2f} times "
        f"the {recipe:.2f} s of the SciPy recipe"
    )
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = run(EVERY_KERNEL, cache), run(EVERY_KERNEL, cache)
        print(f"every kernel: {cold:.1f} s to compile, {warm:.1f} s from the cache")
        print(f"the same assignment from the cache: {run(OURS, cache):.2f} s")
