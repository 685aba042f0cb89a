"""A propagator after one assignment, against filtering the same domains from scratch."""

from statistics import median, quantiles

import numpy as np
from _measure import random_costs, timed

import acpar


def main(size: int = 500, trials: int = 200) -> None:
    costs, rng = random_costs(size).astype(np.float64), np.random.default_rng(1)
    propagator = acpar.Propagator(acpar.AllDifferent(costs), gap="1%")
    root = propagator.propagate()
    choices, times = root.kept(), []

    def incremental(variable: int, value: int) -> acpar.Result:
        propagator.push()
        propagator.assign(variable, value)
        result = propagator.propagate()
        propagator.pop()
        assert len(result.marks)
        return result

    def from_scratch(assigned: np.ndarray) -> acpar.Result:
        result = acpar.filter_domains(acpar.AllDifferent(assigned), bound=root.bound)
        assert len(result.marks)
        return result

    for pair in rng.integers(len(choices.variables), size=trials):
        variable, value = int(choices.variables[pair]), int(choices.values[pair])
        assigned = costs.copy()
        assigned[variable, np.arange(size) != value] = np.inf
        ours, repaired = timed(lambda: incremental(variable, value))  # noqa: B023
        peer, fresh = timed(lambda: from_scratch(assigned))  # noqa: B023
        assert repaired.domains == fresh.domains
        times.append((ours, peer, peer / ours))
    ours, peer, ratios = zip(*times, strict=True)
    low, middle, high = quantiles(ratios)
    print(f"n = {size}, gap 1%, {trials} random assignments of a consistent pair")
    print(
        f"propagator {1e3 * median(ours):.2f} ms, from scratch {1e3 * median(peer):.2f} ms, "
        f"median {middle:.2f} times (quartiles {low:.2f} and {high:.2f})"
    )


if __name__ == "__main__":
    main()
