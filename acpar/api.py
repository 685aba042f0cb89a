"""The public calls."""

from collections.abc import Generator, Hashable
from contextlib import closing

from acpar.constraints.base import Constraint, problem_of
from acpar.coordinator.options import Resources, Workers, checked_goal
from acpar.coordinator.run import Run
from acpar.core.errors import Interrupted
from acpar.core.result import Result
from acpar.oracles import choice
from acpar.oracles.protocol import Setting
from acpar.pool.cores import kernel_threads
from acpar.pool.pool import Pool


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
) -> Result:
    """Mark each pair consistent, if some support within the bound uses it, or inconsistent.

    Args:
        constraint: What to filter.
        bound: The most that a support may cost, or the least when maximising.
        gap: The bound as a distance from the optimum: a number, or a percentage such as "2%".
            With neither bound nor gap, only the pairs that have no support are inconsistent.
        strict: A support must be better than the bound, not merely as good.
        oracle: "network", "highs", or "auto" for the fastest that applies.
        pool: A `Pool` to run on.
        workers: With no pool: 0 for this process, a number of Ray workers to start for this
            call, or "auto" to start them only if the work turns out to be long.
        time_limit: Seconds after which the result so far is returned.
        certify: Keep the evidence, for `verify`.

    Raises:
        InputError: The constraint or an option is not valid. Infeasibility is not an error.
        Interrupted: On Ctrl-C, with the result so far.
    """
    resources = Resources.checked(pool, workers, time_limit)
    return _finish(_run(constraint, bound, gap, strict, False, certify, oracle, resources))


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
) -> Result:
    """Find every forced cost: the cost of the cheapest support that holds the pair.

    They are in the result's `lower` and `upper`. The options are those of `filter_domains`; a
    bound or a gap only sets the marks.
    """
    resources = Resources.checked(pool, workers, time_limit)
    return _finish(_run(constraint, bound, gap, strict, True, certify, oracle, resources))


def stream(
    constraint: Constraint,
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
) -> Generator[Result, None, None]:
    """Yield a valid result whenever there is news. Leave the loop to stop the work.

    The first is the classic filter by reduced costs, and the last is what `filter_domains`
    returns, or `exact_costs` if `exact` is true. The other options are those of `filter_domains`.
    """
    resources = Resources.checked(pool, workers, time_limit)
    return _snapshots(_run(constraint, bound, gap, strict, exact, certify, oracle, resources))


def support(
    constraint: Constraint, variable: Hashable, value: Hashable, *, oracle: str = "auto"
) -> dict[Hashable, Hashable] | None:
    """The cheapest support in which `variable` takes `value`, or None if there is none."""
    problem = problem_of(constraint)
    name, pairs = choice.choose(oracle, problem), problem.structure.pairs
    pair = pairs.find(variable, value)
    if pair is None or problem.plain_obstacle() is not None:
        return None
    found = choice.cheapest_support(name, problem, pair, Setting(kernel_threads()))
    return None if found is None else pairs.assignment(found.pairs)


def _run(
    constraint: Constraint,
    bound: float | None,
    gap: float | str | None,
    strict: bool,
    exact: bool,
    certify: bool,
    oracle: str,
    resources: Resources,
) -> Run:
    problem = problem_of(constraint)
    goal = checked_goal(bound, gap, strict, exact, problem.maximize, certify)
    return Run(problem, goal, oracle, resources)


def _finish(run: Run) -> Result:
    try:
        run.finish()
    except KeyboardInterrupt:
        raise Interrupted(run.result()) from None
    return run.result()


def _snapshots(run: Run) -> Generator[Result, None, None]:
    try:
        with closing(run.steps(watched=True)) as steps:
            for _ in steps:
                yield run.result()
    except KeyboardInterrupt:
        raise Interrupted(run.result()) from None
    yield run.result()
