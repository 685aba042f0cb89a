"""The constraint of an XCSP3 file. Each part is given its meaning, or is refused by name.

Boussemart, Lecoutre, Audemard and Piette, "XCSP3-core: a format for representing constraint
satisfaction/optimization problems".
"""

from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.rulebook import Naming
from acpar.bridges.solver_model import SolverModel
from acpar.core.errors import InputError, quote
from acpar.formats.content import Parsed
from acpar.formats.xcsp3 import templates
from acpar.formats.xcsp3.arguments import Arguments, InstanceContext, Translator
from acpar.formats.xcsp3.budget import Budget
from acpar.formats.xcsp3.constraints import comparison, connection, counting, generic, packing
from acpar.formats.xcsp3.declarations import Declarations
from acpar.formats.xcsp3.expressions import Encoder
from acpar.formats.xcsp3.markup import check_attributes, instance_of, parts_of
from acpar.formats.xcsp3.objective import state_objective

TRANSLATORS: dict[str, Translator] = {
    "intension": generic.intension,
    "extension": generic.extension,
    "clause": generic.clause,
    "instantiation": generic.instantiation,
    "regular": generic.regular,
    "mdd": generic.mdd,
    "allDifferent": comparison.all_different,
    "allEqual": comparison.all_equal,
    "ordered": comparison.ordered,
    "lex": comparison.lex,
    "precedence": comparison.precedence,
    "sum": counting.sum_,
    "count": counting.count,
    "nValues": counting.n_values,
    "cardinality": counting.cardinality,
    "knapsack": counting.knapsack,
    "flow": counting.flow,
    "minimum": partial(connection.extremum, "min"),
    "maximum": partial(connection.extremum, "max"),
    "minimumArg": partial(connection.extremum_index, "min"),
    "maximumArg": partial(connection.extremum_index, "max"),
    "element": connection.element,
    "channel": connection.channel,
    "circuit": connection.circuit,
    "noOverlap": packing.no_overlap,
    "cumulative": packing.cumulative,
    "binPacking": packing.bin_packing,
}


class _Rule(NamedTuple):
    """One constraint of the file, and those of CP-SAT that state it."""

    name: str
    first: int
    stop: int


def read_xcsp3(text: str) -> Parsed:
    """Its annotations only advise a search, and are passed over."""
    model, notes = _read(text, None)
    model._read_by_rules = partial(_by_rules, text)
    return Parsed("XCSP3 model", model, notes)


def _by_rules(text: str) -> tuple[SolverModel, Naming]:
    rules: list[_Rule] = []
    model, _ = _read(text, rules)
    owners = np.full(model._bridge.size - model._bridge.variables, -1)
    for number, rule in enumerate(rules):
        owners[rule.first : rule.stop] = number
    return model, Naming(owners, [rule.name for rule in rules])


def _read(text: str, rules: list[_Rule] | None) -> tuple[SolverModel, tuple[str, ...]]:
    """If there is a list for the `rules`, no two of them share an encoding."""
    root = instance_of(text)
    variables, constraints, objectives = (
        Element(tag) if (found := root.find(tag)) is None else found
        for tag in ("variables", "constraints", "objectives")
    )
    check_attributes(variables)
    check_attributes(objectives, "combination")
    if len(parts_of(objectives)) > 1:
        raise InputError("the model has several objectives, and may have one")

    encoder = Encoder(Budget())
    declared = Declarations(variables, encoder)
    named = {each.attrib["id"]: each for each in constraints.iter() if "id" in each.attrib}
    instance = InstanceContext(encoder, declared, named)
    entries = list(templates.entries_of(constraints))
    size = 0.0
    for entry in (*entries, *objectives):
        size += templates.size_of(entry, declared)
        encoder.budget.check(size)
    for number, entry in enumerate(entries, 1):
        _post(entry, number, instance, rules)
    for objective in objectives:
        try:
            state_objective(objective, instance)
        except InputError as error:
            raise InputError(f"the objective: {error}") from None

    columns = np.arange(len(declared.names))
    model = SolverModel.on(CpSatBridge(encoder.model), columns, declared.names)
    return model, tuple(instance.notes)


def _post(
    entry: Element, number: int, instance: InstanceContext, rules: list[_Rule] | None
) -> None:
    tag = entry.tag
    try:
        for element in templates.constraints_of(entry, instance.declared):
            tag = element.tag
            if tag not in TRANSLATORS:
                raise InputError("this kind of constraint is not supported")
            given = Arguments(element, instance, "function" if tag == "intension" else "list")
            check_attributes(element, "case", "zeroIgnored", "rank")  # before a part is missed
            first = len(instance.encoder.model.proto.constraints)
            TRANSLATORS[tag](given)
            given.check_all_read()
            if rules is not None:
                content = " ".join(" ".join(element.itertext()).split())
                name = entry.get("id") or f"{tag} {number}"
                name = (
                    name if element is entry and "id" in entry.attrib else f"{name}({content[:80]})"
                )
                rules.append(_Rule(name, first, len(instance.encoder.model.proto.constraints)))
                instance.encoder.forget()
    except InputError as error:
        name = quote(entry.get("id")) if "id" in entry.attrib else f"{number:,}"
        raise InputError(f"constraint {name}, {quote(tag)}: {error}") from None
