"""The public calls."""

from collections.abc import Generator, Hashable, Iterator
from contextlib import closing
from typing import Any

from acpar.bridges.ranges_question import Ranges
from acpar.bridges.solver_model import SolverModel
from acpar.constraints.base import Constraint
from acpar.constraints.inputs.scalars import as_flag
from acpar.coordinator.request import (
    Options,
    Workers,
    count_of,
)
from acpar.coordinator.work import Run
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, Interrupted, TimeLimitReached
from acpar.core.library_variables import ByVariable
from acpar.core.limits import limit_of
from acpar.pool.pool import Pool
from acpar.results.ranges import RangesResult
from acpar.results.result import Result
from acpar.runs import checked_question, checked_request, run_for, run_of
from acpar.search.branch_and_bound import BranchAndBound, Outcome
from acpar.search.cheapest import cheapest_support
from acpar.search.k_best import RankedSolution, best_first


def filter_domains(
    constraint: Constraint,
    *,
    bound: float | None = None,
    gap: float | str | None = None,
    strict: bool = False,
    oracle: str = "auto",
    pool: Pool | None = None,
    workers: Workers = 0,
    time_limit: float | None = None,
    certify: bool = False,
    complete: bool = False,
    probe: bool | None = None,
    method: str = "auto",
) -> Result:
    """Mark each pair consistent, if some support within the bound uses it, or inconsistent. Those
    marks do not depend on the costs, so on a flow of over 200,000 pairs the optimum may then stay
    an interval.

    Args:
        constraint: What to filter.
        bound: The most that a support may cost, or the least when maximising.
        gap: The bound as a distance from the optimum: a number, or a percentage such as "2%".
            With neither bound nor gap, only the pairs that have no support are inconsistent.
        strict: A support must be better than the bound, not merely as good.
        oracle: "network", "highs", "lagrangian", or "auto" for what suits the constraint.
        pool: A `Pool` to run on.
        workers: With no pool: 0 for this process, a number of Ray workers to start for this
            call, or "auto" to start them only if the work turns out to be long.
        time_limit: Seconds after which the result so far is returned.
        certify: Keep the evidence, for `verify`.
        complete: Decide what relaxations leave unknown, and the optimum, by exact search. What that
            takes on the word of HiGHS's MIP solver is counted in the result's `unproved`,
            `unproved_costs` and `bound_unproved`.
        probe: Whether to solve a relaxation again for each open pair, with that pair forced, until
            that removes no more. By default it depends on the constraint and on how many are open.
        method: For the Lagrangian dual: "harmonic", "geometric", "held-karp", "deflected",
            "kelley", "bundle", "golden", or "auto".

    Raises:
        InputError: The constraint or an option is not valid. Infeasibility is not an error.
        Interrupted: On Ctrl-C, with the result so far.
        EvidenceError: The bounds that were derived contradict each other.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> acpar.filter_domains(constraint, bound=6).domains
        {0: [0, 1, 2], 1: [0, 1], 2: [0, 2]}
    """
    options = Options(
        bound=bound,
        gap=gap,
        strict=strict,
        oracle=oracle,
        time_limit=time_limit,
        certify=certify,
        complete=complete,
        probe=probe,
        method=method,
    )
    return run_for(checked_request(constraint, options, pool=pool, workers=workers)).final_result()


def exact_costs(
    constraint: Constraint,
    *,
    bound: float | None = None,
    gap: float | str | None = None,
    strict: bool = False,
    oracle: str = "auto",
    pool: Pool | None = None,
    workers: Workers = 0,
    time_limit: float | None = None,
    certify: bool = False,
    complete: bool = False,
    probe: bool | None = None,
    method: str = "auto",
) -> Result:
    """Find every forced cost: the cost of the cheapest support that holds the pair.

    They are in the result's `lower` and `upper`. The options are those of `filter_domains`; a
    bound or a gap only sets the marks.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> acpar.exact_costs(constraint).forced_costs[2]
        {0: 6, 1: 7, 2: 5}
    """
    options = Options(
        bound=bound,
        gap=gap,
        strict=strict,
        exact=True,
        oracle=oracle,
        time_limit=time_limit,
        certify=certify,
        complete=complete,
        probe=probe,
        method=method,
    )
    return run_for(checked_request(constraint, options, pool=pool, workers=workers)).final_result()


def stream(
    constraint: Constraint | Ranges,
    *,
    bound: float | None = None,
    gap: float | str | None = None,
    strict: bool = False,
    exact: bool = False,
    oracle: str = "auto",
    pool: Pool | None = None,
    workers: Workers = 0,
    time_limit: float | None = None,
    certify: bool = False,
    complete: bool = False,
    probe: bool | None = None,
    method: str = "auto",
) -> Generator[Any, None, None]:
    """Yield a valid result whenever there is news. Leave the loop to stop the work.

    The first is the classic filter by reduced costs, and the last is what `filter_domains`
    returns, or `exact_costs` if `exact` is true. The other options are those of `filter_domains`.
    For a `Ranges`, the results and the options are those of `ranges`.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> *_, last = acpar.stream(constraint, bound=6)
        >>> last.counts["consistent"]
        7
    """
    options = Options(
        bound=bound,
        gap=gap,
        strict=strict,
        exact=exact,
        oracle=oracle,
        time_limit=time_limit,
        certify=certify,
        complete=complete,
        probe=probe,
        method=method,
    )
    return _snapshots(run_of(checked_question(constraint, options, pool=pool, workers=workers)))


