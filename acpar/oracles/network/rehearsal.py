"""`python -m acpar.oracles.network.rehearsal` compiles all of acpar's kernels ahead of time."""

import subprocess
import sys

from acpar.oracles.network import warmup
from acpar.oracles.warmup import HARD

if __name__ == "__main__":
    # Numba compiles on one core, so a child takes the other half of the kernels.
    program = f"import {HARD} as kernels; list(kernels.warm_up())"
    with subprocess.Popen([sys.executable, "-c", program]) as child:
        list(warmup.warm_up())
    if child.returncode:
        sys.exit(child.returncode)
