"""How XCSP3 writes integers, domains, lists, tuples and expressions."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import Domain

from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3.expressions import ARITIES, Call, Term, call
from acpar.formats.xcsp3.writer import between

_INTEGER = r"[-+]?[0-9]{1,19}"
INTEGER = re.compile(_INTEGER)
RANGE = re.compile(rf"({_INTEGER})\.\.({_INTEGER})")
REPEAT = re.compile(rf"({_INTEGER}|\*)x([0-9]{{1,19}})")
_LOOSE = re.compile(r"(?<=[(,{]) | (?=[),}])")
_PIECE = re.compile(r"[(){},]|[^(){},]+")
_CELL = r"(?:[-+]?[0-9]{1,18}|\*)"
_DEEPEST = 100
"""The limit on the nesting of an expression."""


class Tuples(NamedTuple):
    """The rows of a table."""

    values: IndexArray
    is_any: BoolArray
    """Where a row has a star."""


def words_of(text: str) -> list[str]:
    """An expression is one word, even if it has spaces beside its commas."""
    return _LOOSE.sub("", " ".join(text.split())).split()


def integer_of(word: str) -> int:
    if not INTEGER.fullmatch(word):
        raise InputError(f"{quote(word)} is not an integer")
    between(value := int(word), value)
    return value


def domain_of(text: str) -> Domain:
    """From values and ranges."""
    intervals = []
    for word in text.split():
        found = RANGE.fullmatch(word)
        first, last = map(integer_of, found.groups() if found else (word, word))
        if first > last:
            raise InputError(f"the range {quote(word)} is empty")
        intervals.append([first, last])
    return Domain.from_intervals(intervals)


def rows_of(text: str) -> list[list[str]]:
    """The words of each row of "(a,b)(c,d)"."""
    rows: list[list[str]] = []
    depth = 0
    for piece in _PIECE.findall("".join(text.split())):
        depth += (piece == "(") - (piece == ")")
        if (piece, depth) == ("(", 1):
            rows.append([""])
        elif (piece, depth) == (",", 1):
            rows[-1].append("")
        elif depth > 0:
            rows[-1][-1] += piece
        elif (piece, depth) != (")", 0):
            raise InputError(f"{quote(piece)} stands outside the brackets of a tuple")
    if depth:
        raise InputError("a tuple lacks its closing bracket")
    return rows


def tuples_of(text: str, arity: int) -> Tuples:
    """Of integers and stars."""
    packed = text.translate(dict.fromkeys(map(ord, " \t\r\n")))
    end = re.match(rf"(?:\({_CELL}(?:,{_CELL}){{{arity - 1}}}\))*+", packed)
    assert end is not None
    if rest := packed[end.end() : end.end() + 60]:
        first = "".join(rest.partition(")")[:2])
        raise InputError(f"{quote(first)} is not a tuple of {arity} integers or stars")
    star = np.iinfo(np.int64).max
    flat = packed[1:-1].replace(")(", ",").replace("*", str(star))
    values = np.fromstring(flat, np.int64, sep=",").reshape(-1, arity)
    return Tuples(values, values == star)


def expression_of(word: str, variable: Callable[[str], Term]) -> Term:
    """`variable` gives the term of a name. A set may also be written in braces, or as a range."""
    if not word.endswith((")", "}")):
        return _leaf(word, variable)
    pieces = _PIECE.findall(word.replace("{", "set(").replace("}", ")"))
    open_calls: list[tuple[str, list[Term]]] = [("", [])]
    for before, piece, after in zip(["(", *pieces], pieces, [*pieces[1:], ")"], strict=False):
        is_term_due = before in ("(", ",")
        if piece == "(" and before not in ("(", ",", ")"):
            open_calls.append((before, []))
        elif piece == ")" and len(open_calls) > 1 and before != ",":
            operator, operands = open_calls.pop()
            open_calls[-1][1].append(_checked(operator, operands))
        elif (piece in ("(", ")")) or (piece == ",") == is_term_due:
            raise InputError(f"{quote(word)} is not an expression")
        elif piece != "," and after != "(":
            open_calls[-1][1].append(_leaf(piece, variable))
        if len(open_calls) > _DEEPEST:
            raise InputError(f"an expression is nested over the limit of {_DEEPEST} deep")
    if len(open_calls) > 1 or len(open_calls[0][1]) != 1:
        raise InputError(f"{quote(word)} is not an expression")
    return open_calls[0][1][0]


def _leaf(word: str, variable: Callable[[str], Term]) -> Term:
    if INTEGER.fullmatch(word):
        return integer_of(word)
    found = RANGE.fullmatch(word)
    return call("range", *map(integer_of, found.groups())) if found else variable(word)


def _checked(operator: str, operands: list[Term]) -> Call:
    if operator not in ARITIES:
        raise InputError(f"the operator {quote(operator)} is not supported")
    fewest, most = ARITIES[operator]
    if not fewest <= len(operands) <= most:
        raise InputError(f"{operator} cannot have {len(operands)} operands")
    return call(operator, *operands)
