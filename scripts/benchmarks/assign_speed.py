"""`assign`, with all forced costs and margins, against SciPy's `linear_sum_assignment` alone.

For unmatched rows SciPy needs a column for each row. Those are added before it is timed.
"""

from functools import partial

import numpy as np
from _measure import race
from scipy.optimize import linear_sum_assignment

import acpar

PRICE = 0.15


def loop(matrices: np.ndarray) -> list[np.ndarray]:
    return [linear_sum_assignment(matrix)[1] for matrix in matrices]


def main() -> None:
    rng = np.random.default_rng(0)
    stack = rng.random((10_000, 20, 25))
    own_columns = np.where(np.eye(20), PRICE, np.inf)
    padded = np.concatenate([stack, np.broadcast_to(own_columns, (len(stack), 20, 20))], axis=2)
    timing = race(partial(acpar.assign, stack, unmatched=PRICE), partial(loop, padded))
    expected = np.array(timing.peer_answer)
    assert np.array_equal(timing.our_answer.columns, np.where(expected < 25, expected, -1))
    print(f"10,000 of 20 by 25, with unmatched rows: {timing}")
    timing = race(partial(acpar.assign, stack, unmatched=PRICE), partial(loop, stack))
    print(f"the same, with SciPy spared the unmatched rows: {timing}")
    timing = race(partial(acpar.assign, list(stack), unmatched=PRICE), partial(loop, padded))
    print(f"the same as a list: {timing}")

    small = rng.random((1000, 10, 10))
    timing = race(lambda: [acpar.assign(matrix).columns for matrix in small], partial(loop, small))
    assert np.array_equal(timing.our_answer, timing.peer_answer)
    print(f"1,000 single calls of 10 by 10: {timing}")


if __name__ == "__main__":
    main()
