"""Which of the parameters of a user's `CpSolver` reach the copies that acpar solves."""

from typing import Any

from ortools.sat.python import cp_model_helper

from acpar.bridges.cost_units import Objective
from acpar.bridges.questions import Style

_USUAL = cp_model_helper.SatParameters()
_DISTORTING = (
    *("instantiate_all_variables", "use_optional_variables", "disable_constraint_expansion"),
    *("mip_wanted_precision", "mip_max_activity_exponent", "mip_drop_tolerance"),
    *("mip_compute_true_objective_bound", "debug_max_num_presolve_operations"),
)
"""With one of these, CP-SAT could answer another question than it is asked."""
_PRECISION = 1e-9
"""To which CP-SAT rounds an objective with fractions. Its own 1e-6 blurs near ties."""
_LITTLE_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}
_STYLES = {
    Style.THOROUGH: {},
    Style.LEAN: _LITTLE_PRESOLVE,
    Style.BARE: _LITTLE_PRESOLVE | {"linearization_level": 0},
}


def caveats_of(parameters: str) -> list[str]:
    given = _parsed(parameters)
    ignored = (name for name in _DISTORTING if getattr(given, name) != getattr(_USUAL, name))
    caveats = [f"acpar ignores CP-SAT's parameter {name}" for name in ignored]
    if given.fix_variables_to_their_hinted_value:
        caveats.append(
            "with fix_variables_to_their_hinted_value, the status and the bound speak only of the "
            "solutions that follow the model's hint"
        )
    return caveats


def search_settings(parameters: str, objective: Objective) -> Any:
    """For a search on the objective's scaled costs. No gap is allowed unless the user set one."""
    settings = _parsed(parameters)
    for name in _DISTORTING:
        setattr(settings, name, getattr(_USUAL, name))
    settings.mip_wanted_precision = _PRECISION
    if settings.absolute_gap_limit == _USUAL.absolute_gap_limit:
        settings.absolute_gap_limit = 0.0
    settings.absolute_gap_limit = objective.units.step_from_user(settings.absolute_gap_limit)
    return settings


def set_style(settings: Any, style: Style) -> None:
    for name, value in _STYLES[style].items():
        setattr(settings, name, value)


def _parsed(parameters: str) -> Any:
    settings = cp_model_helper.SatParameters()
    settings.parse_text_format(parameters)
    return settings
