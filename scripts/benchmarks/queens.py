"""The tutorial's dominating queens: can v queens attack every square of an n by n board?

Each square is a variable, whose values are the squares that attack it, and `AtMostNValue` has the
bound v. A cell gives the nodes, the failures and the seconds of `acpar.solve`. Arguments name
filters.
"""

import sys
from itertools import product

import acpar

LIMIT = 60
BOARDS = {(6, 3): True, (7, 4): True, (8, 5): True, (8, 4): False, (9, 5): True}
FILTERS = {
    "greedy": {},
    **{
        name: {"oracle": "lagrangian", "method": name}
        for name in ("harmonic", "deflected", "kelley")
    },
    "lp": {"oracle": "highs"},
}


def attackers(size: int) -> dict[tuple[int, int], list[tuple[int, int]]]:
    squares = list(product(range(size), repeat=2))
    return {
        (a, b): [(c, d) for c, d in squares if a == c or b == d or abs(a - c) == abs(b - d)]
        for a, b in squares
    }


def measure(name: str, size: int, queens: int) -> str:
    board = acpar.AtMostNValue(
        attackers(size), relaxation="greedy" if name == "greedy" else "cover"
    )
    found = acpar.solve(
        board, bound=queens, first=True, probe=False, time_limit=LIMIT, **FILTERS[name]
    )
    if found.status == "unknown":
        return f"over {found.nodes:,} nodes"
    assert (found.solution is not None) == BOARDS[size, queens]
    return f"{found.nodes:,} / {found.failures:,} / {found.seconds:.1f} s"


if __name__ == "__main__":
    measure("deflected", 6, 3)  # loads the kernels
    for name in sys.argv[1:] or FILTERS:
        print(name, *(measure(name, *board) for board in BOARDS), sep=" | ", flush=True)
