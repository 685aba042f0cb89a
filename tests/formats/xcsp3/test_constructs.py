"""Each construct of XCSP3 has the solutions that its specification gives it."""

import re
from contextlib import suppress
from itertools import product

import pytest

import acpar
from acpar.formats.xcsp3.reading import TRANSLATORS, read_xcsp3
from tests.bridges.cp_sat import cp_sat_models
from tests.effort import seeds
from tests.formats.xcsp3 import constructs


def assignments(domains):
    return (dict(zip(domains, each, strict=True)) for each in product(*domains.values()))


def drawn(make, seed):
    """The model, the names of its variables, and its solutions by the specification."""
    draw = constructs.Draw(seed)
    xml, holds = make(draw)
    text, domains = constructs.instance(draw, xml)
    print(text)
    model = read_xcsp3(text).content
    assert model._names.array.tolist() == list(domains)
    return model, domains, {tuple(each.values()) for each in assignments(domains) if holds(each)}


@pytest.mark.parametrize("make", constructs.MAKERS)
def test_the_solutions_are_those_of_the_specification(make):
    sizes = set()
    for seed in seeds(8, 12) if make is not constructs.intension else seeds(40, 60):
        model, domains, expected = drawn(make, seed)
        own = model._bridge._model
        variables = list(map(own.get_int_var_from_proto_index, range(len(domains))))
        assert cp_sat_models.solutions(own, variables) == expected
        sizes.add(len(expected))
    assert max(sizes) > 0


@pytest.mark.parametrize("make", constructs.MAKERS)
def test_the_marks_are_those_of_the_specification(make):
    for seed in seeds(1, 2):
        model, domains, expected = drawn(make, 1000 + seed)
        result = acpar.filter_domains(model, complete=True)
        left = [{each[at] for each in expected} for at in range(len(domains))]
        assert list(map(set, result.domains.values())) == left


def test_each_objective_has_its_optimum():
    for seed in seeds(30, 80):
        draw = constructs.Draw(seed)
        xml, sign, worth = constructs.objective(draw)
        text, domains = constructs.instance(draw, "<intension> ne(x[0],x[1]) </intension>", xml)
        print(text)
        figures = []
        for each in assignments(domains):
            with suppress(constructs.Undefined):
                figures += [worth(each)] * (each["x[0]"] != each["x[1]"])
        outcome = acpar.optimize(read_xcsp3(text).content)
        assert outcome.status == ("optimal" if figures else "infeasible")
        if figures:
            best = (min if sign > 0 else max)(figures)
            assert worth(outcome.value({name: name for name in domains})) == best
            assert outcome.cost == best or "lex" in xml


def test_every_constraint_that_is_read_has_been_drawn():
    texts = (make(constructs.Draw(seed))[0] for make in constructs.MAKERS for seed in range(40))
    assert set(re.findall(r"<(\w+)", "".join(texts))) >= set(TRANSLATORS)
