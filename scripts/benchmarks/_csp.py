"""Random binary CSPs, as Aron, Leventhal and Sellmann drew them."""

from itertools import combinations, product

import numpy as np

Allowed = dict[tuple[int, int], list[tuple[int, int]]]


def random_tables(seed: int, variables: int, values: int, count: int, pairs: int) -> Allowed:
    """`count` constraints on distinct scopes, each of which allows so many `pairs`."""
    rng = np.random.default_rng([seed, count])
    scopes, cells = list(combinations(range(variables), 2)), list(product(range(values), repeat=2))
    return {
        scopes[scope]: [cells[cell] for cell in rng.permutation(len(cells))[:pairs]]
        for scope in rng.permutation(len(scopes))[:count]
    }
