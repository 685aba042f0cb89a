"""Reads LP files in CPLEX's format, as Gurobi, SCIP, HiGHS, GLPK, PuLP and Pyomo also write it."""

import math
import re
from dataclasses import dataclass, field

from acpar.core.errors import InputError, quote
from acpar.formats.models.linear_model import (
    Column,
    FileProgram,
    LineError,
    Row,
    as_limit,
    check_bounds,
    check_limits,
    checked_cost,
    checked_entry,
    unsupported,
)
from acpar.formats.models.lp_tokens import INFINITY, Kind, Tokens

_LP_SOLVE = re.compile(r"^[ \t]*+(?:/\*.*?\*/[ \t]*+)?(?:min|max)\w*+[ \t]*+:[^;]*+;", re.M | re.I)
_END = re.compile(r"(?:^|\s)end\b", re.I)
_UNSUPPORTED = (
    "special ordered sets",
    "general constraints",
    "piecewise-linear functions",
    "scenarios",
)


@dataclass
class _Expression:
    """A sum of terms, by the numbers of their columns."""

    constant: float = 0.0
    linear: dict[int, float] = field(default_factory=dict)


def read_lp(text: str) -> FileProgram:
    if not _END.search(text):
        if _LP_SOLVE.search(text):
            raise InputError(
                "this is in lp_solve's dialect of LP, and acpar reads CPLEX's: "
                "convert it with lp_solve -parse FILE -wfmps model.mps"
            )
        raise InputError('an LP file ends in "End", so this one may be truncated')
    return _LpReader(Tokens(text)).read()


