"""The edges that `relaxation="exchange"` leaves with `gap=0`, beside those of the default.

Each file is run on a pool of two workers, with a limit of five minutes, and no arc of its optimal
tour may go. With "--workers" the gain of those workers over one process is set beside the machine's
own, from two such processes at once. Other arguments name files.
"""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from statistics import mean, median

from _measure import public_data, timed

import acpar

NAMES, LIMIT = ("a280", "pcb442", "pr1002"), 300.0
WARM_UP = "a280"
ROUNDS = 3


def filtered(name: str, relaxation: str, pool: acpar.Pool | None) -> tuple[float, acpar.Result]:
    tour = acpar.read(public_data() / "tsp" / f"{name}.tsp", relaxation=relaxation)
    where = {"workers": 0} if pool is None else {"pool": pool}
    return timed(lambda: acpar.filter_domains(tour, gap=0, time_limit=LIMIT, **where))


def alone(name: str) -> float:
    return filtered(name, "exchange", None)[0]


def measure(name: str) -> None:
    text = (public_data() / "tsp" / f"{name}.opt.tour").read_text()
    cities = [int(word) for word in text.split("TOUR_SECTION")[1].split() if word.isdigit()]
    with acpar.Pool(2) as pool:
        runs = {each: filtered(name, each, pool) for each in ("subtour", "exchange")}
    for relaxation, (seconds, result) in runs.items():
        arcs = zip(cities, cities[1:] + cities[:1], strict=True)
        assert all(head in result.domains[tail] for tail, head in arcs)
        edges = len(result.kept().marks) // 2
        print(
            f"{name:<8} {relaxation:<9} {edges:>8,} edges in {seconds:.0f} s, {result.status}; "
            f"the optimum from {result.lower_bound:,} to {result.upper_bound:,}",
            flush=True,
        )


def measure_workers(name: str) -> None:
    spawn = multiprocessing.get_context("spawn")
    shares = []
    with ProcessPoolExecutor(2, spawn) as processes, acpar.Pool(2) as pool:
        list(processes.map(alone, [WARM_UP] * 2))
        filtered(WARM_UP, "exchange", pool)
        for _ in range(ROUNDS):
            single = processes.submit(alone, name).result()
            ours = single / filtered(name, "exchange", pool)[0]
            machine = 2 * single / mean(processes.map(alone, [name] * 2))
            shares.append(ours / machine)
            print(
                f"{name}: alone {single:.0f} s, two workers {ours:.2f} times, the machine "
                f"{machine:.2f}: {shares[-1]:.0%}",
                flush=True,
            )
    print(f"{name}: a median of {median(shares):.0%} of the machine's own speed-up")


if __name__ == "__main__":
    for each in [word for word in sys.argv[1:] if word != "--workers"] or NAMES:
        (measure_workers if "--workers" in sys.argv else measure)(each)
