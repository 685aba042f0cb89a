"""Blocks, groups and slides, written out as the constraints that they stand for."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3.budget import CELL
from acpar.formats.xcsp3.declarations import Declarations
from acpar.formats.xcsp3.markup import check_attributes, parts_of, unsupported_attribute
from acpar.formats.xcsp3.notation import integer_of

_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")


def entries_of(section: Element) -> Iterator[Element]:
    """The constraints, groups and slides, in order, without the blocks around them."""
    waiting = [section]
    while waiting:
        entry = waiting.pop()
        if entry is section or entry.tag == "block":
            check_attributes(entry)
            waiting += reversed(parts_of(entry))
        else:
            yield entry


def size_of(entry: Element, declared: Declarations) -> float:
    """About how many terms the entry stands for, without writing them out."""
    if entry.tag not in ("group", "slide"):
        return sum(_size_of_text(each, declared) for each in entry.iter())
    template, lists = _template_and_lists(entry)
    listed = sum(_size_of_text(each, declared) for each in lists)
    texts = "".join(template.itertext())
    copies = len(lists) if entry.tag == "group" else listed // _count(lists[0], "offset", 1)
    own = sum(_size_of_text(each, declared) for each in template.iter())
    return copies * own + listed * max(1, texts.count("%...")) + copies * texts.count("%") / 2


def constraints_of(entry: Element, declared: Declarations) -> Iterator[Element]:
    if entry.tag not in ("group", "slide"):
        yield entry
        return
    template, lists = _template_and_lists(entry)
    parameters = _PARAMETER.findall("".join(template.itertext()))
    numbered = 1 + max((int(each) for each in parameters if each != "..."), default=-1)
    if entry.tag == "group":
        check_attributes(entry)
        for arguments in lists:
            check_attributes(arguments)
        every: Iterator[list[str]] = (declared.expanded(each.text or "") for each in lists)
    else:
        every = _windows(entry, lists, numbered, declared)
    for words in every:
        if len(words) < numbered or (len(words) > numbered and "..." not in parameters):
            raise InputError(f"its template has {numbered} parameters, but gets {len(words)}")
        yield _filled(template, words, words[numbered:])


def _size_of_text(element: Element, declared: Declarations) -> float:
    text = element.text or ""
    if element.tag in ("supports", "conflicts", "transitions"):
        return CELL * (text.count(",") + text.count("("))
    return declared.size_of(text) + text.count(",") / 2


def _template_and_lists(entry: Element) -> tuple[Element, list[Element]]:
    tag = "args" if entry.tag == "group" else "list"
    lists = [each for each in parts_of(entry) if each.tag == tag and not len(each)]
    templates = [each for each in entry if each.tag != tag or len(each)]
    if len(templates) != 1 or not (lists or entry.tag == "group"):
        raise InputError(f"a {quote(entry.tag)} needs one constraint, and its {quote(tag)}")
    if any(len(part) for part in templates[0]):
        raise InputError(f"a {quote(templates[0].tag)} in a {quote(entry.tag)} is not supported")
    return templates[0], lists


def _windows(
    slide: Element, lists: list[Element], parameters: int, declared: Declarations
) -> Iterator[list[str]]:
    """Each list gives so many of the arguments, and then moves on by its offset."""
    check_attributes(slide, "circular")
    if slide.get("circular", "false") not in ("true", "false"):
        raise unsupported_attribute(slide, "circular")
    is_circular = slide.get("circular") == "true"
    sliding = []
    for each in lists:
        check_attributes(each, "offset", "collect")
        width = _count(each, "collect", parameters if len(lists) == 1 else 1)
        words = declared.expanded(each.text or "")
        if width > len(words):
            raise InputError(f"it takes {width} terms at a time from a list of {len(words)}")
        starts = range(0, len(words) - (0 if is_circular else width - 1), _count(each, "offset", 1))
        sliding.append((words + words[:width], starts, width))
    if len({len(starts) for _, starts, _ in sliding}) > 1:
        raise InputError("its lists do not give the same number of constraints")
    for step in range(len(sliding[0][1])):
        yield [word for words, at, width in sliding for word in words[at[step] : at[step] + width]]


def _count(element: Element, name: str, usual: int) -> int:
    count = integer_of(element.get(name, str(usual)).strip())
    if count < 1:
        raise InputError(f"{name} must be at least 1, not {count}")
    return count


def _filled(template: Element, words: list[str], rest: list[str]) -> Element:
    def argument(found: re.Match[str]) -> str:
        if found[1] != "...":
            return words[int(found[1])]
        depth = found.string.count("(", 0, found.start()) - found.string.count(
            ")", 0, found.start()
        )
        return ("," if depth else " ").join(rest)

    filled = Element(template.tag, template.attrib)
    text = template.text or ""
    filled.text = _PARAMETER.sub(argument, text) if "%" in text else text
    filled.extend([_filled(part, words, rest) for part in template])
    return filled
