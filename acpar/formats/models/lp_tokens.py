"""The words of an LP file, and which of them begin a section."""

import re
from enum import Enum, auto
from typing import NamedTuple

from acpar.core.errors import InputError, quote
from acpar.formats.models.linear_model import LineError

_TOKEN = re.compile(
    r"""\s*+(?:
      (?<!\S)(?P<LABEL>[^\s:<>=+\-*^\[\]](?:[^\s:<>=\[\]]|\[[^\s\[\]]*+\])*+)\s*+:(?!:)
    | (?P<NUMBER>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?)(?![.,])
    | (?P<ARROW><?-+>|::)
    | (?P<SENSE>[<>]=?|=[<>=]?)
    | (?P<SYMBOL>[-+*^\[\]/:])
    | (?P<NAME>[^\s0-9.:<>=+\-*^\[\]](?:[^\s:<>=+\-*^\[\]]|\[[^\s\[\]]*+\])*+)
    | (?P<OTHER>\S+)
    )""",
    re.VERBOSE,
)
_SPELLINGS = {
    "minimize": ("minimize", "minimise", "minimum", "min"),
    "maximize": ("maximize", "maximise", "maximum", "max"),
    "constraints": ("subject to", "such that", "st", "s.t.", "st."),
    "more constraints": ("lazy constraints", "user cuts"),
    "bounds": ("bounds", "bound"),
    "generals": ("generals", "general", "gen", "integers", "integer", "int"),
    "binaries": ("binaries", "binary", "bin"),
    "semis": ("semi - continuous", "semis", "semi"),
    "special ordered sets": ("sos",),
    "general constraints": ("general constraints", "general constraint", "gencons", "g.c."),
    "piecewise-linear functions": ("pwlobj", "pwl"),
    "scenarios": ("scenario",),
    "end": ("end",),
}
_SECTIONS = {
    tuple(spelling.split()): section
    for section, spellings in _SPELLINGS.items()
    for spelling in spellings
}
_FIRST_WORDS = {words[0] for words in _SECTIONS}
INFINITY = ("inf", "infinity")
RESERVED = {words[0] for words in _SECTIONS if len(words) == 1} | {*INFINITY, "free"}


class Kind(Enum):
    """What a token is."""

    LABEL = auto()
    """The name of a row or of the objective, without its colon."""
    NUMBER = auto()
    ARROW = auto()
    SENSE = auto()
    SYMBOL = auto()
    NAME = auto()
    OTHER = auto()
    END_OF_FILE = auto()


class Token(NamedTuple):
    """A word, and where it starts."""

    kind: Kind
    text: str
    line: int
    indent: int | None
    """None unless it is the first on its line."""


class Tokens:
    """A cursor over a file's tokens. It holds only those of the next few lines."""

    def __init__(self, text: str) -> None:
        self._lines = enumerate(text.split("\n"), 1)
        self._ahead: list[Token] = []
        """The next token comes last."""
        self.last = Token(Kind.END_OF_FILE, "", 1, None)

    def peek(self, offset: int = 0) -> Token:
        while len(self._ahead) <= offset:
            self._ahead[:0] = reversed(self._next_line())
        return self._ahead[-1 - offset]

    def take(self) -> Token:
        self.peek()
        self.last = self._ahead.pop()
        return self.last

    def take_if(self, *symbols: str) -> bool:
        """Take the next token if it is one of these symbols."""
        token = self.peek()
        if token.kind is Kind.SYMBOL and token.text in symbols:
            self.take()
            return True
        return False

    def expect(self, kind: Kind, what: str) -> Token:
        if self.peek().kind is not kind:
            raise self.unexpected(what)
        return self.take()

    def unexpected(self, what: str) -> InputError:
        token = self.peek()
        if token.kind is Kind.END_OF_FILE:
            return InputError('an LP file ends in "End", so this one may be truncated')
        cause = f"expected {what}, not {quote(token.text)}"
        return LineError(token.line, f"this is not a valid LP file: {cause}")

    def keyword(self) -> tuple[str, int] | None:
        """The section that the next tokens spell, if any, and how many they are."""
        first = self.peek()
        if first.kind is not Kind.NAME or first.text.lower() not in _FIRST_WORDS:
            return None
        for count in (3, 2, 1):
            tokens = [self.peek(offset) for offset in range(count)]
            words = tuple(token.text.lower() for token in tokens)
            is_one_phrase = tokens[-1].line == first.line and tokens[-1].kind is Kind.NAME
            if is_one_phrase and words in _SECTIONS:
                return _SECTIONS[words], count
        return None

    def _next_line(self) -> list[Token]:
        for number, line in self._lines:
            tokens: list[Token] = []
            for match in _TOKEN.finditer(line.partition("\\")[0].rstrip()):
                kind = match.lastgroup or ""
                indent = None if tokens else match.start(kind)
                tokens.append(Token(Kind[kind], match[kind], number, indent))
            if tokens:
                return tokens
        return [Token(Kind.END_OF_FILE, "", self.last.line, 0)]
