"""Files of bare numbers, whose format is told by which one they fit."""

from collections.abc import Callable
from functools import partial

from acpar.constraints.inputs.costs import Grid
from acpar.formats.content import Instance, Parsed
from acpar.formats.doubts import Misfit, UnknownFormat
from acpar.formats.instances import or_library
from acpar.formats.instances.or_library_assignment import looks_like_assign, read_assign
from acpar.formats.instances.pisinger import looks_like_knapsack, read_knapsack
from acpar.formats.instances.time_windows import looks_like_tsptw, read_tsptw
from acpar.formats.selection import check_single

_NEAR = 0.7
"""The fit from which a file is taken for a damaged one of that format."""
_TELLING_CHARACTERS = 200
"""A shorter file nearly fits any format that starts as it does."""


def formats_like(text: str) -> list[str]:
    """Those that start as this text does. Of two that fit all of it, the earlier counts."""
    has_two_sizes = or_library.starts_with_two_sizes(text)
    looks = {
        "knapsack": looks_like_knapsack(text),
        "gap": or_library.looks_like_gap(text),
        "tsptw": looks_like_tsptw(text),
        "assign": looks_like_assign(text),
        "rcsp": or_library.looks_like_rcsp(text),
        "scp": has_two_sizes,
        "warehouse": has_two_sizes,
        "gap-single": has_two_sizes,
    }
    return [name for name, is_alike in looks.items() if is_alike]


def read_whichever_fits(text: str, formats: list[str], problem: object) -> Parsed:
    misfits = {}
    for name in formats:
        try:
            return read_as(text, name, problem)
        except Misfit as misfit:
            misfits[name.partition("-")[0]] = misfit
    nearest = max(misfits, key=lambda name: misfits[name].fit)
    is_telling = len(misfits) == 1 or len(text) >= _TELLING_CHARACTERS
    if is_telling and misfits[nearest].fit >= _NEAR:
        raise UnknownFormat(f"if it is a damaged {nearest} file, {misfits[nearest]}")
    raise UnknownFormat(
        "its numbers fit none of them. If the file is cut short or damaged, name its format with "
        "--format to see where"
    )


def read_as(text: str, format: str, problem: object) -> Parsed:
    if format == "gap" and not or_library.starts_with_two_sizes(text):
        return _parsed(or_library.read_gap(text, problem))
    name, _, variant = format.partition("-")
    readers: dict[str, Callable[[str], Parsed]] = {
        "knapsack": lambda text: Parsed("Pisinger knapsack", read_knapsack(text)),
        "assign": partial(_assignment, layout=variant or None),
        "gap": lambda text: _parsed(or_library.read_single_gap(text)),
        "rcsp": lambda text: _parsed(or_library.read_rcsp(text)),
        "tsptw": lambda text: _parsed(read_tsptw(text)),
        "scp": lambda text: _parsed(or_library.read_scp(text)),
        "warehouse": lambda text: _parsed(or_library.read_warehouses(text)),
    }
    parsed = readers[name](text)
    check_single(problem)
    return parsed


def _assignment(text: str, layout: str | None) -> Parsed:
    table = read_assign(text, layout)
    density = "dense" if isinstance(table, Grid) else "sparse"
    return Parsed(f"{density} OR-Library assignment", table)


def _parsed(instance: Instance) -> Parsed:
    return Parsed(instance.name, instance, instance.notes)
