"""Choosing one of the sheets, arrays or problems in a file."""

from acpar.core.errors import InputError, quote
from acpar.formats.doubts import flag


def pick(names: list[str], problem: object, what: str) -> str:
    """`problem` is a name, or a number from 1. It may be left out if there is no choice."""
    if problem is None and len(names) == 1:
        return names[0]
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    chosen = str(problem) if problem in names else numbered.get(str(problem))
    if chosen is None:
        listed = ", ".join(map(quote, names[:8])) + (", ..." if len(names) > 8 else "")
        example = flag("problem", names[0])
        raise InputError(
            f"the file has the {what} {listed}: choose one with --problem, as in {example}"
        )
    return chosen


def check_single(problem: object) -> None:
    if problem not in (None, 1, "1"):
        raise InputError("the file has only one problem")