class _LpReader:
    """A method for each kind of statement, which takes its tokens."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._model = FileProgram()
        self._columns: dict[str, int] = {}
        self._binaries: list[Column] = []
        self._header_indent = tokens.peek().indent or 0

    def read(self) -> FileProgram:
        self._objective()
        statements = {
            "constraints": self._constraint,
            "more constraints": self._constraint,
            "bounds": self._bound,
            "generals": self._general,
            "binaries": self._binary,
            "semis": self._semi,
        }
        while (section := self._take_header()) != "end":
            if section in ("minimize", "maximize"):
                raise unsupported(self._tokens.last.line, "several objectives")
            while not self._is_at_header():
                if self._tokens.peek().kind is Kind.END_OF_FILE:
                    raise self._tokens.unexpected("End")
                if section in _UNSUPPORTED:
                    raise unsupported(self._tokens.peek().line, section)
                statements[section]()
        if (extra := self._tokens.peek()).kind is not Kind.END_OF_FILE:
            raise LineError(extra.line, f'{quote(extra.text)} comes after "End"')
        return self._finished()

    def _is_at_header(self) -> bool:
        """A variable may be called `bin` or `end` too. What stands around the word tells which it
        is, and where nothing does the file is refused."""
        tokens = self._tokens
        if (keyword := tokens.keyword()) is None:
            return False
        word = tokens.peek()
        after = tokens.peek(keyword[1])
        if keyword[1] > 1 or (keyword[0] == "end" and after.kind is Kind.END_OF_FILE):
            return True
        is_alone = word.indent is not None and after.line > word.line
        if not is_alone and (after.kind is Kind.SENSE or after.text.lower() == "free"):
            return False
        if word.text not in self._columns:
            return True
        if not is_alone or (word.indent or 0) > self._header_indent:
            return False
        raise LineError(
            word.line, f"{quote(word.text)} could be a variable or a section: rename it"
        )

    def _take_header(self) -> str:
        tokens = self._tokens
        if (keyword := tokens.keyword()) is None:
            raise tokens.unexpected('a sign, or a section such as "Subject To"')
        for _ in range(keyword[1]):
            tokens.take()
        tokens.take_if(":")
        is_alone = tokens.peek().line == tokens.last.line < tokens.peek(1).line
        if keyword[0] == "more constraints" and tokens.peek().kind is Kind.NUMBER and is_alone:
            tokens.take()  # Gurobi's level of laziness
        return keyword[0]

    def _objective(self) -> None:
        tokens = self._tokens
        model = self._model
        keyword = tokens.keyword()
        if keyword is None or keyword[0] not in ("minimize", "maximize"):
            raise tokens.unexpected('"Minimize" or "Maximize"')
        model.maximize = self._take_header() == "maximize"
        opening = "".join(tokens.peek(offset).text.lower() for offset in range(3))
        if opening.startswith("multi-objective"):
            raise unsupported(tokens.peek().line, "several objectives")
        if tokens.peek().kind is Kind.LABEL:
            model.objective_name = tokens.take().text
        expression = self._expression(is_objective=True)
        model.offset = checked_cost(expression.constant, tokens.last.line)
        for column, cost in expression.linear.items():
            model.columns[column].cost = checked_cost(cost, tokens.last.line)

    def _constraint(self) -> None:
        """`terms <= 3`, `3 >= terms` or `1 <= terms <= 3`. Constants may be among the terms."""
        tokens = self._tokens
        row = Row(tokens.take().text if tokens.peek().kind is Kind.LABEL else "")
        limits = []
        if self._is_at_leading_limit():
            figure = self._limit()
            sense = _turned(self._sense())
            limits.append((sense, figure))
        expression = self._expression(is_objective=False)
        if not limits or (tokens.peek().kind is Kind.SENSE and expression.linear):
            limits.append((self._sense(), self._limit()))
        self._end_of_constraint()
        line = tokens.last.line
        for side, figure in self._sides(limits).items():
            setattr(row, side, as_limit(figure - checked_cost(expression.constant, line)))
        check_limits(row, line)
        for column, figure in expression.linear.items():
            if figure:
                row.entries[column] = checked_cost(figure, line)
        self._model.rows.append(row)

    def _end_of_constraint(self) -> None:
        """In `x >= 2 y`, solvers would take y for the start of the next constraint."""
        after = self._tokens.peek()
        if after.kind is Kind.ARROW:
            raise unsupported(after.line, "indicator constraints")
        if after.indent is None and after.kind is not Kind.LABEL and not self._is_at_header():
            raise self._tokens.unexpected("nothing after the number on the right")

    def _expression(self, *, is_objective: bool) -> _Expression:
        tokens = self._tokens
        expression = _Expression()
        is_first = True
        while True:
            sign = self._signs()
            if sign is None and (not is_first or not self._is_at_term()):
                return expression
            is_first = False
            factor = sign or 1.0
            if tokens.take_if("["):
                if not is_objective:
                    raise unsupported(tokens.last.line, "quadratic constraints")
                self._quadratic_terms(factor)
                continue
            if tokens.peek().kind is Kind.NUMBER:
                factor *= float(tokens.take().text)
                if not tokens.take_if("*") and not self._is_at_factor():
                    expression.constant += factor
                    continue
            column = self._column()
            expression.linear[column] = expression.linear.get(column, 0.0) + factor

    def _quadratic_terms(self, outer_sign: float) -> None:
        """`[ a x ^ 2 + b x * y ] / 2`, from just after its bracket."""
        tokens = self._tokens
        quadratic = self._model.quadratic
        is_first = True
        while not tokens.take_if("]"):
            if (sign := self._signs()) is None and not is_first:
                raise tokens.unexpected('a sign or "]"')
            is_first = False
            factor = outer_sign * (sign or 1.0)
            if tokens.peek().kind is Kind.NUMBER:
                factor *= float(tokens.take().text)
            first = second = self._column()
            if tokens.take_if("*"):
                second = self._column()
            else:
                self._two_after("^")
            cell = min(first, second), max(first, second)
            total = quadratic.pop(cell, 0.0) + (factor if first == second else factor / 2)
            if checked_entry(total, tokens.last.line):
                quadratic[cell] = total
        self._two_after("/")

    def _two_after(self, symbol: str) -> None:
        tokens = self._tokens
        has_number = tokens.take_if(symbol) and tokens.peek().kind is Kind.NUMBER
        if not (has_number and float(tokens.peek().text) == 2):
            raise tokens.unexpected(f'"{symbol} 2"')
        tokens.take()

    def _bound(self) -> None:
        """`x <= 3`, `3 >= x`, `1 <= x <= 3`, `x = 3` or `x free`. A later bound overrides."""
        tokens = self._tokens
        limits = []
        if self._is_at_leading_limit():
            figure = self._limit()
            sense = _turned(self._sense())
            limits.append((sense, figure))
        column = self._model.columns[self._column()]
        if not limits and tokens.peek().text.lower() == "free":
            tokens.take()
            limits = [(">", -math.inf), ("<", math.inf)]
        elif not limits or tokens.peek().kind is Kind.SENSE:
            limits.append((self._sense(), self._limit()))
        for side, figure in self._sides(limits).items():
            setattr(column, side, figure)
        column.line = tokens.last.line

    def _general(self) -> None:
        self._model.columns[self._column()].is_integer = True

    def _binary(self) -> None:
        self._binaries.append(self._model.columns[self._column()])

    def _semi(self) -> None:
        self._model.columns[self._column()].is_semi = True

    def _finished(self) -> FileProgram:
        for column in self._binaries:
            column.is_integer = True
            column.lower = max(column.lower, 0.0)
            column.upper = min(column.upper, 1.0)
        for column in self._model.columns:
            check_bounds(column)
        return self._model

    def _sides(self, limits: list[tuple[str, float]]) -> dict[str, float]:
        """The lower and the upper limit, from senses that have the terms on their left."""
        if len(limits) == 2 and {sense for sense, _ in limits} != {"<", ">"}:
            raise LineError(self._tokens.last.line, "a range needs <= twice, or >= twice")
        sides = {}
        for sense, figure in limits:
            if sense != "<":
                sides["lower"] = figure
            if sense != ">":
                sides["upper"] = figure
        return sides

    def _is_at_term(self) -> bool:
        token = self._tokens.peek()
        if token.kind is Kind.NAME:
            return not self._is_at_header()
        return token.kind is Kind.NUMBER or token.text == "["

    def _is_at_factor(self) -> bool:
        """Whether the number just taken multiplies a variable, and is no constant."""
        token = self._tokens.peek()
        return token.kind is Kind.NAME and (token.indent is None or not self._is_at_header())

    def _is_at_leading_limit(self) -> bool:
        """Whether a number and a sense come next, with terms after them."""
        tokens = self._tokens
        offset = int(tokens.peek().kind is Kind.SYMBOL and tokens.peek().text in "+-")
        first = tokens.peek(offset)
        is_number = first.kind is Kind.NUMBER or first.text.lower() in INFINITY
        return (
            is_number
            and first.text not in self._columns
            and tokens.peek(offset + 1).kind is Kind.SENSE
        )

    def _signs(self) -> float | None:
        """The product of the signs that come next, if any do."""
        sign = None
        while self._tokens.take_if("+", "-"):
            sign = (sign or 1.0) * (-1.0 if self._tokens.last.text == "-" else 1.0)
        return sign

    def _sense(self) -> str:
        text = self._tokens.expect(Kind.SENSE, "a sign, or one of <=, >= and =").text
        return text.strip("=") or "="

    def _limit(self) -> float:
        tokens = self._tokens
        sign = self._signs() or 1.0
        if tokens.peek().text.lower() in INFINITY:
            tokens.take()
            return sign * math.inf
        return as_limit(sign * float(tokens.expect(Kind.NUMBER, "a number").text)) + 0.0

    def _column(self) -> int:
        token = self._tokens.expect(Kind.NAME, "a variable")
        if token.text not in self._columns:
            self._columns[token.text] = len(self._columns)
            self._model.columns.append(Column(token.text, line=token.line))
        return self._columns[token.text]


def _turned(sense: str) -> str:
    return {"<": ">", ">": "<"}.get(sense, sense)
