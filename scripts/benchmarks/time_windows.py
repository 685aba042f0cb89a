"""`TimedCircuit` on the files of Dumas et al. and of Potvin and Bengio, with `gap=0`.

It gives the arcs that the classic tests on windows leave, the bound of the first walk, what the
whole filter leaves and proves, and the time to decide every arc with `complete=True`.
"""

import sys
from pathlib import Path

from _measure import public_data, timed

import acpar
from tests import peers


def measure(file: Path) -> None:
    tour = acpar.read(file)
    optimum = peers.optimum_of(public_data(), f"tsptw/{file.name}")
    classic = tour._structure().tight.is_usable
    walk = acpar.filter_domains(tour, gap=0, oracle="lagrangian", probe=False)
    seconds, result = timed(lambda: acpar.filter_domains(tour, gap=0))
    in_all, complete = timed(lambda: acpar.filter_domains(tour, gap=0, complete=True))
    assert complete.status == "complete"
    assert abs(complete.lower_bound - optimum) < 1e-3
    assert (result.marks[complete.marks > 0] >= 0).all()
    print(
        f"{file.name:<16} {len(classic):>6,} arcs, classic {classic.sum():>5,}, acpar "
        f"{(result.marks >= 0).sum():>4,} in {seconds:.1f} s; walk {walk.lower_bound:.6g}, bound "
        f"{result.lower_bound:.6g} to {result.upper_bound:.6g} of {optimum:g}; complete "
        f"{complete.counts['consistent']} in {in_all:.1f} s, {complete.unproved} unproved",
        flush=True,
    )


if __name__ == "__main__":
    folder = public_data() / "tsptw"
    acpar.filter_domains(acpar.read(folder / "n20w20.001.txt"), gap=0)
    for name in sys.argv[1:] or sorted(file.name for file in folder.iterdir()):
        measure(folder / name)
