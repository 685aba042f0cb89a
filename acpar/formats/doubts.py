"""Errors that offer the flags which would settle how a file is read."""

import shlex
from collections.abc import Iterable
from typing import NamedTuple

from acpar.core.errors import InputError, printable


class Remedy(NamedTuple):
    """Flags that are ready to paste, and when they are the right ones."""

    flags: str
    when: str


AS_RANKED = Remedy("--layout ranked", "if each row lists its choices, best first")


class NeedsFlags(InputError):
    """A file can be read in more than one way, or only with more flags."""

    def __init__(self, doubt: str, *remedies: Remedy) -> None:
        lines = "".join(f"\n  {line}" for line in aligned(remedies))
        super().__init__(f"{doubt}. Add {'one of these' if len(remedies) > 1 else 'this'}:{lines}")
        self.doubt = doubt
        self.remedies = remedies

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


class UnknownFormat(InputError):
    """A file is in none of the formats that are read."""

    def __init__(self, detail: str) -> None:
        super().__init__(f"this is in no known format: {detail}")

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


class Misfit(InputError):
    """A file of bare numbers does not have the shape of the format that was tried."""

    def __init__(self, message: str, fit: float = 0.0) -> None:
        super().__init__(message)
        self.fit = fit
        """From 0 to 1, how much of the file speaks for that format."""


def flag(name: str, value: object) -> str:
    """A flag with its value, quoted for a shell."""
    text = printable(str(value))
    return f"--{name}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"


def drop_flags(labels: Iterable[object]) -> str:
    return " ".join(flag("drop", label) for label in dict.fromkeys(labels))


def aligned(remedies: Iterable[Remedy]) -> list[str]:
    """A line for each, with the flags in one column."""
    listed = list(remedies)
    width = max((len(remedy.flags) for remedy in listed), default=0)
    return [f"{remedy.flags:<{width}}   {remedy.when}".rstrip() for remedy in listed]
