"""From a user's call to a checked request, and from a request to the run that suits it."""

from typing import Any

from acpar.bridges.model_structure import ModelStructure
from acpar.bridges.ranges_question import Ranges
from acpar.constraints.base import Constraint, problem_of
from acpar.coordinator.base_run import BaseRun
from acpar.coordinator.cover_run import constraint_run_type
from acpar.coordinator.request import Options, RangesRequest, Request, Resources, Workers
from acpar.coordinator.work import Run
from acpar.core.errors import InputError
from acpar.ledger.evidence import WarmStart
from acpar.models.run import ModelRun
from acpar.own_model.run import OwnModelRun
from acpar.pool.pool import Pool
from acpar.results.result import Result
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.strategy import OracleName

_RUNS: dict[type, type[BaseRun]] = {Conjunction: ModelRun, ModelStructure: OwnModelRun}
"""For the structures that are more than one constraint."""
_NOT_FOR_RANGES = ("strict", "exact", "oracle", "probe", "method")


def checked_request(
    constraint: Constraint, options: Options, *, pool: Pool | None = None, workers: Workers = 0
) -> Request:
    """Raises `InputError` if the constraint or an option is not valid."""
    resources = Resources.checked(pool=pool, workers=workers, time_limit=options.time_limit)
    problem = problem_of(constraint)
    if constraint._is_always_completed:
        options = options._replace(complete=True)
    goal = options.goal(maximize=problem.maximize)
    oracle = options.oracle_name()
    if not len(problem.structure.pairs.variables):
        oracle = OracleName.AUTO  # HiGHS gives no solution of an empty LP
    request = Request(problem, goal, oracle, resources)
    _run_type(problem).check(request)
    return request


def run_for(
    request: Request, *, warm_start: WarmStart | None = None, earlier: Result | None = None
) -> BaseRun:
    """A run that has done no work yet."""
    return _run_type(request.problem)(request, warm_start, earlier)


def checked_question(
    question: Constraint | Ranges,
    options: Options,
    *,
    pool: Pool | None = None,
    workers: Workers = 0,
) -> Request | RangesRequest:
    """The request for either kind of question."""
    if not isinstance(question, Ranges):
        return checked_request(question, options, pool=pool, workers=workers)
    resources = Resources.checked(pool=pool, workers=workers, time_limit=options.time_limit)
    for name in _NOT_FOR_RANGES:
        if getattr(options, name) != Options._field_defaults[name]:
            raise InputError(f"{name} does not apply to ranges")
    model = question._model
    return RangesRequest(model, options.goal(maximize=model.units.maximize), resources)


def run_of(request: Request | RangesRequest, earlier: Any = None) -> Run[Any]:
    """`run_for`, for either kind of request."""
    if isinstance(request, Request):
        return run_for(request, earlier=earlier)
    from acpar.own_model.ranges.run import RangesRun

    return RangesRun(request, earlier)


def _run_type(problem: Problem) -> type[BaseRun]:
    for kind, run in _RUNS.items():
        if isinstance(problem.structure, kind):
            return run
    return constraint_run_type(problem)
