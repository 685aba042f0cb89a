"""MPS and LP files, read and written by HiGHS, whose reader forgives too much to be left alone."""

import gzip
import re
import tempfile
from pathlib import Path
from typing import Any

import highspy

from acpar.core.errors import InputError, printable, quote
from acpar.formats.atomic import write_atomically
from acpar.formats.source import read_bytes
from acpar.formats.text import decode, encoding_of
from acpar.formats.writing import kind_of

_LP = re.compile(r"^[ \t]*+(?:min|max)(?:imi[sz]e|imum)?\b", re.M | re.I)
_LP_END = re.compile(r"(?:^|\s)end\s*+(?:\\.*+\s*+)*+\Z", re.I)
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|inf|infinity)", re.I)
_DOUBTS = re.compile(
    r"^(?:ERROR: +(.*)|WARNING: +(.*(?:not defined|[Dd]uplicate|same name).*))", re.M
)


def read_model(path: Path, encoding: str | None = None) -> highspy.Highs:
    """The kind is found from the content, which may be gzipped."""
    try:
        text = decode(read_bytes(path, lambda head: encoding_of(head, encoding)), encoding)
        return _parsed(text, _checked_kind(text))
    except InputError as error:
        raise InputError(f"{printable(str(path))}: {error}") from None


def output_kind(path: Path) -> str:
    return kind_of(path.with_suffix("") if path.suffix.lower() == ".gz" else path, ("mps", "lp"))


def write_model(highs: Any, path: Path) -> None:
    """The file is replaced whole or not at all."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model.{output_kind(path)}")
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError(
                f"{printable(str(path))}: HiGHS cannot write this model in that format"
            )
        data = draft.read_bytes()
    write_atomically(path, gzip.compress(data) if path.suffix.lower() == ".gz" else data)


def write_hint(highs: Any, path: Path) -> None:
    """In MIPLIB's format for solutions, which HiGHS and SCIP read."""
    lp, values = highs.getLp(), highs.getSolution().col_value
    known = [
        each for each in zip(lp.col_names_, values, lp.col_cost_, strict=True) if each[1] < 1e20
    ]
    cost = lp.offset_ + sum(value * cost for _, value, cost in known)
    lines = [f"=obj= {cost:.17g}", *(f"{name} {value:.17g}" for name, value, _ in known)]
    write_atomically(path, "\n".join([*lines, ""]).encode())


def _checked_kind(text: str) -> str:
    if (start := re.search(r"^ROWS[ \t]*+$", text, re.M)) and "\nCOLUMNS" in text[start.end() :]:
        _check_mps(text)
        return "mps"
    if not _LP.search(text):
        raise InputError("this is neither an MPS file nor an LP file")
    if not _LP_END.search(text):
        raise InputError('an LP file ends in "End", so this one may be truncated')
    return "lp"


def _check_mps(text: str) -> None:
    """HiGHS would read "1,5" as 1."""
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if not (words := line.split()) or line.startswith("*") or "'MARKER'" in words:
            continue
        if not line[0].isspace() and (len(words) == 1 or words[0] in ("NAME", "OBJSENSE")):
            section = words[0]
            if section == "ENDATA":
                return
        elif section in ("COLUMNS", "RHS", "RANGES", "BOUNDS"):
            is_flag = section == "BOUNDS" and words[0] in ("FR", "MI", "PL", "BV")
            figures = words[2::2] if len(words) == 5 and section != "BOUNDS" else words[-1:]
            for word in () if is_flag else figures:
                if not _NUMBER.fullmatch(word):
                    raise InputError(f"line {number}: {quote(word)} is not a number")
    raise InputError("an MPS file ends in ENDATA, so this one may be truncated")


def _parsed(text: str, kind: str) -> highspy.Highs:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model.{kind}"), Path(folder, "log")
        copy.write_text(text, encoding="utf-8")
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        status = highs.readModel(str(copy))
        highs.setOptionValue("log_file", "")
        highs.setOptionValue("output_flag", False)
        doubt = _DOUBTS.search(log.read_text(errors="replace").replace(str(copy), "the file"))
    if doubt or status == highspy.HighsStatus.kError or not highs.getNumCol():
        cause = printable((doubt[1] or doubt[2])[:200]) if doubt else "HiGHS finds no model in it"
        raise InputError(f"this is not a valid {kind.upper()} file: {cause}")
    return highs  # type: ignore[no-any-return]
