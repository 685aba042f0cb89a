"""The model in a file, for its ranges: MPS, LP, XCSP3, or a metabolic model for COBRApy."""

import io
import json
import logging
import re
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, NamedTuple

from acpar.bridges.bridge import require
from acpar.bridges.solver_model import SolverModel
from acpar.core.errors import InputError, printable
from acpar.formats.detect import bytes_and_binary_format, parse_bytes
from acpar.formats.hints import Hints
from acpar.formats.text import decode

_SBML = re.compile(r"\s*<.{0,5000}?<?\bsbml\b", re.S)
_COBRA_JSON = re.compile(r'\s*\{(?=.*?"reactions"\s*:)(?=.*?"metabolites"\s*:)', re.S)
_MOST_NOTES = 3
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
        if _SBML.match(text) or _COBRA_JSON.match(text):
            return _metabolic(text)
        parsed = parse_bytes(data, binary_format, hints)
        if not isinstance(parsed.content, SolverModel):
            raise InputError(_NO_MODEL)
        return ModelReading(parsed.content, parsed.kind, tuple(parsed.notes))
    except InputError as error:
        name = "standard input" if str(path) == "-" else printable(str(path))
        error.args = (f"{name}: {error}",)
        raise


def _metabolic(text: str) -> ModelReading:
    """COBRApy reads it, and its warnings become notes."""
    require("cobra", "cobra", "a metabolic model")
    import cobra.io

    is_sbml = text.lstrip().startswith("<")
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError("an SBML file has no DOCTYPE and no entities")
    logger, heard = logging.getLogger("cobra"), BufferingHandler(10**9)
    heard.setLevel(logging.WARNING)
    logger.addHandler(heard)
    try:
        if is_sbml:
            _check_whole(text)
            model = cobra.io.read_sbml_model(io.StringIO(text))
        else:
            model = cobra.io.model_from_dict(_checked_json(text))
    except InputError:
        raise
    except Exception as error:  # it fails in many ways
        cause = printable(f"{type(error.__cause__ or error).__name__}: {error.__cause__ or error}")
        raise InputError(f"COBRApy cannot read this model ({cause[:200]})") from None
    finally:
        logger.removeHandler(heard)
    notes = dict.fromkeys(printable(record.getMessage()[:200]) for record in heard.buffer)
    kind = "SBML model" if is_sbml else "COBRApy model"
    return ModelReading(model, kind, tuple(f"COBRApy says: {x}" for x in notes)[:_MOST_NOTES])


def _check_whole(text: str) -> None:
    from xml.etree import ElementTree

    try:
        ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            f"line {error.position[0]} is not valid XML, or the file is cut off"
        ) from None


def _checked_json(text: str) -> Any:
    """COBRApy would pass over a repeated reaction, and give a missing bound a default."""
    document = json.loads(text)
    names = set()
    for reaction in document["reactions"]:
        name = printable(str(reaction["id"])[:60])
        if reaction["id"] in names:
            raise InputError(f'the reaction "{name}" is there twice')
        if missing := {"lower_bound", "upper_bound", "metabolites"} - reaction.keys():
            raise InputError(f'the reaction "{name}" has no {min(missing)}')
        names.add(reaction["id"])
    return document