def ranges(
    model: Any,
    of: Any = None,
    *,
    bound: float | None = None,
    gap: float | str | None = None,
    relax: bool = False,
    pool: Pool | None = None,
    workers: Workers = 0,
    time_limit: float | None = None,
    certify: bool = False,
) -> RangesResult:
    """Find the least and the greatest value that each quantity can have within the bound.

    With neither `bound` nor `gap`, the objective is ignored. The options that are not described
    here are those of `filter_domains`.

    Args:
        model: Any that `from_model` takes, with or without integers, a model of COBRApy or a
            network of PyPSA. It is left unchanged.
        of: By default every variable. Or else variables or their names, in any nesting. Or else
            `{label: expression}`, where a linear expression is the library's own, a variable, or
            `{name: coefficient}`.
        relax: Ignore integrality.

    Raises:
        InputError: Something is not valid, or a gap is asked of a model with no optimum.
            Infeasibility is not an error.
        Interrupted: On Ctrl-C, with the result so far.

    Examples:
        >>> result = acpar.ranges(acpar.read("examples/feed.lp"), gap="5%")
        >>> [round(end, 1) for end in result.ranges["soya"]]
        [4.8, 22.2]
    """
    options = Options(bound=bound, gap=gap, time_limit=time_limit, certify=certify)
    options.check()
    deadline = Deadline(options.seconds())
    is_question = isinstance(model, Ranges)
    if is_question and (of is not None or relax):
        raise InputError("a Ranges has its own of and relax")
    question = model if is_question else Ranges(model, of, relax=relax)
    options = options._replace(time_limit=deadline.remaining)
    request = checked_question(question, options, pool=pool, workers=workers)
    return run_of(request).final_result()  # type: ignore[no-any-return]


def support(
    constraint: Constraint,
    variable: Hashable,
    value: Hashable,
    *,
    oracle: str = "auto",
    time_limit: float | None = None,
) -> dict[Hashable, Hashable] | None:
    """Find the cheapest support in which `variable` takes `value`, or None if there is none.

    The support is always checked. For an NP-hard constraint, that none is cheaper or that there is
    none may rest on the MIP solver's word, as with `complete=True`.

    Raises:
        TimeoutError: `time_limit` seconds have passed.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> acpar.support(constraint, 2, 1)
        {0: 2, 1: 0, 2: 1}
    """
    request = checked_request(constraint, Options(oracle=oracle, time_limit=time_limit)).started()
    try:
        found = cheapest_support(request, variable, value).support
    except TimeLimitReached:
        raise TimeLimitReached from None
    if found is None:
        return None
    assignment = request.problem.structure.pairs.assignment(found.pairs)
    return ByVariable(assignment) if isinstance(constraint, SolverModel) else assignment


def solutions(
    constraint: Constraint,
    *,
    bound: float | None = None,
    gap: float | str | None = None,
    strict: bool = False,
    limit: int | None = None,
    diverse: bool = False,
    oracle: str = "auto",
    time_limit: float | None = None,
) -> Iterator[RankedSolution]:
    """Yield the distinct supports within the bound, best first, as `(cost, solution)`.

    Each is worked out only when you ask for it. `limit` is the most to yield, and knowing it in
    advance saves some work. The other options are those of `filter_domains`.

    With `diverse`, the first is an optimum. Each next one is as far from the nearest earlier one as
    a search of about 8 s can find, counted in the variables that differ.

    Ties come in no set order, and a tour and its reverse are two. For an NP-hard constraint, each
    solution takes up to one exact search for each variable.

    Raises:
        TimeoutError: `time_limit` seconds have passed since this call. Its `result` is the best
            solution that was found and not yet yielded, or None.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> [cost for cost, solution in acpar.solutions(constraint, gap=1)]
        [5, 6, 6]
    """
    options = Options(bound=bound, gap=gap, strict=strict, oracle=oracle, time_limit=time_limit)
    return best_first(
        constraint, options, count_of(limit, "limit"), diverse=as_flag(diverse, "diverse")
    )


def solve(
    constraint: Constraint,
    *,
    bound: float | None = None,
    first: bool = False,
    oracle: str = "auto",
    probe: bool | None = None,
    method: str = "auto",
    pool: Pool | None = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
) -> Outcome:
    """Find the cheapest support within the bound, or the `first`, by depth-first branch and bound.

    Every node is filtered with these options, which are those of `filter_domains`. It is for
    measuring what a filter saves: a real solver is far faster. On Ctrl-C the `result` of
    `Interrupted` is the outcome so far.

    For the best plans, call `solutions`, or `optimize` for a model of your own, as the command
    `acpar solve` does. This search visits some hundreds of nodes a second. It branches on the
    smallest domain, most promising value first, and uses no local search.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> outcome = acpar.solve(constraint)
        >>> outcome.status, outcome.cost
        ('optimal', 5)
    """
    options = Options(bound=bound, oracle=oracle, time_limit=time_limit, probe=probe, method=method)
    search = BranchAndBound(checked_request(constraint, options, pool=pool))
    try:
        search.finish(limit_of(node_limit, "node_limit"), first=as_flag(first, "first"))
    except KeyboardInterrupt:
        raise Interrupted(search.outcome()) from None
    return search.outcome()


def _snapshots(run: Run[Any]) -> Generator[Any, None, None]:
    try:
        with closing(run.steps(streaming=True)) as steps:
            for _ in steps:
                yield run.result()
    except KeyboardInterrupt:
        raise Interrupted(run.result()) from None
    yield run.result()
