"""The constraint of an MPS or LP file."""

import re

from acpar.bridges.solver_model import SolverModel
from acpar.core.errors import InputError
from acpar.formats.content import Parsed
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


def starts_like_mps(text: str) -> bool:
    return _MPS.search(text, 0, _HEAD) is not None


def starts_like_lp(text: str) -> bool:
    """A table may start with the word "max" too, so there must be more to show it."""
    return _LP.match(text, 0, _HEAD) is not None and _LP_SECTION.search(text) is not None


def read_linear_model(text: str, format: str) -> Parsed:
    from acpar.bridges.libraries.highspy_models import HighspyAdapter
    from acpar.formats.models.highs_conversion import to_highs

    model = _READERS[format](text)
    if not model.columns:
        raise InputError("the model has no variables")
    constraint = SolverModel.of(HighspyAdapter(to_highs(model)))
    return Parsed(f"{format.upper()} model", constraint, tuple(model.notes))
