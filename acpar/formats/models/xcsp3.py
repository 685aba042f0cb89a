"""The constraint of an XCSP3 file, which CPMpy translates for CP-SAT.

Its parser prints, exits and changes `sys.argv`, so it runs in a process of its own. It also passes
over what it does not know, so the file is first checked here.
"""

import json
import math
import re
import subprocess
import sys
from xml.etree import ElementTree

from acpar.bridges.bridge import require
from acpar.bridges.solver_model import SolverModel
from acpar.core.errors import InputError, printable, quote
from acpar.formats.content import Parsed

MAX_VARIABLES = 1_000_000
MAX_SECONDS = 300
_START = re.compile(r"<instance\b[^>]{0,500}?XCSP3")
_RANGE = re.compile(r"(-?\d+)\.\.(-?\d+)")
_MOST_LISTED = 10_000_000
"""The parser lists each value of a range, unless that is a variable's whole domain."""
_SECTIONS = ("variables", "constraints", "objectives", "annotations")
_ATTRIBUTES = {
    *("id", "class", "note", "type", "size", "as", "for", "format", "startIndex", "startRowIndex"),
    *("startColIndex", "rank", "closed", "circular", "offset", "collect", "covered", "zeroIgnored"),
    "case",
}
"""Any other may change what a constraint means, as `reifiedBy` does."""


def looks_like_xcsp3(text: str) -> bool:
    return text.lstrip().startswith("<") and _START.search(text, 0, 100_000) is not None


def read_xcsp3(text: str) -> Parsed:
    for module in ("cpmpy", "pycsp3", "ortools"):
        require(module, "xcsp3", "an XCSP3 file")
    instance = _checked(text)
    command = [sys.executable, "-P", "-m", "acpar.formats.models.xcsp3_child"]
    try:
        child = subprocess.run(
            command,
            input=ElementTree.tostring(instance),
            capture_output=True,
            timeout=MAX_SECONDS,
            check=False,
        )
        fields = json.loads(child.stdout)
    except subprocess.TimeoutExpired:
        raise InputError(f"CPMpy did not read it within the limit of {MAX_SECONDS} s") from None
    except ValueError:
        raise InputError("CPMpy's reader of XCSP3 broke down, perhaps out of memory") from None
    if "fault" in fields:
        raise InputError(f"CPMpy cannot read this XCSP3: {printable(fields['fault'][:300])}")
    return Parsed("XCSP3 model", SolverModel(**fields))


def _checked(text: str) -> ElementTree.Element:
    """Without its annotations, which only advise a search."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError("an XCSP3 file has no DOCTYPE and no entities")
    try:
        instance = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            f"line {error.position[0]} is not valid XML, or the file is cut off"
        ) from None
    if instance.tag != "instance" or instance.get("type") not in ("CSP", "COP"):
        raise InputError('acpar reads an XCSP3 instance only of the type "CSP" or "COP"')
    sections = [section.tag for section in instance]
    for section in sections:
        if section not in _SECTIONS or sections.count(section) > 1:
            raise InputError(f"the section {quote(section)} is unknown, or is there twice")
    if len(instance.findall("objectives/*")) > 1:
        raise InputError("the model has several objectives, and may have one")
    for annotations in instance.findall("annotations"):
        instance.remove(annotations)
    for element in instance.iter():
        _check_element(element)
    if not 0 < sum(map(_count_of, instance.findall("variables/*"))) <= MAX_VARIABLES:
        raise InputError(f"the model must have from 1 to {MAX_VARIABLES:,} variables")
    return instance


def _check_element(element: ElementTree.Element) -> None:
    if unknown := sorted(element.attrib.keys() - _ATTRIBUTES):
        raise InputError(
            f"the attribute {quote(unknown[0])} of {quote(element.tag)} is not supported"
        )
    if element.get("type") == "soft":
        raise InputError(f"a soft {quote(element.tag)} is not supported")
    text = (element.text or "").strip()
    is_domain = element.tag in ("var", "array", "domain") and _RANGE.fullmatch(text)
    for first, last in () if is_domain else _RANGE.findall(text):
        if max(len(first), len(last)) > 20 or int(last) - int(first) > _MOST_LISTED:
            raise InputError(f"a range in {quote(element.tag)} is over {_MOST_LISTED:,} long")


def _count_of(declaration: ElementTree.Element) -> int:
    sizes = re.findall(r"\d+", declaration.get("size", ""))
    return math.prod(int(size[:20]) for size in sizes[:20])
