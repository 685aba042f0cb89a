"""The run that suits a problem."""

from acpar.coordinator.run import Run
from acpar.core.conjunction import Conjunction
from acpar.core.structure import Problem
from acpar.propagation.model_run import ModelRun


def run_for(problem: Problem) -> type[Run] | type[ModelRun]:
    return ModelRun if isinstance(problem.structure, Conjunction) else Run


def needs_search(problem: Problem) -> bool:
    """Whether its optimum may stay unknown without `complete=True`."""
    return problem.recipe is not None or isinstance(problem.structure, Conjunction)
