"""The figures that tune presolve. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BridgeTuning:
    """How presolve spends its time, and what it takes on.

    The benchmarks `presolve_cp_sat` and `presolve_mip` show the effect.
    """

    solver_gap: float = 0.01
    """The user's solver stops at this relative gap. Closing it would be solving the model."""
    global_domain_values: int = 10_000
    """The largest domain that is listed for a variable of a global constraint."""
    tied_domain_values: int = 512
    """The largest domain that is listed because literals speak of its values."""
    root_lp_cities: int = 500
    """Up to this size a circuit gets only its root LP, which is quick and removes the most."""
    large_cover_rows: int = 1000
    """From so many rows, an ascent bounds a set cover sooner than its LP does."""
    bound_rounds: int = 3
    """Rounds of bound propagation. They only have to make infinite bounds finite."""
    search_share: float = 0.4
    """Of the time left, the share for each search for a solution. The rest is for filtering."""
    small_model_variables: int = 300
    """Up to this size presolve seeks a solution even if the relaxation is weak, and CP-SAT is asked
    twice before a question counts as infeasible. Both are then quick."""
    second_opinion_seconds: float = 0.02
    """The time for that second look. It is enough for the models that tests enumerate."""
    patience: float = 1.0
    """How long a sweep waits for a better solution, as a multiple of its time to the first."""
    kept_solutions: int = 40
    """Of those that HiGHS passes on its way to an optimum, the cheapest so many are checked."""
    core_seconds: float = 2.0
    core_switches: int = 150
    """CP-SAT gets this long to name a core, with the rules behind so many assumptions at most."""
    few_rules: int = 8
    """Among so few it is not asked for one."""
    longest_search_seconds: float = 60.0
    """The cap on one search, which matters when there is no time limit."""
    cut_entries_an_arc: int = 3
    """The room for added subtour rows, so that they do not outweigh the smaller model."""
    row_domain_values: int = 64
    """An integer that is only in rows is relaxed to continuous if it has more values."""


TUNING = BridgeTuning()
