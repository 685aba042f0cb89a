"""The variables of an XCSP3 file, and the short ways in which it refers to many of them."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np
from ortools.sat.python.cp_model import Domain

from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3.budget import MAX_VARIABLES
from acpar.formats.xcsp3.markup import check_attributes
from acpar.formats.xcsp3.notation import REPEAT, domain_of, words_of
from acpar.formats.xcsp3.writer import CpSatWriter, WeightedSum

_ID = re.compile(r"[^\W\d]\w{0,199}")
_SIZE = re.compile(r"(?:\[[0-9]{1,18}\]){1,20}")
_CELLS = re.compile(r"([^\W\d]\w*)((?:\[(?:[0-9]{1,18}(?:\.\.[0-9]{1,18})?)?\])+)")
_NO_VARIABLE = -1


class Declarations:
    """They are the first variables of the CP-SAT model, in the order of the file."""

    def __init__(self, section: Element, writer: CpSatWriter) -> None:
        shapes = list(map(_shape_of, section))
        if not 0 < sum(map(math.prod, shapes)) <= MAX_VARIABLES:
            raise InputError(f"the model must have from 1 to {MAX_VARIABLES:,} variables")
        self._budget = writer.budget
        self.names: list[str] = []
        self._arrays: dict[str, IndexArray] = {}
        """The variable in each cell. A single one has an array with no axis."""
        self._declared: dict[str, Element] = {}
        for element, shape in zip(section, shapes, strict=True):
            try:
                self._declare(element, shape, writer)
            except InputError as error:
                raise InputError(f"the variable {quote(element.get('id'))}: {error}") from None
        self._numbers = {name: number for number, name in enumerate(self.names)}

    def variable(self, name: str) -> WeightedSum:
        if name not in self._numbers:
            raise InputError(f"{quote(name)} is no variable of the model")
        return WeightedSum(((self._numbers[name], 1),))

    def size_of(self, text: str) -> int:
        """The most words that `expanded` gives, without making them."""
        size = 0
        for word in text.split():
            if found := REPEAT.fullmatch(word):
                size += int(found[2])
            else:
                size += self._cells(word).size if self._is_short_form(word) else 1
        return size

    def expanded(self, text: str) -> list[str]:
        """The words of a list, with those such as x[2][] and 5x3 written out."""
        words: list[str] = []
        for word in words_of(text):
            if found := REPEAT.fullmatch(word):
                self._budget.check(len(words) + int(found[2]))
                words += [found[1]] * int(found[2])
            elif self._is_short_form(word):
                cells = self._cells(word).reshape(-1)
                words += [self.names[number] for number in cells[cells != _NO_VARIABLE].tolist()]
                self._budget.check(len(words))
            else:
                words.append(word)
        return words

    def matrix(self, word: str) -> list[list[str]]:
        """The rows of a short form with two open axes."""
        cells = self._cells(word) if self._is_short_form(word) else np.empty(0, dtype=np.int64)
        if cells.ndim != 2 or (cells == _NO_VARIABLE).any():
            raise InputError(f"{quote(word)} is not a full matrix of variables")
        return [[self.names[number] for number in row] for row in list(cells)]

    def _declare(self, element: Element, shape: tuple[int, ...], writer: CpSatWriter) -> None:
        name = element.get("id", "")
        if not _ID.fullmatch(name) or name in self._arrays:
            raise InputError("its id is no name, or is there twice")
        if element.get("type", "integer") != "integer":
            raise InputError(f"the type {quote(element.get('type'))} is not supported")
        check_attributes(element, "type", "as", *["size"] * bool(shape))
        if (other := element.get("as")) is not None:
            if other not in self._declared or len(element) or (element.text or "").strip():
                raise InputError(f"it needs no domain but that of an earlier {quote(other)}")
            element = self._declared[other]
        self._declared[name] = element
        self._arrays[name] = cells = np.full(shape, _NO_VARIABLE)
        domains = self._mark_domains(name, element)
        for place in np.ndindex(shape):
            if cells[place] != _NO_VARIABLE:
                self.names.append(name + "".join(f"[{index}]" for index in place))
                writer.variable(domains[cells[place]], self.names[-1])
                cells[place] = len(self.names) - 1

    def _mark_domains(self, name: str, element: Element) -> list[Domain]:
        """Each cell of the array gets the place of its domain among those returned."""
        cells = self._arrays[name]
        if not len(element):
            cells[...] = 0
        elif (element.text or "").strip() or any(each.tag != "domain" for each in element):
            raise InputError("it needs one domain, or one <domain> for each part")
        for number, part in enumerate(element):
            check_attributes(part, "for")
            for word in part.get("for", "").split():
                if word == "others":
                    cells[cells == _NO_VARIABLE] = number
                    continue
                found = _CELLS.fullmatch(word)
                if found is None or found[1] != element.get("id"):
                    raise InputError(f"{quote(word)} is no part of it")
                index = _index_of(word, found[2], cells.shape)
                if (cells[index] != _NO_VARIABLE).any():
                    raise InputError(f"{quote(word)} has two domains")
                cells[index] = number
        domains = [domain_of(part.text or "") for part in (element if len(element) else [element])]
        if any(domain.is_empty() for domain in domains):
            raise InputError("its domain is empty")
        return domains

    def _is_short_form(self, word: str) -> bool:
        return ("[]" in word or ".." in word) and "[" in word and "(" not in word

    def _cells(self, word: str) -> IndexArray:
        found = _CELLS.fullmatch(word)
        if found is None or found[1] not in self._arrays:
            raise InputError(f"{quote(word)} is no part of an array of the model")
        cells = self._arrays[found[1]]
        return np.asarray(cells[_index_of(word, found[2], cells.shape)])


def _shape_of(element: Element) -> tuple[int, ...]:
    if element.tag == "var":
        return ()
    if element.tag != "array":
        raise InputError(f"{quote(element.tag)} among the variables is not supported")
    if not _SIZE.fullmatch(size := element.get("size", "").strip()) or "[0]" in size:
        raise InputError(f"the array {quote(element.get('id'))} needs a size such as [3][4]")
    return tuple(map(int, re.findall(r"\d+", size)))


def _index_of(word: str, brackets: str, shape: tuple[int, ...]) -> tuple[int | slice, ...]:
    parts = brackets[1:-1].split("][")
    index: list[int | slice] = []
    for part, size in zip(parts, shape, strict=False):
        first, dots, last = part.partition("..")
        start, end = int(first or 0), int(last or first or size - 1)
        if not start <= end < size:
            break
        index.append(slice(start, end + 1) if dots or not part else start)
    if not len(index) == len(parts) == len(shape):
        raise InputError(f"{quote(word)} does not fit the size of its array")
    return tuple(index)
