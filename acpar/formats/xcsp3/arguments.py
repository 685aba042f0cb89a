"""The parts of one constraint or objective, as terms. Whatever is not asked for is refused."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar
from xml.etree.ElementTree import Element

from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3 import notation
from acpar.formats.xcsp3.declarations import Declarations
from acpar.formats.xcsp3.expressions import RELATIONS, Call, Encoder, Term, call
from acpar.formats.xcsp3.markup import check_attributes, parts_of, unsupported_attribute


class Condition(NamedTuple):
    """A relation with its right side, as in (le,10)."""

    operator: str
    operand: Term

    def on(self, term: Term) -> Call:
        return call(self.operator, term, self.operand)


@dataclass(eq=False)
class InstanceContext:
    """What the constraints of one file share."""

    encoder: Encoder
    declared: Declarations
    named: dict[str, Element]
    """The elements that have an id."""
    last_table: tuple[str, notation.Tuples] | None = None
    """With its text. The constraints of a group all have the same."""
    notes: list[str] = field(default_factory=list)


class Arguments:
    """The children of an element, by their tags. Text alone stands for the child `plain`."""

    def __init__(self, element: Element, instance: InstanceContext, plain: str = "list") -> None:
        self.instance = instance
        self.encoder = instance.encoder
        self._declared = instance.declared
        self._element = element
        self._parts = parts_of(element) if len(element) else [Element(plain)]
        if not len(element):
            self._parts[0].text = element.text
        self._asked: dict[Element, list[str]] = {element: []}
        """The elements that have been read, each with the attributes that were."""

    def check_all_read(self) -> None:
        for part in self._parts:
            if part not in self._asked or len(part):
                raise InputError(f"its part {quote(part.tag)} is not supported here")
        for element, names in self._asked.items():
            check_attributes(element, *names)

    def count(self, tag: str) -> int:
        return sum(part.tag == tag for part in self._parts)

    def has(self, tag: str) -> bool:
        return self.count(tag) > 0

    def text(self, tag: str, place: int = 0) -> str:
        """That of the child with the tag, or of the one at `place` among several."""
        part = self._part(tag, place)
        if (other := part.get("as")) is None:
            return part.text or ""
        self._asked[part].append("as")
        if other not in self.instance.named:
            raise InputError(f"no element has the id {quote(other)}")
        text = self.instance.named[other].text or ""
        self.encoder.budget.spend(self._declared.size_of(text) if "(" not in text else 0)
        return text

    def option(self, tag: str | None, name: str, *choices: str) -> str:
        """An attribute of a child, or with None of the element. The first choice is the default."""
        element = self._element if tag is None else self._part(tag, 0)
        self._asked[element].append(name)
        chosen = element.get(name, choices[0]).strip()
        if chosen not in choices:
            raise unsupported_attribute(element, name)
        return chosen

    def start(self, tag: str, place: int = 0, name: str = "startIndex") -> int:
        """The index of the first entry of a list."""
        part = self._part(tag, place)
        self._asked[part].append(name)
        return notation.integer_of(part.get(name, "0").strip())

    def words(self, tag: str, place: int = 0) -> list[str]:
        return self._declared.expanded(self.text(tag, place))

    def expression(self, word: str) -> Term:
        return notation.expression_of(word, self._declared.variable)

    def terms(
        self, tag: str, place: int = 0, *, like: Sequence[object] | None = None
    ) -> list[Term]:
        """Integers, variables or expressions: as many as are in `like`, or else at least one."""
        terms = [self._term(word) for word in self._without_ranges(self.words(tag, place))]
        return _of_length(terms, like, tag)

    def term(self, tag: str) -> Term:
        return self.terms(tag, like=[None])[0]

    def integers(self, tag: str, *, like: Sequence[object] | None = None) -> list[int]:
        values = list(map(notation.integer_of, self._without_ranges(self.words(tag))))
        return _of_length(values, like, tag)

    def excepted(self) -> list[int]:
        return self.integers("except") if self.has("except") and self.words("except") else []

    def amounts(self, tag: str, *, like: Sequence[object]) -> list[Condition]:
        """Each is a term to be equal to, or a range to be in."""
        amounts = [self.expression(word) for word in self.words(tag)]
        conditions = [Condition("in" if _is_range(each) else "eq", each) for each in amounts]
        return _of_length(conditions, like, tag)

    def lists(self) -> list[list[Term]]:
        """Several of the same length."""
        first = self.terms("list")
        return [first, *(self.terms("list", at, like=first) for at in range(1, self.count("list")))]

    def matrix(self, tag: str) -> list[list[Term]]:
        text = self.text(tag).strip()
        rows = notation.rows_of(text) if text.startswith("(") else self._declared.matrix(text)
        return [_of_length([self._term(word) for word in row], rows[0], tag) for row in rows]

    def tuples(self, tag: str, arity: int) -> notation.Tuples:
        text = self.text(tag)
        last = self.instance.last_table
        if last is None or last[0] is not text or last[1].values.shape[1] != arity:
            self.instance.last_table = last = text, notation.tuples_of(text, arity)
        return last[1]

    def conditions(self, tag: str, place: int = 0) -> list[Condition]:
        text = self.text(tag, place).replace("{", "set(").replace("}", ")")
        conditions = []
        for operator, *operands in notation.rows_of(text):
            if operator not in RELATIONS or len(operands) != 1:
                raise InputError(f"{quote(text.strip())} is no condition such as (le,10)")
            conditions.append(Condition(operator, self.expression(operands[0])))
        return conditions

    def condition(self, place: int = 0) -> Condition:
        return _of_length(self.conditions("condition", place), [None], "condition")[0]

    def post(self, term: Term) -> None:
        self.encoder.post(term)

    def _part(self, tag: str, place: int) -> Element:
        if (tag, place) not in self._places:
            raise InputError(f"it lacks its {quote(tag)}")
        part = self._places[tag, place]
        self._asked.setdefault(part, [])
        return part

    @cached_property
    def _places(self) -> dict[tuple[str, int], Element]:
        counters: defaultdict[str, Iterator[int]] = defaultdict(itertools.count)
        return {(part.tag, next(counters[part.tag])): part for part in self._parts}

    def _term(self, word: str) -> Term:
        term = self.expression(word)
        return self.encoder.defined(term) if isinstance(term, Call) else term

    def _without_ranges(self, words: list[str]) -> list[str]:
        listed: list[str] = []
        for word in words:
            if ".." in word and (found := notation.RANGE.fullmatch(word)):
                first, last = map(int, found.groups())
                self.encoder.budget.spend(max(last - first, 0))
                listed += map(str, range(first, last + 1))
            else:
                listed.append(word)
        return listed


Translator = Callable[[Arguments], None]
_Item = TypeVar("_Item")


def _is_range(term: Term) -> bool:
    return isinstance(term, Call) and term.operator == "range"


def _of_length(items: list[_Item], like: Sequence[object] | None, tag: str) -> list[_Item]:
    if like is None and not items:
        raise InputError(f"its {quote(tag)} is empty")
    if like is not None and len(items) != len(like):
        raise InputError(f"its {quote(tag)} has {len(items):,} entries, and needs {len(like):,}")
    return items
