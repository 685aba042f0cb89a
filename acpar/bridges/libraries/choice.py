"""Tells which library a model belongs to, without importing any that is not in use."""

import sys
from importlib import import_module
from typing import Any

from acpar.bridges.libraries.adapter import Adapter
from acpar.core.errors import InputError

_ADAPTERS = {
    ("ortools.sat.python.cp_model", "CpModel"): ("cp_sat_models", "CpSatAdapter"),
    ("highspy", "Highs"): ("highspy_models", "HighspyAdapter"),
    ("cpmpy", "Model"): ("cpmpy_models", "CpmpyAdapter"),
    ("pulp", "LpProblem"): ("pulp_models", "PulpAdapter"),
    ("pyomo.core.base.block", "BlockData"): ("pyomo_models", "PyomoAdapter"),
    ("acpar.bridges.solver_model", "SolverModel"): ("stored_models", "StoredAdapter"),
    ("linopy", "Model"): ("linopy_models", "LinopyAdapter"),
}
_FOR_RANGES = {
    ("cobra", "Model"): ("cobra_models", "CobraAdapter"),
    ("pypsa", "Network"): ("pypsa_networks", "PypsaAdapter"),
}
"""These have no place for an outcome, and cannot be narrowed."""
_FOR_CP_SAT = ("CpSatAdapter", "CpmpyAdapter")


def adapter_for(model: Any, solver: Any = None, *, for_ranges: bool = False) -> Adapter:
    """`solver` is a `CpSolver`, whose settings are used."""
    for (library, kind), (module, name) in (
        _ADAPTERS | (_FOR_RANGES if for_ranges else {})
    ).items():
        if not isinstance(model, getattr(sys.modules.get(library), kind, ())):
            continue
        adapter = getattr(import_module(f"{__package__}.{module}"), name)
        if name in _FOR_CP_SAT:
            return adapter(model, solver)  # type: ignore[no-any-return]
        if solver is not None:
            raise InputError("solver is for models of CP-SAT and CPMpy, and this is neither")
        return adapter(model)  # type: ignore[no-any-return]
    more = "a model of COBRApy, a network of PyPSA, " if for_ranges else ""
    raise InputError(
        f"expected {more}a CP-SAT CpModel or a highspy.Highs, or a model of CPMpy, PuLP, Pyomo or "
        f"linopy, not {type(model).__name__}"
    )
