"""The run that suits a problem."""

from acpar.coordinator.constraint_run import ConstraintRun
from acpar.propagation.model.run import ModelRun
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction


def run_for(problem: Problem) -> type[ConstraintRun] | type[ModelRun]:
    return ModelRun if isinstance(problem.structure, Conjunction) else ConstraintRun


def needs_search(problem: Problem) -> bool:
    """Whether its optimum may stay unknown without `complete=True`."""
    return problem.recipe is not None or isinstance(problem.structure, Conjunction)
