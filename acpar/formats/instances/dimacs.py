"""DIMACS assignment (`p asn`) and shortest path (`p sp`) files."""

import re

import numpy as np

from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries
from acpar.core.arrays import first_true
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.words import Line, figures_in, filled_lines, positions_in, size_in

_START = re.compile(r"(?:\s*+c[^\n]*+\n)*+\s*p[ \t]+[a-z]+[ \t]+\d")


def looks_like_dimacs(text: str) -> bool:
    return _START.match(text) is not None


def read_dimacs(text: str) -> Entries | ArcList:
    """An assignment's variables are the nodes on its `n` lines, and its values the others."""
    lines: dict[str, list[Line]] = {"p": [], "n": [], "a": []}
    for number, words in filled_lines(text):
        if words[0].startswith("c"):
            continue
        if words[0] not in lines:
            raise InputError(f"line {number} starts with {quote(words[0])}, not with c, p, n or a")
        lines[words[0]].append((number, words))
    if len(lines["p"]) != 1 or len(lines["p"][0][1]) != 4:
        raise InputError("a DIMACS file needs one line of `p kind nodes arcs`")
    problem = lines["p"][0]
    arcs = lines["a"]
    kind = problem[1][1]
    nodes = size_in(problem, 2)
    declared = size_in(problem, 3, 1 << 30)
    if kind not in ("asn", "sp"):
        raise InputError(f"line {problem[0]}: only asn and sp are read, not {quote(kind)}")
    if declared != len(arcs):
        raise InputError(
            f"line {problem[0]} declares {declared:,} arcs, but there are {len(arcs):,}"
        )
    figures = figures_in(arcs, "a tail head cost", skip=1)
    tails, heads = positions_in(arcs, figures[:, :2], nodes).T
    if kind == "sp":
        if lines["n"]:
            raise InputError(f"line {lines['n'][0][0]}: give the ends as --source and --target")
        return ArcList(Labels.counting(nodes, first=1), tails, heads, figures[:, 2])

    is_variable = np.zeros(nodes, dtype=np.bool_)
    is_variable[positions_in(lines["n"], figures_in(lines["n"], "n node", skip=1), nodes)] = True
    if (arc := first_true(~is_variable[tails] | is_variable[heads])) is not None:
        raise InputError(f"line {arcs[arc][0]}: an arc must lead from an `n` node to another kind")
    variables = np.flatnonzero(is_variable)
    values = np.flatnonzero(~is_variable)
    cells = variables.searchsorted(tails), values.searchsorted(heads)
    return Entries(Labels(variables + 1), Labels(values + 1), *cells, figures[:, 2])
