"""The edges that `relaxation="exchange"` leaves with `gap=0`, beside those of the default.

Each file is run on a pool of two workers, with a limit of five minutes, and no arc of its optimal
tour may go. With "--workers" it is also run on one worker, and the gain of the second is set beside
the machine's own, from two such runs at once. Other arguments name files.
"""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from _measure import public_data, timed

import acpar

NAMES, LIMIT = ("a280", "pcb442", "pr1002"), 300.0


def filtered(name: str, relaxation: str, pool: acpar.Pool | None) -> tuple[float, acpar.Result]:
    tour = acpar.read(public_data() / "tsp" / f"{name}.tsp", relaxation=relaxation)
    return timed(lambda: acpar.filter_domains(tour, gap=0, pool=pool, time_limit=LIMIT))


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
    if "--workers" in sys.argv:
        with acpar.Pool(1) as pool:
            gain = filtered(name, "exchange", pool)[0] / runs["exchange"][0]
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
            single = processes.submit(alone, name).result()
            machine = 2 * single / max(processes.map(alone, [name] * 2))
        print(f"two workers {gain:.2f} times, the machine {machine:.2f}: {gain / machine:.0%}")


if __name__ == "__main__":
    for each in [word for word in sys.argv[1:] if word != "--workers"] or NAMES:
        measure(each)
