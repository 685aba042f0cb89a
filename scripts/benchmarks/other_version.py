"""This checkout against another, on the calls of `network_speed`, `lp_speed` and `circuits`.

The first argument is the other checkout's folder, and any others pick cases by part of their name.
Each version has a process of its own, and the two take turns. A ratio over 1 means that this
checkout is slower.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from _measure import or_library, public_data, random_costs, timed

TURN_SECONDS = 0.3
CASE_SECONDS = 6.0
FEWEST_ROUNDS = 2


def cases() -> dict[str, Callable[[], object]]:
    import acpar

    def all_costs(costs: object, **options: str) -> object:
        return acpar.exact_costs(acpar.AllDifferent(costs), **options).marks

    def within(costs: object, gap: float) -> object:
        return acpar.filter_domains(acpar.AllDifferent(costs), gap=gap).marks

    left, right = np.random.default_rng(0).random((2, 1000, 2))
    calls = {
        "integers": partial(all_costs, random_costs(2000)),
        "fractions": partial(all_costs, np.random.default_rng(0).random((2000, 2000))),
        "plane": partial(all_costs, np.linalg.norm(left[:, None] - right, axis=2)),
        "products": partial(all_costs, np.outer(np.arange(1000), np.arange(1000))),
        "assign800": partial(within, or_library("assign800"), 3),
        "assignp5000": partial(within, or_library("assignp5000"), 48),
        "n = 20": partial(all_costs, random_costs(20)),
        "n = 20 with a gap": partial(within, random_costs(20), 100_000),
        "n = 400 through HiGHS": partial(all_costs, random_costs(400, below=1000), oracle="highs"),
    }
    optima = json.loads((public_data() / "optima.json").read_text())
    for file in sorted(public_data().glob("*tsp/*.*tsp")):
        bound = optima[f"{file.parent.name}/{file.name}"]
        calls[f"circuit {file.stem}"] = partial(acpar.filter_domains, acpar.read(file), bound=bound)
    return calls


def serve() -> None:
    """For each name on standard input, print the median time of its call over one turn."""
    calls = cases()
    for name in ("integers", "assign800", "n = 20", "circuit gr17", "circuit ftv33"):
        calls[name]()  # loads the kernels
    print(*calls, sep="\t", flush=True)
    for line in sys.stdin:
        times: list[float] = []
        while sum(times) < TURN_SECONDS:
            times.append(timed(calls[line.strip()])[0])
        print(median(times), flush=True)


def ask(process: subprocess.Popen[str], name: str) -> float:
    print(name, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare(name: str, ours: subprocess.Popen[str], other: subprocess.Popen[str]) -> None:
    rounds: list[tuple[float, float]] = []
    end = time.monotonic() + CASE_SECONDS
    while len(rounds) < FEWEST_ROUNDS or time.monotonic() < end:
        rounds.append((ask(ours, name), ask(other, name)))
    ratios = [mine / theirs for mine, theirs in rounds]
    print(
        f"{name:<24}{1e3 * median(mine for mine, _ in rounds):>10.2f} ms, {median(ratios):.2f} "
        f"times the other's ({min(ratios):.2f} to {max(ratios):.2f})",
        flush=True,
    )


def started(folder: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, __file__, "--serve"],
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def main(folder: Path, wanted: list[str]) -> None:
    if not (folder / "acpar").is_dir():
        sys.exit(f"{folder} is not a checkout of acpar")
    with started(Path(__file__).resolve().parents[2]) as ours, started(folder) as other:
        names = ours.stdout.readline().strip().split("\t")
        other.stdout.readline()
        for name in names:
            if not wanted or any(part in name for part in wanted):
                compare(name, ours, other)


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        serve()
    elif sys.argv[1:]:
        main(Path(sys.argv[1]).resolve(), sys.argv[2:])
    else:
        sys.exit("Name the folder of the other checkout.")
