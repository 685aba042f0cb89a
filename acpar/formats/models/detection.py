"""Tells an MPS file from an LP file, and both from any other text."""

import re
from contextlib import suppress

from acpar.core.errors import InputError
from acpar.formats.models.linear_model import FileProgram
from acpar.formats.models.lp_reading import read_lp
from acpar.formats.models.mps_reading import read_mps

_READERS = {"mps": read_mps, "lp": read_lp}
_HEAD = 200_000
"""The characters in which a file must show what it is."""
_MPS = re.compile(r"^[ \t]*+ROWS[ \t\r]*+\n\s*+(?:[NLGE][ \t]|\*|COLUMNS)", re.M | re.I)
_LP = re.compile(
    r"(?:\s*+(?:\\[^\n]*+|/\*.*?\*/))*+\s*+(?:min|max)(?:imi[sz]e|imum)?(?![\w,;])", re.I
)
_LP_SECTION = re.compile(
    r"(?:^|\s)(?:end|subject to|such that|s\.t\.|st|bounds)\s*$|[<>]=", re.M | re.I
)


def model_format(text: str) -> str | None:
    """A table may start with the word "max" too, so there must be more to show an LP file."""
    if _MPS.search(text, 0, _HEAD):
        return "mps"
    return "lp" if _LP.match(text, 0, _HEAD) and _LP_SECTION.search(text) else None


def program_in(text: str, format: str | None) -> FileProgram:
    """With no format, it is for whichever reader accepts it."""
    if format is None:
        for each in _READERS:
            with suppress(InputError):
                return program_in(text, each)
        raise InputError("this is neither an MPS file nor an LP file")
    program = _READERS[format](text)
    if not program.columns:
        raise InputError("the model has no variables")
    return program
