"""Constraints that count and sum."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

from ortools.sat.python.cp_model import Domain

from acpar.core.errors import InputError
from acpar.formats.xcsp3.arguments import Arguments, Condition
from acpar.formats.xcsp3.budget import ENTRY
from acpar.formats.xcsp3.expressions import Encoder, Term, call


def sum_(given: Arguments) -> None:
    given.post(given.condition().on(call("add", *weighted(given, given.terms("list"), "coeffs"))))


def count(given: Arguments) -> None:
    terms = given.terms("list")
    values = given.terms("values")
    if not all(isinstance(value, int) for value in values):
        given.encoder.budget.check(4 * ENTRY * len(terms) * len(values))
    given.encoder.budget.spend(len(terms) * len(values) / 10)
    counted = call("set", *values)
    given.post(given.condition().on(call("add", *(call("in", term, counted) for term in terms))))


def n_values(given: Arguments) -> None:
    distinct = count_of_values(given.encoder, given.terms("list"), given.excepted())
    given.post(given.condition().on(distinct))


def cardinality(given: Arguments) -> None:
    terms = given.terms("list")
    values = given.terms("values")
    given.encoder.budget.check(2 * ENTRY * len(terms) * len(values))
    for value, amount in zip(values, given.amounts("occurs", like=values), strict=True):
        given.post(amount.on(call("add", *(call("eq", term, value) for term in terms))))
    if given.option("values", "closed", "false", "true") == "true":
        for term in terms:
            given.post(call("in", term, call("set", *values)))


def knapsack(given: Arguments) -> None:
    """An older form has a limit in place of the first condition."""
    terms = given.terms("list")
    has_limit = given.has("limit")
    first = Condition("le", given.term("limit")) if has_limit else given.condition()
    for tag, condition in (("weights", first), ("profits", given.condition(0 if has_limit else 1))):
        given.text(tag)
        given.post(condition.on(call("add", *weighted(given, terms, tag))))


def flow(given: Arguments) -> None:
    """What leaves a node, less what enters it, is its balance."""
    amounts = given.terms("list")
    arcs = given.tuples("arcs", 2)
    balances = given.terms("balance")
    if len(arcs.values) != len(amounts) or arcs.is_any.any():
        raise InputError("it needs one arc for each variable")
    first = int(arcs.values.min())
    nodes = int(arcs.values.max()) - first + 1
    if nodes > len(balances) or (first and nodes < len(balances)):
        raise InputError("its nodes must be numbered in a row, and each have a balance")
    changes: defaultdict[int, list[Term]] = defaultdict(list)
    for (tail, head), amount in zip(arcs.values.tolist(), amounts, strict=True):
        changes[tail].append(amount)
        changes[head].append(call("neg", amount))
    for node, balance in enumerate(balances, first):
        given.post(call("eq", call("add", *changes[node]), balance))
    if given.has("weights"):
        given.post(given.condition().on(call("add", *weighted(given, amounts, "weights"))))


def weighted(given: Arguments, terms: list[Term], tag: str) -> list[Term]:
    """Each times its coefficient under the tag, if there are any."""
    if not given.has(tag):
        return terms
    return [call("mul", *pair) for pair in zip(given.terms(tag, like=terms), terms, strict=True)]


def count_of_values(encoder: Encoder, terms: Sequence[Term], excepted: list[int]) -> Term:
    """It counts the values that are used, or the terms that are the first with theirs."""
    if _union(encoder, terms).size() <= 4 * len(terms):
        values = [value for value in values_of(encoder, terms) if value not in excepted]
        encoder.budget.check(2 * ENTRY * len(terms) * len(values))
        return call("add", *(call("or", *(call("eq", x, v) for x in terms)) for v in values))
    encoder.budget.check(2 * ENTRY * len(terms) ** 2)
    earlier = (call("set", *excepted, *terms[:place]) for place in range(len(terms)))
    return call("add", *(call("notin", *pair) for pair in zip(terms, earlier, strict=True)))


def values_of(encoder: Encoder, terms: Sequence[Term]) -> list[int]:
    """All that some term may take, in rising order."""
    return listed(encoder, _union(encoder, terms))


def listed(encoder: Encoder, domain: Domain) -> list[int]:
    encoder.budget.check(domain.size())
    ends = domain.flattened_intervals()
    intervals = zip(ends[::2], ends[1::2], strict=True)
    return [value for first, last in intervals for value in range(first, last + 1)]


def _union(encoder: Encoder, terms: Sequence[Term]) -> Domain:
    return reduce(Domain.union_with, (encoder.domain(encoder.value(term)) for term in terms))
