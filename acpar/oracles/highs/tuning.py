"""The figures that tune the HiGHS oracle. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HighsTuning:
    """Working sets, targets and reply times.

    The benchmarks `lp_speed` and `lp_memory` show the effect.
    """

    slice_seconds: float = 0.5
    """HiGHS's first time limit on an LP. Ctrl-C takes effect only when it returns."""
    reply_seconds: float = 1.0
    """A worker replies after this long even in mid-chunk, so that others learn its news."""
    completion_sets_a_worker: int = 2
    """Just enough to keep the workers busy, since one failed search removes a whole set."""
    first_columns_a_row: int = 5
    """The cheapest columns of each row, from which a cold LP starts. Pricing adds the rest."""
    most_rays: int = 6
    """A working set that is infeasible so often takes in all other columns, if they are few."""
    many_arcs: int = 50_000
    """With more arcs, cuts are first found on a few, where pricing costs nothing."""
    most_cut_rounds: int = 400
    """Only a guard against cycling. The bound is valid after any round."""
    blossom_rounds: int = 40
    """Each finds fewer, and raises the bound by less."""
    blossom_doubts: tuple[float, ...] = (1e-6, 0.1, 0.2, 0.3)
    """How far from zero and one an edge must be to join a blossom's set. Each gives other sets."""
    working_columns_a_row: int = 4
    """The columns of each row from which the sets start, chosen by the root's reduced costs."""
    most_rewards: int = 1 << 18
    """Second columns in one LP. HiGHS takes about 0.5 kB each, and cannot be stopped while
    loading."""
    most_refinements: int = 8
    """Rounds of iterative refinement. Each gains several digits, so more means a stall."""
    first_reach: float = 2.0**10
    """The first target of a reward, in typical costs. Nearly every forced cost is nearer."""
    reach_growth: float = 2.0**16
    """Its factor for the pairs that are further, so that a few rounds span any costs."""


TUNING = HighsTuning()
