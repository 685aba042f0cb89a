"""The objective of an XCSP3 file."""

from xml.etree.ElementTree import Element

from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3.arguments import Arguments, InstanceContext
from acpar.formats.xcsp3.constraints.counting import count_of_values, weighted
from acpar.formats.xcsp3.expressions import Term, call

_OPERATORS = {"sum": "add", "product": "mul", "minimum": "min", "maximum": "max"}
_EXACT = 2**53
"""CP-SAT keeps the constant of an objective as a float."""


def state_objective(element: Element, instance: InstanceContext) -> None:
    if element.tag not in ("minimize", "maximize"):
        raise InputError(f"the objective {quote(element.tag)} is not supported")
    encoder = instance.encoder
    given = Arguments(element, instance)
    total = encoder.defined(_term_of(given))
    given.check_all_read()
    encoder.domain(total)
    if abs(total.constant) >= _EXACT:
        raise InputError("the objective's constant is over the limit of 2**53")
    own = encoder.model.proto.objective
    minimised = total if element.tag == "minimize" else -total
    encoder.fill_terms(own, minimised)
    own.offset = minimised.constant
    own.scaling_factor = 1 if element.tag == "minimize" else -1


def _term_of(given: Arguments) -> Term:
    kind = given.option(None, "type", "expression", *_OPERATORS, "nValues", "lex")
    if kind == "expression":
        return given.expression("".join(given.text("list").split()))
    terms = weighted(given, given.terms("list"), "coeffs")
    if kind in _OPERATORS:
        return call(_OPERATORS[kind], *terms)
    if kind == "nValues":
        return count_of_values(given.encoder, terms, [])
    total: Term = 0
    for term in terms:
        least, most = given.encoder.ends(given.encoder.value(term))
        total = given.encoder.value(call("add", call("mul", most - least + 1, total), term))
    given.instance.notes.append(
        "the lexicographic objective was read as one total, in which each term outweighs all the "
        "later ones"
    )
    return total
