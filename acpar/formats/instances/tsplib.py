"""TSPLIB files (G. Reinelt, 1995) of the types TSP, ATSP and HCP."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from acpar.constraints.circuit import Circuit
from acpar.constraints.distances import TsplibDistances
from acpar.constraints.inputs.costs import Grid
from acpar.constraints.inputs.tsplib_distances import DISTANCES
from acpar.core.arrays import FloatArray, first_true
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.content import Instance
from acpar.formats.number_stream import NumberStream
from acpar.formats.words import size_in

MAX_CITIES = 5_000
"""The limit on an instance, whose distances are stored in full while it is filtered."""

_FIELDS = (
    "NAME",
    "TYPE",
    "COMMENT",
    "DIMENSION",
    "CAPACITY",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
)
_SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "EDGE_DATA", "DISPLAY_DATA")
_START = re.compile(rf"(?:\s*+#[^\n]*+)*+\s*+(?:{'|'.join(_FIELDS)})[ \t]*+:")
_SIZED = re.compile(r"^[ \t]*+DIMENSION[ \t]*+:", re.M)
_COMMENT = re.compile(r"^[ \t]*+#[^\n]*+", re.M)
_UNROUNDED = {"EXACT_2D": 2, "EXACT_3D": 3}
"""The number of coordinates under the rules that other programs have added to TSPLIB's."""
_KEYWORD = re.compile(r"^[ \t]*+([A-Z][A-Z_]{2,}+)[ \t]*+:?+", re.M)
_TRIANGLES = {
    f"{side}{diagonal}_{way}": ((side == "UPPER") == (way == "ROW"), bool(diagonal))
    for side in ("UPPER", "LOWER")
    for diagonal in ("", "_DIAG")
    for way in ("ROW", "COL")
}
"""Whether the figures are in the order of the upper triangle's rows, and include the diagonal."""


class _Part(NamedTuple):
    """The text after one keyword of the file, and the line on which it starts."""

    line: int
    text: str


def looks_like_tsplib(text: str) -> bool:
    return _START.match(text) is not None and _SIZED.search(text) is not None


def read_tsplib(text: str) -> Instance:
    parts = _parts(_COMMENT.sub("", text))
    kind = _choice(parts, "TYPE", ("TSP", "ATSP", "HCP"))
    for name, part in parts.items():
        if name not in _FIELDS and name.removesuffix("_SECTION") not in _SECTIONS:
            raise InputError(f"line {part.line}: {quote(name)} is not supported")
    line, words = _needed(parts, "DIMENSION")
    size = size_in((line, [words.strip()]), 0, MAX_CITIES)
    has_edges = kind == "HCP" or "EDGE_DATA_SECTION" in parts
    costs: FloatArray | TsplibDistances
    first = 1
    rules = ("EXPLICIT", *DISTANCES, *_UNROUNDED)
    if kind == "HCP":
        costs = np.zeros((size, size))
    elif (rule := _choice(parts, "EDGE_WEIGHT_TYPE", rules)) == "EXPLICIT":
        costs = _explicit(parts, size)
    else:
        points, first = _points(parts, size, _UNROUNDED.get(rule) or DISTANCES[rule][0])
        costs = _euclidean(points) if rule in _UNROUNDED else TsplibDistances(points, metric=rule)
    if has_edges and not first:
        raise InputError("with a list of edges, the cities must be numbered from 1")
    absent = _non_edges(parts, size) if has_edges else None
    if absent is not None and kind != "ATSP":
        absent = absent & absent.T
    cities = Labels.counting(size, first)
    stays_points = isinstance(costs, TsplibDistances) and not has_edges and first == 1
    table = costs if stays_points else Grid(cities, cities, np.asarray(costs), absent)
    return Instance(
        f"TSPLIB {kind}", partial(Circuit, table), ("maximize", "relaxation"), is_tour=True
    )


