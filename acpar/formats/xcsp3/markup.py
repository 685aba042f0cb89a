"""The XML of an XCSP3 file. Nothing in it is passed over that could change a meaning."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3.budget import MAX_SIZE

_START = re.compile(r"<instance\b[^>]{0,500}?XCSP3")
_REMARKS = ("id", "class", "note")
_SECTIONS = ("variables", "constraints", "objectives", "annotations")
_LONGEST_FILE = 25 * MAX_SIZE
"""In characters."""


def looks_like_xcsp3(text: str) -> bool:
    return text[:100_000].lstrip().startswith("<") and _START.search(text, 0, 100_000) is not None


def instance_of(text: str) -> Element:
    """The root, with each of its sections at most once."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError("an XCSP3 file has no DOCTYPE and no entities")
    if len(text) > _LONGEST_FILE or text.count("<") > MAX_SIZE:
        raise InputError(f"the model is over the limit of {MAX_SIZE:,} terms")
    try:
        instance = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        line = error.position[0]
        raise InputError(f"line {line} is not valid XML, or the file is cut off") from None
    if instance.tag != "instance" or instance.get("type") not in ("CSP", "COP"):
        raise InputError('acpar reads an XCSP3 instance only of the type "CSP" or "COP"')
    check_attributes(instance, "format", "type")
    seen = set()
    for section in instance:
        if section.tag not in _SECTIONS or section.tag in seen:
            raise InputError(f"the section {quote(section.tag)} is unknown, or is there twice")
        seen.add(section.tag)
    for element in instance.iter():
        if stray := (element.tail or "").strip():
            raise InputError(f"{quote(stray)} stands outside any element that could hold it")
    return instance


def check_attributes(element: Element, *known: str) -> None:
    for name in element.attrib:
        if name not in known and name not in _REMARKS:
            raise unsupported_attribute(element, name)


def unsupported_attribute(element: Element, name: str) -> InputError:
    given = f"{quote(name)} = {quote(element.get(name))}"
    return InputError(f"the attribute {given} of {quote(element.tag)} is not supported")


def parts_of(element: Element) -> list[Element]:
    """The children of an element that may have nothing else."""
    if stray := (element.text or "").strip():
        raise InputError(f"{quote(stray)} stands outside any element that could hold it")
    return list(element)
