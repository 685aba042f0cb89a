"""The figures that tune the structures. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StructureTuning:
    """Sizes at which a structure changes its form, for a cheaper one that is as valid."""

    most_link_rows: int = 2_000
    """Up to so many pairs each has a row that opens its bin. That LP is tighter, but larger."""
    most_knapsack_nodes: int = 1 << 17
    """The nodes of all bins' knapsacks, each of which every step of an ascent visits."""
    widest_knapsack: int = 1024
    """The most loads in the table of a knapsack that was found among rows."""
    window_rounds: int = 8
    """Rounds of tightening time windows. Few instances change after the third."""
    timed_walk_arcs: int = 1_000_000
    most_time_cells: int = 128
    """A window is cut into as many cells as keep a walk's graph within so many arcs."""
    most_joint_lp_arcs: int = 50_000
    """A larger state machine stays out of a model's LP, which it would dominate."""
    few_states: int = 40
    """Up to so many states at once, a Python set follows them faster than NumPy does."""


TUNING = StructureTuning()
