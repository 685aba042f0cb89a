"""Constraints that compare variables, or lists of them, with each other."""

from collections.abc import Sequence
from itertools import combinations, pairwise

from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3.arguments import Arguments
from acpar.formats.xcsp3.budget import ENTRY
from acpar.formats.xcsp3.constraints.counting import values_of
from acpar.formats.xcsp3.expressions import Encoder, Term, call

_CASES = {
    "increasing": "le",
    "strictly_increasing": "lt",
    "strictlyIncreasing": "lt",
    "decreasing": "ge",
    "strictly_decreasing": "gt",
    "strictlyDecreasing": "gt",
}


def all_different(given: Arguments) -> None:
    if given.count("list") > 1:
        _different_lists(given)
        return
    lines = _lines_of(given.matrix("matrix")) if given.has("matrix") else [[given.terms("list")]]
    excepted = given.excepted()
    for terms in (line for side in lines for line in side):
        _distinct(given.encoder, terms, excepted)


def all_equal(given: Arguments) -> None:
    terms = given.terms("list")
    if not (excepted := given.excepted()):
        given.post(call("and", *(call("eq", *pair) for pair in pairwise(terms))))
        return
    common = given.encoder.variable(given.encoder.hull(terms))
    for term in terms:
        given.post(
            call("imp", call("notin", term, call("set", *excepted)), call("eq", term, common))
        )


def ordered(given: Arguments) -> None:
    terms = given.terms("list")
    operator = _order(given)
    lengths = given.terms("lengths", like=terms[1:]) if given.has("lengths") else [0] * len(terms)
    for (earlier, later), length in zip(pairwise(terms), lengths, strict=False):
        given.post(call(operator, call("add", earlier, length), later))


def lex(given: Arguments) -> None:
    operator = _order(given)
    for lists in _lines_of(given.matrix("matrix")) if given.has("matrix") else [given.lists()]:
        for earlier, later in pairwise(lists):
            _in_order(given.encoder, earlier, later, operator)


def precedence(given: Arguments) -> None:
    """With no values, they are those of the domains, in rising order."""
    encoder = given.encoder
    terms = given.terms("list")
    values = given.integers("values") if given.has("values") else values_of(encoder, terms)
    if len(set(values)) < len(values):
        raise InputError("its values are not distinct")
    encoder.budget.check(5 * ENTRY * len(terms) * len(values))
    for earlier, later in pairwise(values):
        has_occurred: Term = 0
        for term in terms:
            given.post(call("imp", call("eq", term, later), has_occurred))
            has_occurred = encoder.value(call("or", has_occurred, call("eq", term, earlier)))
    if given.has("values") and given.option("values", "covered", "false", "true") == "true":
        given.post(call("or", *(call("eq", term, values[-1]) for term in terms)))


def _lines_of(matrix: list[list[Term]]) -> list[Sequence[Sequence[Term]]]:
    """Its rows, and its columns."""
    return [matrix, list(zip(*matrix, strict=True))]


def _distinct(encoder: Encoder, terms: Sequence[Term], excepted: list[int]) -> None:
    """A term with an excepted value stands for a value of its own, which no other can have."""
    if excepted:
        spare = encoder.hull(terms).max() + 1
        is_excepted = (call("in", term, call("set", *excepted)) for term in terms)
        pairs = enumerate(zip(is_excepted, terms, strict=True))
        terms = [call("if", condition, spare + place, term) for place, (condition, term) in pairs]
    values = list(map(encoder.value, terms))
    encoder.fill_all(encoder.constraint().all_diff.exprs, values)


def _different_lists(given: Arguments) -> None:
    lists = given.lists()
    rows = given.matrix("except") if given.has("except") else []
    if any(len(row) != len(lists[0]) for row in rows):
        raise InputError("an excepted tuple is not as long as the lists")
    given.encoder.budget.check(2 * ENTRY * len(lists) * (len(lists) + len(rows)) * len(lists[0]))
    for one, other in combinations(lists, 2):
        given.post(call("or", call("not", _same(one, other)), *(_same(one, row) for row in rows)))


def _same(one: list[Term], other: list[Term]) -> Term:
    return call("and", *(call("eq", *pair) for pair in zip(one, other, strict=True)))


def _order(given: Arguments) -> str:
    if not given.has("operator"):
        case = given.option(None, "case", "", *_CASES)
        if case:
            return _CASES[case]
    operator = given.text("operator").strip()
    if operator not in _CASES.values():
        raise InputError(f"its operator must be lt, le, ge or gt, not {quote(operator)}")
    return operator


def _in_order(encoder: Encoder, one: Sequence[Term], other: Sequence[Term], operator: str) -> None:
    """Wherever all the earlier entries are equal, the next ones are in order."""
    is_tied: Term = 1
    for pair in zip(one, other, strict=True):
        encoder.post(call("imp", is_tied, call(f"{operator[0]}e", *pair)))
        is_tied = encoder.value(call("and", is_tied, call("eq", *pair)))
    if operator in ("lt", "gt"):
        encoder.post(call("not", is_tied))
