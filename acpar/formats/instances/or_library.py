"""OR-Library's resource-constrained paths, set covers, generalised assignments and warehouses."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from acpar.constraints.bin_packing import BinPacking
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid
from acpar.constraints.n_value import AtMostNValue
from acpar.constraints.resource_path import ResourcePath
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.formats.content import Instance
from acpar.formats.number_stream import NumberStream
from acpar.formats.selection import pick

_NUMBERS = r"[ \t]*+\n\s*+[-+.\d][^,;|\n]*+\n"
_RCSP = re.compile(r"\s*+\d++ ++\d++ ++\d++" + _NUMBERS)
_TWO_SIZES = re.compile(r"\s*+\d++ ++\d++" + _NUMBERS)
_GAP = re.compile(r"\s*+(\d{1,9})[ \t]*+\n\s*+\d++[ \t]++\d++" + _NUMBERS)


def looks_like_rcsp(text: str) -> bool:
    return _RCSP.match(text) is not None


def starts_with_two_sizes(text: str) -> bool:
    """As a set cover does, a single generalised assignment, and a warehouse location."""
    return _TWO_SIZES.match(text) is not None


def looks_like_gap(text: str) -> bool:
    """Unless it has just the numbers of a dense assignment."""
    start = _GAP.match(text)
    return start is not None and 6 < len(text.split()) != 1 + int(start[1]) ** 2


def read_rcsp(text: str) -> Instance:
    """The path leads from the first vertex to the last. What a vertex uses is counted on the arcs
    that leave it, and what the last one uses is taken off the limits."""
    stream = NumberStream(text)
    vertices = stream.size("the number of vertices", 2)
    arcs = stream.size("the number of arcs", 1, 1 << 30)
    count = stream.size("the number of resources")
    stream.expect((2 + vertices) * count + arcs * (3 + count))
    lower, upper = stream.take(count, "the lower limits"), stream.take(count, "the upper limits")
    stops = stream.take(vertices * count, "the uses of the vertices").reshape(vertices, count)
    rows = stream.take(arcs * (3 + count), "the arcs").reshape(arcs, 3 + count)
    tails, heads = stream.whole(rows[:, :2], 1, vertices, "a vertex", 3 + count).T - 1
    stream.end("the last arc")
    if not np.isfinite(stops).all():
        raise InputError("a vertex has no figure for one of its uses")
    graph = ArcList(Labels.counting(vertices, 1), tails, heads, rows[:, 2])
    uses = rows[:, 3:] + stops[tails]
    make = partial(ResourcePath, graph, 1, vertices, uses, lower - stops[-1], upper - stops[-1])
    return Instance("OR-Library resource-constrained path", make, ("maximize",))


def read_scp(text: str) -> Instance:
    """The rows are variables, and the columns that cover a row are its values."""
    stream = NumberStream(text)
    height, width = stream.size("the number of rows"), stream.size("the number of columns")
    stream.expect(width + 2 * height)
    weights = stream.take(width, "the costs of the columns")
    domains = []
    for row in range(1, height + 1):
        size = stream.size(f"the number of columns in row {row}", 0, width)
        domains.append(stream.whole(stream.take(size, f"row {row}"), 1, width, "a column") - 1)
    stream.end("the last row")
    rows = np.repeat(np.arange(height), list(map(len, domains)))
    columns = np.concatenate(domains)
    entries = Entries(
        Labels.counting(height, 1), Labels.counting(width, 1), rows, columns, 0 * rows
    )
    make = partial(AtMostNValue, entries, dict(enumerate(weights.tolist(), 1)))
    return Instance("OR-Library set cover", make, ("relaxation",))


def read_gap(text: str, problem: object) -> Instance:
    """Several problems after their number, which maximise. The jobs are items and the agents are
    bins."""
    stream = NumberStream(text)
    problems = {
        str(number): _next_gap(stream, f" of problem {number}")
        for number in range(1, stream.size("the number of problems") + 1)
    }
    stream.end("the last problem")
    chosen = pick(list(problems), problem, "problems")
    name = f"OR-Library generalised assignment {chosen} of {len(problems)}"
    return Instance(name, problems[chosen], ("maximize",), maximize=True)


def read_single_gap(text: str) -> Instance:
    """One problem, which minimises, as in the files of Chu and Beasley."""
    stream = NumberStream(text)
    make = _next_gap(stream, "")
    stream.end("the capacities")
    return Instance("OR-Library generalised assignment", make, ("maximize",))


def _next_gap(stream: NumberStream, where: str) -> Callable[..., BinPacking]:
    agents = stream.size(f"the number of agents{where}")
    jobs = stream.size(f"the number of jobs{where}")
    stream.expect(2 * agents * jobs + agents)
    costs = stream.take(agents * jobs, f"the costs{where}").reshape(agents, jobs).T
    sizes = stream.take(agents * jobs, f"the uses{where}").reshape(agents, jobs).T
    table = Grid(Labels.counting(jobs, 1), Labels.counting(agents, 1), costs)
    return partial(BinPacking, table, sizes, stream.take(agents, f"the capacities{where}"))


def read_warehouses(text: str) -> Instance:
    """The customers are items and the sites are bins. A cost is that of a customer's whole
    demand."""
    stream = NumberStream(text)
    sites = stream.size("the number of sites")
    customers = stream.size("the number of customers")
    stream.expect(2 * sites + customers * (1 + sites))
    capacities, opening_costs = stream.take(2 * sites, "the sites").reshape(sites, 2).T
    rows = stream.take(customers * (1 + sites), "the customers").reshape(customers, 1 + sites)
    stream.end("the last customer")
    demands = rows[:, 0]
    table = Grid(Labels.counting(customers, 1), Labels.counting(sites, 1), rows[:, 1:])
    make = partial(BinPacking, table, demands, capacities, opening_costs)
    may_bind = bool((capacities < demands.sum()).any())
    note = "each customer is served by one site; OR-Library's optima let sites share a customer"
    return Instance("OR-Library warehouse location", make, (), notes=(note,) if may_bind else ())
