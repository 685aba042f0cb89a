"""`Circuit` on TSPLIB with the bound at the published optimum, beside the subtour LP in SciPy.

The peer leaves the arcs that its root reduced costs cannot rule out. The tour that must be kept
is the published one, or else CP-SAT's. Name instances to run only those.
"""

import sys

import numpy as np
from _measure import public_data, timed

import acpar
from tests import peers

MOST_FOR_THE_PEER = 300


def main() -> None:
    data = public_data()
    files = [*data.glob("atsp/*.atsp"), *data.glob("tsp/*.tsp")]
    acpar.filter_domains(acpar.read(data / "tsp" / "gr17.tsp"), gap=0)  # loads the kernels
    for file in sorted(each for each in files if each.stem in (sys.argv[1:] or [each.stem])):
        circuit, optimum = (
            acpar.read(file),
            peers.optimum_of(data, f"{file.parent.name}/{file.name}"),
        )
        seconds, result = timed(lambda: acpar.filter_domains(circuit, bound=optimum))  # noqa: B023
        costs, published = peers.costs_of(circuit), file.with_suffix(".opt.tour")
        print(
            f"{file.stem:<9}{len(result.marks):>10,} arcs, {len(result.kept().marks):>7,} left in "
            f"{seconds:5.1f} s, {result.status}; bound {result.lower_bound} of {optimum}",
            end="",
            flush=True,
        )
        if len(costs) <= MOST_FOR_THE_PEER:
            value, forced = peers.subtour_lp(costs)
            print(f"; LP {value:.1f} leaves {np.sum(forced <= optimum + 1e-6):,}", end="")
        if published.exists():
            tour = peers.optimal_tour(published)
        else:
            tour = peers.cp_sat_tour(costs, optimum)[1]
        lost = sum(b not in result.domains[a] for a, b in tour)
        print(f"; {lost} arcs of the tour lost", flush=True)


if __name__ == "__main__":
    main()
