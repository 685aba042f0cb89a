"""Metabolic models, as SBML or as COBRApy's JSON. COBRApy reads them, after acpar's checks."""

import io
import logging
import math
import re
from logging.handlers import BufferingHandler
from typing import Any

from acpar.bridges.bridge import require
from acpar.core.errors import InputError, printable, quote
from acpar.formats.json_text import json_in, looks_like_json

_SBML = re.compile(r"\s*(?=<).{0,5000}?<(\w+:)?sbml\b", re.S)
_REACTIONS = re.compile(r'"reactions"\s*:\s*\[\s*\{')
_MOST_NOTES = 3


def metabolic_kind(text: str) -> str | None:
    """None if it is no metabolic model."""
    if _SBML.match(text):
        return "SBML model"
    is_cobra = looks_like_json(text) and _REACTIONS.search(text) and '"metabolites"' in text
    return "COBRApy model" if is_cobra else None


def read_metabolic(text: str) -> tuple[Any, tuple[str, ...]]:
    """The model, and COBRApy's warnings as notes."""
    require("cobra", "cobra", "a metabolic model")
    import cobra.io

    logger, heard = logging.getLogger("cobra"), BufferingHandler(10**9)
    heard.setLevel(logging.WARNING)
    logger.addHandler(heard)
    try:
        if _SBML.match(text):
            _check_markup(text)
            model = cobra.io.read_sbml_model(io.StringIO(text))
        else:
            document = json_in(text)
            _check_reactions(document["reactions"])
            model = cobra.io.model_from_dict(document)
    except InputError:
        raise
    except Exception as error:  # it fails in many ways
        cause = printable(f"{type(error.__cause__ or error).__name__}: {error.__cause__ or error}")
        raise InputError(f"COBRApy cannot read this model ({cause[:200]})") from None
    finally:
        logger.removeHandler(heard)
    notes = dict.fromkeys(printable(record.getMessage()[:200]) for record in heard.buffer)
    return model, tuple(f"COBRApy says: {note}" for note in notes)[:_MOST_NOTES]


def _check_markup(text: str) -> None:
    from xml.etree import ElementTree

    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError("an SBML file has no DOCTYPE and no entities")
    try:
        ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            f"line {error.position[0]} is not valid XML, or the file is cut off"
        ) from None


def _check_reactions(reactions: list[dict[str, Any]]) -> None:
    """COBRApy would pass over a repeated reaction, and give a missing bound a default."""
    names = set()
    for reaction in reactions:
        subject = f"the reaction {quote(reaction['id'])}"
        if reaction["id"] in names:
            raise InputError(f"{subject} is there twice")
        names.add(reaction["id"])
        if missing := {"lower_bound", "upper_bound", "metabolites"} - reaction.keys():
            raise InputError(f"{subject} has no {min(missing)}")
        bounds = [(side, reaction[side]) for side in ("lower_bound", "upper_bound")]
        figures = [(side, bound) for side, bound in bounds if bound not in ("inf", "-inf")]
        figures.append(("objective_coefficient", reaction.get("objective_coefficient", 0)))
        for name, figure in [*figures, *reaction["metabolites"].items()]:
            if type(figure) not in (int, float) or math.isnan(figure):
                raise InputError(f"{subject} needs a number for {quote(name)}, not {quote(figure)}")
