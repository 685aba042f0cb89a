"""The constraint of an MPS or LP file."""

from acpar.bridges.solver_model import SolverModel
from acpar.formats.content import Parsed
from acpar.formats.models.detection import program_in


def read_linear_model(text: str, format: str) -> Parsed:
    from acpar.bridges.libraries.highspy_models import HighspyAdapter
    from acpar.formats.models.highs_conversion import to_highs

    model = program_in(text, format)
    constraint = SolverModel.of(HighspyAdapter(to_highs(model)))
    return Parsed(f"{format.upper()} model", constraint, tuple(model.notes))
