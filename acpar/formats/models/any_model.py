"""The model in a file, for its ranges: MPS, LP, XCSP3, or a metabolic model for COBRApy."""

from pathlib import Path
from typing import Any, NamedTuple

from acpar.bridges.solver_model import SolverModel
from acpar.core.errors import InputError, printable
from acpar.formats.detect import bytes_and_binary_format, parse_bytes
from acpar.formats.hints import Hints
from acpar.formats.models.metabolic import metabolic_kind, read_metabolic
from acpar.formats.text import decode

_NO_MODEL = "this holds no model: ranges are for MPS, LP, XCSP3, SBML and COBRApy's JSON"


class ModelReading(NamedTuple):
    """A model that `Ranges` takes, and how its file was understood."""

    model: Any
    kind: str
    notes: tuple[str, ...]


def read_any_model(path: Path, hints: Hints) -> ModelReading:
    try:
        data, binary_format = bytes_and_binary_format(path, hints.encoding)
        text = "" if binary_format or hints.format else decode(data, hints.encoding)
        if kind := metabolic_kind(text):
            model, notes = read_metabolic(text)
            return ModelReading(model, kind, notes)
        parsed = parse_bytes(data, binary_format, hints)
        if not isinstance(parsed.content, SolverModel):
            raise InputError(_NO_MODEL)
        return ModelReading(parsed.content, parsed.kind, tuple(parsed.notes))
    except InputError as error:
        name = "standard input" if str(path) == "-" else printable(str(path))
        error.args = (f"{name}: {error}",)
        raise
