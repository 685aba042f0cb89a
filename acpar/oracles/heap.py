"""A binary heap of nodes, whose keys can fall.

`places[node]` is the node's position in `heap`, or one of the two marks below.
"""

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import step

UNSEEN = -1
"""The place of an entry that has never been in the heap."""
SETTLED = -2
"""The place of one that has left it."""


@step
def sift_up(heap: IndexArray, places: IndexArray, keys: FloatArray, size: int, node: int) -> int:
    """Insert `node`, or move it after its key has fallen. Returns the new size."""
    place = places[node]
    if place < 0:
        place = size
        size = size + 1
    key = keys[node]
    while place > 0:
        parent = heap[(place - 1) >> 1]
        if keys[parent] <= key:
            break
        heap[place] = parent
        places[parent] = place
        place = (place - 1) >> 1
    heap[place] = node
    places[node] = place
    return size


@step
def remove_top(heap: IndexArray, places: IndexArray, keys: FloatArray, size: int) -> int:
    """Settle `heap[0]`. Returns the new size."""
    places[heap[0]] = SETTLED
    size -= 1
    if size:
        node = heap[size]
        place = 0 * size  # Numba would type a literal 0 apart, and compile more
        child = 1
        key = keys[node]
        while child < size:
            # The smaller child, chosen without a branch that the processor would often mispredict.
            child += child + 1 < size and keys[heap[child + 1]] < keys[heap[child]]
            if keys[heap[child]] >= key:
                break
            heap[place] = heap[child]
            places[heap[child]] = place
            place = child
            child = 2 * child + 1
        heap[place] = node
        places[node] = place
    return size
