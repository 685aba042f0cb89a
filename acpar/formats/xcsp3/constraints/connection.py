"""Constraints that connect variables through their indices or their extremes."""

from acpar.core.errors import InputError
from acpar.formats.xcsp3.arguments import Arguments, Condition
from acpar.formats.xcsp3.budget import ENTRY
from acpar.formats.xcsp3.constraints.counting import listed
from acpar.formats.xcsp3.expressions import Encoder, Term, call
from acpar.formats.xcsp3.writer import between

_RANKS = ("any", "first", "last")


def extremum(operator: str, given: Arguments) -> None:
    """`operator` is "min" or "max"."""
    terms = given.terms("list")
    extreme = given.encoder.value(call(operator, *terms))
    start = given.start("list")
    if given.has("index"):
        place = call("sub", given.term("index"), start)
        _look_up(
            given, terms, place, Condition("eq", extreme), given.option("index", "rank", *_RANKS)
        )
    if given.has("condition") or not given.has("index"):
        given.post(given.condition().on(extreme))


def extremum_index(operator: str, given: Arguments) -> None:
    terms = given.terms("list")
    place = given.encoder.variable(between(0, len(terms) - 1))
    extreme = given.encoder.value(call(operator, *terms))
    _look_up(given, terms, place, Condition("eq", extreme), given.option(None, "rank", *_RANKS))
    given.post(given.condition().on(call("add", place, given.start("list"))))


def element(given: Arguments) -> None:
    """With no index, some entry must meet the condition."""
    condition = Condition("eq", given.term("value")) if given.has("value") else given.condition()
    if given.has("matrix"):
        rows = given.matrix("matrix")
        indices = given.terms("index", like="ij")
        starts = (given.start("matrix", 0, f"start{side}Index") for side in ("Row", "Col"))
        row, column = (call("sub", *pair) for pair in zip(indices, starts, strict=True))
        given.post(call("in", column, call("range", 0, len(rows[0]) - 1)))
        place = call("add", call("mul", len(rows[0]), row), column)
        _look_up(given, [cell for cells in rows for cell in cells], place, condition, "any")
        return
    terms = given.terms("list")
    start = given.start("list")
    if given.has("index"):
        place = call("sub", given.term("index"), start)
        _look_up(given, terms, place, condition, given.option("index", "rank", *_RANKS))
    else:
        given.post(call("or", *map(condition.on, terms)))


def channel(given: Arguments) -> None:
    encoder = given.encoder
    terms = given.terms("list")
    start = given.start("list")
    if given.has("value"):
        chosen = given.term("value")
        given.post(call("in", chosen, call("range", start, start + len(terms) - 1)))
        for index, term in enumerate(terms, start):
            given.post(call("iff", call("eq", term, 1), call("eq", chosen, index)))
        return
    second = min(given.count("list"), 2) - 1
    others = given.terms("list", second)
    other_start = given.start("list", second)
    if len(terms) > len(others):
        raise InputError("its first list is longer than its second")
    encoder.budget.check(ENTRY * len(terms) * len(others))
    for index, term in enumerate(terms, start):
        for other in _indices_of(encoder, term, other_start, len(others)):
            sides = call("eq", term, other), call("eq", others[other - other_start], index)
            given.post(call("iff" if len(terms) == len(others) else "imp", *sides))
    for side in (terms, others)[: 1 + (second and len(terms) == len(others))]:
        encoder.fill_all(encoder.constraint().all_diff.exprs, list(map(encoder.value, side)))


def circuit(given: Arguments) -> None:
    """Any node may be left out, by being its own successor. At least two are not."""
    encoder = given.encoder
    successors = given.terms("list")
    start = given.start("list")
    sizes = (encoder.domain(encoder.value(term)).size() for term in successors)
    encoder.budget.check(4 * ENTRY * sum(min(size, len(successors)) for size in sizes))
    arcs = [
        (node, head - start, encoder.truth(call("eq", successor, head)))
        for node, successor in enumerate(successors)
        for head in _indices_of(encoder, successor, start, len(successors))
    ]
    if arcs:
        own = encoder.constraint().circuit
        fields = own.tails, own.heads, own.literals
        for field, column in zip(fields, zip(*arcs, strict=True), strict=True):
            field.extend(column)
    size = call("add", *(call("ne", term, node) for node, term in enumerate(successors, start)))
    given.post(call("ge", size, 2))
    if given.has("size"):
        given.post(call("eq", size, given.term("size")))


def _indices_of(encoder: Encoder, term: Term, start: int, count: int) -> list[int]:
    """Requires the term to be one of so many indices, and returns those that it can be."""
    indices = between(start, start + count - 1)
    value = encoder.value(term)
    encoder.require(value, indices)
    return listed(encoder, encoder.domain(value).intersection_with(indices))


def _look_up(
    given: Arguments, terms: list[Term], place: Term, condition: Condition, rank: str
) -> None:
    """The entry at a place from 0 meets the condition. By `rank`, it is the first or last to."""
    is_equation = condition.operator == "eq"
    entry = given.encoder.element(place, terms, condition.operand if is_equation else None)
    if not is_equation:
        given.post(condition.on(entry))
    for other, term in enumerate(terms if rank != "any" else ()):
        given.post(
            call("imp", condition.on(term), call("le" if rank == "first" else "ge", place, other))
        )
