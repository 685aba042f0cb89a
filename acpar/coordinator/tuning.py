"""The figures that tune the coordinator. None of them can make a mark wrong."""

from dataclasses import dataclass

from acpar.pool.scheduler import Pacing

_SETS_HERE = Pacing(chunk_seconds=0.05)
_SETS_ON_RAY = Pacing(depth=2, chunk_seconds=0.4, straggler_seconds=1.5)
_THREADED_WORK_ON_RAY = Pacing(depth=2, chunk_seconds=0.4, straggler_seconds=0.05)


@dataclass(frozen=True)
class CoordinatorTuning:
    """When to repeat a phase, when to start Ray, how to cut up sets and how much to audit."""

    sets_here: Pacing = _SETS_HERE
    """In this process a chunk costs next to nothing, so it is short, for smooth progress."""
    sets_on_ray: Pacing = _SETS_ON_RAY
    """A message costs the coordinator about a millisecond, so at this length it can keep some
    hundreds of workers busy. The benchmark `simulation` shows the effect."""
    threaded_work_on_ray: Pacing = _THREADED_WORK_ON_RAY
    """For work that this process could finish alone. It must not wait long for a slow worker."""
    least_saving_seconds: float = 0.1
    """What a pool must save on such work. Sending the task and the first audits take less."""
    most_abandoned_sets: int = 3
    """The run stops once so many sets have killed their workers. The rest would probably too."""

    audit_share: float = 0.03
    """The most that sampled audits may take, as a share of the workers' time."""
    audit_clock_share: float = 0.15
    """The most of the coordinator's own time that they may take, or it would hold up many
    workers."""
    first_audit_sets: int = 1
    """The most sets in a worker's first chunk. A fault that is always there shows in any set."""
    audit_gap_seconds: float = 0.02
    """The mean of the random amount that the budget must reach before the next audit."""

    setup_seconds_a_pair: float = 3e-7
    overrun_seconds: float = 0.3
    """What it takes to set up the relaxation of an NP-hard constraint, and by how much that may be
    expected to pass a time limit."""
    ray_start_seconds: float = 4.0
    ray_stop_seconds: float = 0.4
    """Ray's start and shutdown cannot be cut short, so a time limit needs room for both."""
    ray_payback: float = 1.5
    """With `workers="auto"`, Ray must save so many times what it costs. The saving is a guess."""
    trial_seconds: float = 1.0
    trial_sets: int = 8
    """That guess waits for so much work, because the first sets also pay for setting up."""

    threaded_pairs: int = 1000
    """Up to so many pairs, waking threads takes longer than the kernels do."""
    warm_search_effort: float = 0.05
    """Local search at a node of a search tree, as a share of that at the root, which already
    found a good support."""
    notable_share: float = 0.1
    """Removing this share of the pairs left counts as progress. Less seldom changes the bound."""
    few_probes: int = 1_000_000
    """Open pairs times variables, up to which one LP for each pair takes seconds, not minutes."""
    least_stall_seconds: float = 0.05
    stall_share: float = 0.25
    """Brief filtering ends after so long without progress, or this share of the time that made
    progress if that is longer. The benchmark `presolve_cp_sat` shows the effect."""


TUNING = CoordinatorTuning()