def _parts(text: str) -> dict[str, _Part]:
    """What follows each keyword, up to the next."""
    keywords = list(_KEYWORD.finditer(text))
    parts: dict[str, _Part] = {}
    line = 1
    counted = 0
    for keyword, stop in zip(
        keywords, [*(each.start() for each in keywords[1:]), len(text)], strict=False
    ):
        line = line + text.count("\n", counted, keyword.start())
        counted = keyword.start()
        if keyword[1] == "EOF":
            if text[keyword.end() :].strip():
                raise InputError(f"line {line}: the file goes on after EOF")
            break
        part = _Part(line, text[keyword.end() : stop])
        earlier = parts.setdefault(keyword[1], part)
        may_differ = earlier is part or keyword[1] in ("COMMENT", "NAME")
        if not may_differ and earlier.text.split() != part.text.split():
            raise InputError(f"line {line}: {quote(keyword[1])} is given twice, and differently")
    return parts


def _needed(parts: dict[str, _Part], name: str) -> _Part:
    if name not in parts:
        raise InputError(f"the file has no {name}")
    return parts[name]


def _choice(parts: dict[str, _Part], name: str, known: tuple[str, ...]) -> str:
    line, text = _needed(parts, name)
    word = next(iter(text.split()), "")
    if word not in known:
        raise InputError(
            f"line {line}: {name} must be one of {', '.join(known)}, not {quote(word)}"
        )
    return word


def _stream(parts: dict[str, _Part], name: str) -> NumberStream:
    line, text = _needed(parts, name)
    return NumberStream(text, line)


def _explicit(parts: dict[str, _Part], size: int) -> FloatArray:
    layout = _choice(parts, "EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    stream = _stream(parts, "EDGE_WEIGHT_SECTION")
    what = f"the {layout} of {size:,} cities"
    if layout == "FULL_MATRIX":
        costs = stream.take(size * size, what).reshape(size, size)
    else:
        is_upper, has_diagonal = _TRIANGLES[layout]
        figures = stream.take(size * (size - 1) // 2 + (size if has_diagonal else 0), what)
        costs = np.zeros((size, size))
        cells = np.tri(size, k=0 if has_diagonal else -1, dtype=np.bool_)
        cells = cells.T if is_upper else cells
        costs[cells] = costs.T[cells] = figures
    stream.end(what)
    return costs


def _points(parts: dict[str, _Part], size: int, axes: int) -> tuple[FloatArray, int]:
    """The coordinates in order, and the number of the first city, which may be 0."""
    stream = _stream(parts, "NODE_COORD_SECTION")
    what = f"the {axes} coordinates of {size:,} cities"
    rows = stream.take(size * (1 + axes), what).reshape(size, 1 + axes)
    first = 0 if 0 in rows[:, 0] else 1
    cities = stream.whole(rows[:, 0], first, first + size - 1, "a city", 1 + axes)
    stream.end(what)
    if (city := first_true(np.bincount(cities) > 1)) is not None:
        raise InputError(f"city {city} has coordinates twice")
    if (at := first_true(~np.asarray((np.abs(rows) < 1e15).all(axis=1)))) is not None:
        city = cities[at]
        raise InputError(f"city {city} has a coordinate that is missing or over the limit of 1e15")
    return rows[np.argsort(cities), 1:], first


def _euclidean(points: FloatArray) -> FloatArray:
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(points, points))


def _non_edges(parts: dict[str, _Part], size: int) -> np.ndarray:
    """A list of edges ends in -1. So does each adjacency list, and then the lists."""
    layout = _choice(parts, "EDGE_DATA_FORMAT", ("EDGE_LIST", "ADJ_LIST"))
    stream = _stream(parts, "EDGE_DATA_SECTION")
    absent = np.ones((size + 1, size + 1), dtype=np.bool_)
    figures = stream.whole(stream.take(stream.left, "the edges"), -1, size, "a city")
    *lists, rest = np.split(figures, np.flatnonzero(figures < 0) + 1)
    if (
        len(rest)
        or not figures.all()
        or (layout == "EDGE_LIST" and [len(each) % 2 for each in lists] != [1])
    ):
        raise InputError(f"the {layout} must hold cities from 1, and end in -1")
    for cities in (each[:-1] for each in lists if len(each) > 1):
        absent[
            (cities[::2], cities[1::2]) if layout == "EDGE_LIST" else (cities[0], cities[1:])
        ] = False
    return absent[1:, 1:]
