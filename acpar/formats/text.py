"""The one place where a file's bytes become text."""

import codecs
import re

from acpar.core.errors import InputError, quote
from acpar.formats.doubts import UnknownFormat

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_HEAD = 4096
"""The bytes from which the encoding is told."""


def decode(data: bytes, encoding: str | None) -> str:
    """The text, with `\\n` line ends. Errors leave it to the caller to name the file."""
    encoding = encoding_of(data[:_HEAD], encoding)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {quote(encoding)}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not {encoding}: {_advice(data)}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # old DOS programs end a file with Ctrl-Z
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _advice(data: bytes) -> str:
    if data.startswith(tuple(mark for mark, _ in _MARKS)):
        return "the file says that it is, so it is damaged"
    is_windows = not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)  # which cp1252 lacks
    return f"name the encoding, as in --encoding {'cp1252' if is_windows else 'latin-1'}"


def encoding_of(head: bytes, given: str | None) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if given is not None:
        return given
    if b"\0" not in head:
        return "utf-8"
    # UTF-16 without a mark: digits and separators make every other byte zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    raise UnknownFormat("it is not a text file")
