"""acpar's `SparseMatrix` against SciPy's `csc_array`, on what a worker does for every set."""

import timeit

import numpy as np
from scipy.sparse import csc_array, vstack

from acpar.lp.matrix import SparseMatrix

SIZES = {"30 by 30": 30, "400 by 400": 400}


def microseconds(call: object) -> float:
    timer = timeit.Timer(call)
    count, _ = timer.autorange()
    return 1e6 * min(timer.repeat(3, count)) / count


def compare(name: str, size: int) -> None:
    """On the matrix of an assignment, and as many of its columns as a point uses."""
    cells = np.arange(size * size)
    rows = np.column_stack([cells // size, size + cells % size]).ravel()
    theirs = csc_array((np.ones(len(rows)), rows, 2 * np.arange(len(cells) + 1)))
    ours = SparseMatrix.from_scipy(theirs)
    columns = np.sort(np.random.default_rng(0).choice(cells, 2 * size, replace=False))
    amounts = np.ones(len(columns))
    assert (ours.take(columns).times(amounts) == theirs[:, columns] @ amounts).all()
    operations = {
        "take columns": (lambda: ours.take(columns), lambda: theirs[:, columns]),
        "check a point": (
            lambda: ours.take(columns).times(amounts),
            lambda: theirs[:, columns] @ amounts,
        ),
        "add rows": (lambda: ours.above(ours), lambda: vstack([theirs, theirs], format="csc")),
    }
    for operation, calls in operations.items():
        own, peer = map(microseconds, calls)
        print(f"{name}, {operation}: {own:,.0f} µs, SciPy {peer:,.0f} µs, {peer / own:.1f} times")


if __name__ == "__main__":
    for name, size in SIZES.items():
        compare(name, size)
