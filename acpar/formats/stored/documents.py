"""Constraints and results, to and from bytes and files."""

import os
from pathlib import Path
from typing import Any

from acpar.bridges.ranges_question import Ranges
from acpar.constraints.base import Constraint
from acpar.core.errors import InputError, printable, quote
from acpar.formats.atomic import write_atomically
from acpar.formats.catalogue import constraint_classes, kind_of
from acpar.formats.stored import envelope
from acpar.formats.stored.ranges import model_fields, model_from, ranges_fields, ranges_from
from acpar.formats.stored.result import result_fields, result_from
from acpar.results.ranges import RangesResult
from acpar.results.result import Result

Storable = Constraint | Result | Ranges | RangesResult
_FAULTS = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError)


def save(obj: Storable, path: str | os.PathLike[str]) -> None:
    """Write a constraint, a `Ranges` or a result to a file, which is replaced whole or not at all.

    A label may be None, a number, text, bytes, a date or time stamp, or a tuple or frozenset of
    those. A subclass comes back as its base.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> acpar.save(acpar.exact_costs(constraint), "result.acpar")
        >>> acpar.load("result.acpar").lower_bound
        5
    """
    write_atomically(as_path(path), envelope.pack(document_of(obj)))


def load(path: str | os.PathLike[str]) -> Any:
    """Read a constraint, a `Ranges` or a result that `save` wrote, with this or any earlier acpar.

    Nothing in the file is executed.

    Examples:
        >>> acpar.save(acpar.AllDifferent([[1, 2], [4, 3]]), "small.acpar")
        >>> acpar.load("small.acpar")
        <AllDifferent: 2 variables, 2 values, 4 pairs>
    """
    path = as_path(path)
    try:
        with path.open("rb") as file:
            start = file.read(len(envelope.MAGIC))
            data = start + file.read() if start == envelope.MAGIC else start
        return object_in(envelope.unpack(data))
    except (InputError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{printable(str(path))}: {cause}") from None


def document_of(obj: Storable) -> dict[str, Any]:
    """A constraint is kept as arguments for its class, which checks them again on the way in."""
    if isinstance(obj, Result):
        return {"kind": "Result", "fields": result_fields(obj)}
    if isinstance(obj, RangesResult):
        return {"kind": "RangesResult", "fields": ranges_fields(obj)}
    if isinstance(obj, Ranges):
        return {"kind": "Ranges", "fields": model_fields(obj._model)}
    if isinstance(obj, Constraint):
        return {"kind": kind_of(obj), "fields": obj._arguments()}
    raise InputError(f"expected a constraint or a result, not {type(obj).__name__}")


def object_in(document: Any) -> Storable:
    try:
        kind, fields = document["kind"], document["fields"]
        if kind == "Result":
            return result_from(fields)
        if kind == "RangesResult":
            return ranges_from(fields)
        if kind == "Ranges":
            return Ranges._on(model_from(fields))
        if kind not in constraint_classes():
            raise InputError(f"its kind, {quote(kind)}, is unknown or from a newer acpar")
        return constraint_classes()[kind](**fields)
    except _FAULTS as error:
        raise InputError(f"this is not valid: {envelope.describe(error)}") from None


def result_in(data: bytes) -> Result | RangesResult:
    result = object_in(envelope.unpack(data))
    if not isinstance(result, Result | RangesResult):
        raise InputError("this holds a constraint, not a result")
    return result


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must name a file, but is {quote(path)}")
    return Path(path)
