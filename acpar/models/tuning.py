"""The figures that tune the filtering of models. None of them can make a mark wrong.

Work is counted as in `Subproblem.weight`, so that a result does not depend on the clock.
"""

from dataclasses import dataclass

from acpar.pool.scheduler import Pacing

_MEMBERS_ON_RAY = Pacing(straggler_seconds=30.0)


@dataclass(frozen=True)
class ModelTuning:
    """How much a model spends on each stage. The benchmarks `rosters` and `queens` show it."""

    search_work: int = 10_000
    """For each kind of search for supports: about a second, unless completion was asked for."""
    pair_share: float = 0.25
    """Of the work left, the most for one pair's search, so that a hard pair starves no others."""
    report_seconds: float = 0.2
    """How often those searches report, which is often enough for a progress bar."""

    decomposition_solves: int = 2_000
    """Members solved in one decomposition. More members get fewer iterations."""
    hard_solves: int = 20
    """An NP-hard member counts as so many, since it runs an ascent of its own."""
    most_iterations: int = 200
    """The cap for few members. By then the step size has all but vanished."""
    warm_iterations: int = 10
    """At a node of a search, which starts from the shares of its parent."""

    notable_share: float = 0.05
    """A member is solved again once it has lost this share of its budget. A fixpoint on every
    last bit would converge as slowly as a geometric series."""
    exact_member_pairs: int = 300_000
    """Up to this size a flow or a path gives all its forced costs, in well under a second, and
    never needs solving again for a smaller budget."""

    filtered_pairs_a_unit: int = 300
    node_pairs_a_unit: int = 2000
    """The pairs that one unit of work covers, in a domain filter and in setting up a node."""
    worth_sending: int = 100
    """The weight from which a member goes to a worker: several times a call's round trip."""
    members_on_ray: Pacing = _MEMBERS_ON_RAY
    """A second copy of a member cannot be called back, and would hold up the next round. So only
    a worker that seems stuck gets one."""


TUNING = ModelTuning()
