"""Pairing heaps whose entries are rows of one table, so that many heaps share the memory.

A heap is known by the entry at its top, and the empty one by `NONE`. Fredman, Sedgewick, Sleator
and Tarjan (1986).
"""

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import routine, step
from acpar.oracles.network.matching.state import NONE

# The columns of `links`. Before a first child comes its parent.
CHILD, AFTER, BEFORE = range(3)


@step
def meld(links: IndexArray, keys: FloatArray, top: int, other: int) -> int:
    """One heap from two. O(1)."""
    if top == NONE or other == NONE:
        return max(top, other)
    if keys[other] < keys[top]:
        top, other = other, top
    sibling = links[top, CHILD]
    if sibling != NONE:
        links[sibling, BEFORE] = other
    links[other, AFTER] = sibling
    links[other, BEFORE] = top
    links[top, CHILD] = other
    return top


@routine
def remove(links: IndexArray, keys: FloatArray, top: int, entry: int) -> int:
    """The heap without one of its entries. Amortised O(log(size))."""
    below = _meld_children(links, keys, entry)
    if entry == top:
        return below
    before = links[entry, BEFORE]
    after = links[entry, AFTER]
    links[before, CHILD if links[before, CHILD] == entry else AFTER] = after
    if after != NONE:
        links[after, BEFORE] = before
    return meld(links, keys, top, below)


@step
def _meld_children(links: IndexArray, keys: FloatArray, entry: int) -> int:
    """In twos from the first to the last, and then those from the last to the first."""
    first = links[entry, CHILD]
    top: int
    stack = top = NONE + 0 * first  # Numba would compile `meld` again for a literal
    while first != NONE:
        second = links[first, AFTER]
        rest = second if second == NONE else links[second, AFTER]
        both = meld(links, keys, first, second)
        links[both, AFTER] = stack
        stack = both
        first = rest
    while stack != NONE:
        rest = links[stack, AFTER]
        top = meld(links, keys, top, stack)
        stack = rest
    return top
