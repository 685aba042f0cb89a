"""Tours with time windows: n, then n by n times, then the earliest and latest time of each city."""

import re
from functools import partial

from acpar.constraints.inputs.costs import Grid
from acpar.constraints.timed_circuit import TimedCircuit
from acpar.core.labels import Labels
from acpar.formats.content import Instance
from acpar.formats.number_stream import NumberStream

_COMMENT = re.compile(r"^[ \t]*+#[^\n]*+", re.M)
_START = re.compile(r"\s*+\d++[ \t]*+\n")
_TWO_WINDOWS = re.compile(r"(?:\n\s*+[-+.\d][^\s,;|]*+[ \t]++[^\s,;|]++[ \t]*+){2}\s*+\Z")
_ENDS = 2_000
"""The characters at each end of a file that tell whether it is one."""


def looks_like_tsptw(text: str) -> bool:
    start, end = (_COMMENT.sub("", part) for part in (text[:_ENDS], text[-_ENDS:]))
    return _START.match(start) is not None and _TWO_WINDOWS.search(end) is not None


def read_tsptw(text: str) -> Instance:
    """The times are also the costs, and the first city is the depot. The diagonal is not read."""
    stream = NumberStream(_COMMENT.sub("", text))
    size = stream.size("the number of cities")
    stream.expect(size * size + 2 * size)
    times = stream.take(size * size, "the times").reshape(size, size)
    windows = stream.take(2 * size, "the windows").reshape(size, 2)
    stream.end("the last window")
    cities = Labels.counting(size, 1)
    make = partial(TimedCircuit, Grid(cities, cities, times), windows)
    return Instance("tour with time windows", make, (), is_tour=True)
