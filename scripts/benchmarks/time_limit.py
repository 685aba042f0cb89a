"""How far a call overruns its time limit, as a share of what is allowed: 0.5 s or 10%."""

from functools import partial

from _measure import random_costs, timed
from large import dag, dense, thin

import acpar

CALLS = (acpar.exact_costs, acpar.filter_domains)


def report(
    name: str, limits: list[float], constraint: acpar.Constraint, calls=CALLS, **options
) -> None:
    worst = 0.0
    for limit in limits:
        for call in calls:
            seconds, _ = timed(partial(call, constraint, time_limit=limit, **options))
            worst = max(worst, (seconds - limit) / max(0.5, limit / 10))
    print(f"{name:<44}{worst:>5.0%} of the allowance")


def main() -> None:
    medium, large = (acpar.AllDifferent(random_costs(n)) for n in (1500, 3000))
    limits = [0.01, 0.1, 0.3, 0.6, 1, 2]
    report("highs, n = 1,500, in this process", limits, medium, oracle="highs")
    report("highs, n = 3,000, in this process", limits, large, oracle="highs")
    report("highs, n = 1,500, starting two workers", [1, 9], medium, oracle="highs", workers=2)
    report("network, n = 3,000", limits, large)
    report("network, 100,000 variables, 2 million pairs", [*limits, 3, 5], thin(2 * 10**6)[0]())
    report("network, n = 10,000, gap 1%", limits, dense(10**8)[0](), calls=CALLS[1:], gap="1%")
    report("network, a path over 10 million arcs", limits, dag(10**7)[0]())
    with acpar.Pool(workers=2) as pool:
        report("highs, n = 1,500, on two warm workers", limits, medium, oracle="highs", pool=pool)


if __name__ == "__main__":
    main()
