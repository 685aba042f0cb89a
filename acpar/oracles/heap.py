"""A binary heap of nodes, whose keys can fall.

`places[node]` is the node's position in `heap`, or one of the two marks below.
"""

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import step

UNSEEN = -1
SETTLED = -2


@step
def sift_up(heap: IndexArray, places: IndexArray, keys: FloatArray, size: int, node: int) -> int:
    """Insert `node`, or move it after its key has fallen. Returns the new size."""
    place = places[node]
    if place < 0:
        place, size = size, size + 1
    key = keys[node]
    while place > 0:
        parent = heap[(place - 1) >> 1]
        if keys[parent] <= key:
            break
        heap[place], places[parent] = parent, place
        place = (place - 1) >> 1
    heap[place], places[node] = node, place
    return size


@step
def remove_top(heap: IndexArray, places: IndexArray, keys: FloatArray, size: int) -> int:
    """Settle `heap[0]`. Returns the new size."""
    places[heap[0]] = SETTLED
    size -= 1
    if size:
        node, place, child = heap[size], size - size, 1
        key = keys[node]
        while child < size:
            child += child + 1 < size and keys[heap[child + 1]] < keys[heap[child]]
            if keys[heap[child]] >= key:
                break
            heap[place], places[heap[child]] = heap[child], place
            place, child = child, 2 * child + 1
        heap[place], places[node] = node, place
    return size
