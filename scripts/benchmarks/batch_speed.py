"""10,000 instances of 30 by 30 through `Client.map`, against a plain loop.

Both are timed from the arrays to every result's counts, and then from ready-made constraints.
"""

from collections.abc import Callable, Iterable
from functools import partial

from _measure import race, random_costs

import acpar

Source = Callable[[], Iterable[acpar.Constraint]]


def plain_loop(source: Source) -> list[dict[str, int]]:
    return [acpar.filter_domains(each, gap="5%").counts for each in source()]


def mapped(client: acpar.Client, source: Source) -> list[dict[str, int]]:
    return [each.counts for each in client.map(source(), gap="5%")]


def compare(name: str, client: acpar.Client, sources: dict[str, Source]) -> None:
    for start, source in sources.items():
        timing = race(partial(mapped, client, source), partial(plain_loop, source), rounds=3)
        assert timing.our_answer == timing.peer_answer
        print(f"{name}, from {start}: {timing}", flush=True)


def main() -> None:
    arrays = [random_costs(30, seed=seed) for seed in range(10_000)]
    constraints = list(map(acpar.AllDifferent, arrays))
    sources = {"arrays": partial(map, acpar.AllDifferent, arrays), "constraints": constraints.copy}
    with acpar.Client() as client:
        compare("no pool", client, sources)
    with acpar.Pool(workers=2) as pool, acpar.Client(pool=pool) as client:
        compare("two workers", client, sources)


if __name__ == "__main__":
    main()
