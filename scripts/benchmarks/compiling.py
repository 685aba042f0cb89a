"""How long the kernels take to compile, and to load once they are cached."""

import os
import subprocess
import sys
import tempfile

from _measure import timed

COMMANDS = {
    "every kernel": ["-m", "acpar.oracles.network.rehearsal"],
    "a first small call": ["-c", "import acpar; acpar.exact_costs(acpar.AllDifferent([[1]]))"],
}


def run(arguments: list[str], cache: str) -> float:
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "stderr": subprocess.DEVNULL}
    return timed(lambda: subprocess.run([sys.executable, *arguments], check=True, **options))[0]


if __name__ == "__main__":
    for name, arguments in COMMANDS.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = run(arguments, cache), run(arguments, cache)
        print(f"{name}, in a new process: {cold:.1f} s to compile, {warm:.1f} s from the cache")
