"""200 small instances through HiGHS and the client on two warm workers, against a plain loop.

The machine's own speed-up is that of two such loops side by side.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from _measure import random_costs, timed

import acpar

OPTIONS = {"gap": "20%", "oracle": "highs"}
ROUNDS = 7


def constraints() -> list[acpar.Constraint]:
    return [acpar.AllDifferent(random_costs(60, seed=seed)) for seed in range(200)]


def plain_loop(_: object = None) -> tuple[float, list[dict[str, int]]]:
    batch = constraints()
    return timed(lambda: [acpar.filter_domains(each, **OPTIONS).counts for each in batch])


def main() -> None:
    batch, shares = constraints(), []
    spawned = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with spawned, acpar.Pool(workers=2) as pool, acpar.Client(pool=pool) as client:
        list(spawned.map(plain_loop, range(2)))
        list(client.map(batch[:20], **OPTIONS))
        for _ in range(ROUNDS):
            alone, expected = spawned.submit(plain_loop).result()
            ours, counts = timed(lambda: [each.counts for each in client.map(batch, **OPTIONS)])
            machine = sum(alone / seconds for seconds, _ in spawned.map(plain_loop, range(2)))
            assert counts == expected
            shares.append(alone / ours / machine)
            print(
                f"alone {alone:.1f} s, machine {machine:.2f} times, "
                f"client {alone / ours:.2f} times ({shares[-1]:.0%})",
                flush=True,
            )
    print(f"median: {median(shares):.0%} of the machine's own speed-up")


if __name__ == "__main__":
    main()
