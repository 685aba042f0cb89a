"""Which of the options of a user's HiGHS model reach the copies that acpar solves."""

from typing import Any

import highspy

from acpar.bridges.cost_units import Objective
from acpar.bridges.questions import Style
from acpar.bridges.scaling import FEASIBILITY

_STEERING = (
    *("threads", "parallel", "presolve", "random_seed", "time_limit", "run_crossover"),
    *("mip_", "simplex_", "ipm_iteration_limit", "allowed_matrix_scale_factor"),
)
"""The starts of the names of those that change how HiGHS searches, and for how long."""
_TOLERANCES = tuple(f"{side}_feasibility_tolerance" for side in ("mip", "primal", "dual"))
_DISTORTING = (
    *("solve_relaxation", "objective_bound", "objective_target", "kkt_tolerance"),
    *("user_bound_scale", "user_objective_scale", *_TOLERANCES),
)
"""With one of these, HiGHS would answer another question than it is asked."""
_HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost")
_LEAN = {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
STYLES: dict[Style, dict[str, Any]] = {
    Style.THOROUGH: {},
    Style.LEAN: _LEAN | {"mip_pscost_minreliable": 2},
    Style.BARE: _LEAN | {"mip_pscost_minreliable": 0, "mip_pool_soft_limit": 1},
}


def changed_options(model: Any) -> dict[str, Any]:
    """Those that differ from HiGHS's defaults."""
    own, usual = model.getOptions(), highspy.HighsOptions()
    options = {name: getattr(own, name) for name in dir(usual) if not name.startswith("_")}
    return {name: value for name, value in options.items() if value != getattr(usual, name)}


def ignored_options(options: dict[str, Any]) -> list[str]:
    """Those whose absence the user would notice in the answer."""
    return [name for name in _DISTORTING if name in options and not _is_kept(name, options[name])]


def search_options(options: dict[str, Any], objective: Objective) -> dict[str, Any]:
    """For a search on the objective's scaled costs. No gap is allowed unless the user set one."""
    kept = {name: value for name, value in options.items() if _is_kept(name, value)}
    return kept | {
        "mip_rel_gap": options.get("mip_rel_gap", 0.0),
        "mip_abs_gap": objective.units.step_from_user(options.get("mip_abs_gap", 0.0)),
    }


def _is_kept(name: str, value: Any) -> bool:
    return bool(value <= FEASIBILITY) if name in _TOLERANCES else name.startswith(_STEERING)
