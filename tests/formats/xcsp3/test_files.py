"""Real XCSP3 files, and files that must be refused."""

import importlib.util
import random
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

import acpar
from acpar.bridges.questions import Aim, Question
from acpar.core.deadline import Deadline
from acpar.formats.xcsp3.reading import read_xcsp3
from tests.effort import draws, seeds
from tests.formats.test_formats import damaged
from tests.formats.xcsp3 import constructs

VARIABLES = '<array id="x" size="[3]"> 0..3 </array> <var id="b"> 0 1 </var>'


def xcsp3(constraints="", objectives="", variables=VARIABLES, kind="CSP"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<instance format="XCSP3" type="{kind}"> <variables> {variables} </variables>
  <constraints>{constraints}</constraints>{objectives}
</instance>"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "model").write_text(text)
        return acpar.read(path)

    return read


def test_domains_are_shared_and_cells_without_one_are_no_variables(read):
    variables = """
        <array id="m" size="[2][2]"> <domain for="m[0][]"> 1 3..4 </domain>
            <domain for="m[1][1]"> 7 </domain> </array>
        <array id="x" size="[3]"> <domain for="x[1]"> 5 </domain>
            <domain for="others"> -1..0 </domain> </array>
        <var id="v"> 2 8 </var> <var id="w" as="v"/>"""
    constraints = """<allDifferent> m[][] </allDifferent>
        <extension> <list> m[0][] </list>
            <conflicts id="t"> (1,3)(1,4)(0,-1) </conflicts> </extension>
        <extension> <list> x[0] x[2] </list> <supports as="t"/> </extension>"""
    advice = "<annotations> <decision> x[] </decision> </annotations>"
    model = read(xcsp3(constraints, advice, variables))
    assert acpar.filter_domains(model, complete=True).domains == {
        **{"m[0][0]": [3, 4], "m[0][1]": [1, 3, 4], "m[1][1]": [7]},
        **{"x[0]": [0], "x[1]": [5], "x[2]": [-1], "v": [2, 8], "w": [2, 8]},
    }


def total(attributes="", parts="", condition="(le,5)"):
    return f"<sum{attributes}> <list> x[] </list> {parts} <condition>{condition}</condition> </sum>"


REFUSED = {
    '"reifiedBy" = "b" of "sum" is not supported': xcsp3(total(' reifiedBy="b"')),
    '"type" = "soft" of "sum"': xcsp3(total(' type="soft"')),
    '"rank" = "first" of "sum"': xcsp3(total(' rank="first"')),
    'its part "except" is not supported': xcsp3(total(parts="<except> 0 </except>")),
    '"condition" is not supported': xcsp3(total(parts="<condition> (ge,1) </condition>")),
    '"coeffs" has 2 entries, and needs 3': xcsp3(total(parts="<coeffs> 1 2 </coeffs>")),
    '"lt,5" stands outside|"lt" stands outside': xcsp3(total(condition="lt,5")),
    'constraint 2, "stretch": this kind': xcsp3(total() + "<stretch> x[] </stretch>"),
    '"type" = "hybrid-1"': xcsp3('<extension type="hybrid-1"> <list> x[] </list> </extension>'),
    r'"\(1,2\)" is not a tuple of 3': xcsp3(
        "<extension> <list> x[] </list> <supports> (1,2,3)(1,2) </supports> </extension>"
    ),
    'the operator "card"': xcsp3("<intension> eq(card(b),1) </intension>"),
    "sub cannot have 3": xcsp3("<intension> eq(sub(b,b,b),1) </intension>"),
    "is not an expression": xcsp3("<intension> eq(b,,1) </intension>"),
    "from 0 to 3 stands where a condition": xcsp3("<intension> or(x[0],b) </intension>"),
    "nested over the limit": xcsp3(f"<intension> {'not(' * 999}b{')' * 999} </intension>"),
    r"2\*\*62": xcsp3("<intension> eq(pow(x[0],62),b) </intension>"),
    r'"x\[3\]" is no variable': xcsp3("<allDifferent> x[3] b </allDifferent>"),
    "does not fit the size": xcsp3("<allDifferent> x[1..3] </allDifferent>"),
    "has 1 parameters, but gets 3": xcsp3(
        "<group> <intension> eq(%0,1) </intension> <args> x[] </args> </group>"
    ),
    '"b" stands outside': xcsp3("<allDifferent> <list> x[] </list> b </allDifferent>"),
    "several objectives": xcsp3("", f"<objectives>{'<minimize> b </minimize>' * 2}</objectives>"),
    '"CSP" or "COP"': xcsp3(kind="WCSP"),
    '"symbolic" is not supported': xcsp3(variables='<var id="c" type="symbolic"> red </var>'),
    r'"0..\+infinity" is not an integer': xcsp3(variables='<var id="c"> 0..+infinity </var>'),
    "cut off": xcsp3()[:-20],
    "no DOCTYPE": xcsp3().replace("<inst", '<!DOCTYPE a [<!ENTITY b "c">]><inst'),
    "1,000,000 variables": xcsp3().replace("[3]", "[99999][99999]"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_in_full_is_refused_by_name(read, message):
    with pytest.raises(acpar.InputError, match=message):
        read(REFUSED[message])


HUGE = [
    total(parts="<coeffs> 1x900000000 </coeffs>"),
    f"<group> {total(parts='<coeffs> 1x%0 </coeffs>')} <args> 900000000 </args> </group>",
    f"<group> <allEqual> %... </allEqual> {'<args> x[] </args>' * 3000} </group>",
    f"<allEqual> {'x[] ' * 3000} </allEqual>",
    "<slide> <list> x[] </list> <allEqual> %0 x[] </allEqual> </slide>",
    "<count> <list> x[] </list> <values> 0..900000000 </values> </count>",
    "<circuit> x[] </circuit>",
    "<channel> x[] </channel>",
    "<precedence> x[] </precedence>",
    "<nValues> <list> x[] </list> <condition> (le,3) </condition> </nValues>",
    "<binPacking> <list> x[] </list> <sizes> x[] </sizes> <limits> x[] </limits> </binPacking>",
]


@pytest.mark.parametrize("constraint", HUGE, ids=range(len(HUGE)))
def test_a_small_file_that_expands_too_far_is_refused(read, constraint):
    with pytest.raises(acpar.InputError, match="over the limit of 4,000,000 terms"):
        read(xcsp3(constraint, variables='<array id="x" size="[3000]"> 0..99999 </array>'))


def test_a_missing_library_names_its_extra(read, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(acpar.InputError, match=r"pip install 'acpar\[xcsp3\]'"):
        read(xcsp3())


def test_a_damaged_file_is_read_or_refused():
    rng, readable = random.Random(0), 0
    for seed in seeds(600, 1500):
        draw = constructs.Draw(seed)
        text, _ = constructs.instance(draw, rng.choice(constructs.MAKERS)(draw)[0])
        words = text.split(" ")
        words[rng.randrange(len(words))] = rng.choice([*words, "", "-1", "9" * 19, "3..1", "()"])
        text = " ".join(words) if seed % 3 else damaged(rng, text.encode()).decode("latin-1")
        print(text)
        with suppress(acpar.InputError):
            readable += bool(read_xcsp3(text))
    assert readable


@pytest.mark.full
def test_every_public_file_is_read(data):
    paths = list((data / "xcsp3").glob("*.xml"))
    assert paths
    for path in paths:
        assert isinstance(acpar.read(path), acpar.Constraint)


@pytest.mark.parametrize("name", ["HSP", "IHTC", "Mapping", "ProductShelves"][: draws(1, 3)])
def test_the_checker_of_xcsp3_accepts_the_solution_of_a_public_file(data, name):
    package = importlib.util.find_spec("pycsp3")
    if package is None or shutil.which("java") is None:
        pytest.skip("XCSP3's own checker needs PyCSP3 and Java")
    path = data / "xcsp3" / f"{name}.xml"
    model = acpar.read(path)
    found = model._bridge.answer(Question(aim=Aim.ANY), Deadline()).best
    cost, solution = (
        round(model._units.shown(found.cost)),
        model._assignment(found.values),
    )
    lists = " ".join(solution), " ".join(map(str, solution.values()))
    text = f'<instantiation type="solution" cost="{cost}"> <list> %s </list> <values> %s </values>'
    (jar,) = Path(package.origin).parent.glob("solvers/ace/ACE-*.jar")
    command = ["java", "-cp", jar, "org.xcsp.parser.callbacks.SolutionChecker", path]
    given = f"{text % lists} </instantiation>"
    verdict = subprocess.run(command, input=given, capture_output=True, text=True).stdout
    assert verdict.splitlines()[-1].split() == ["OK", str(cost)], verdict
