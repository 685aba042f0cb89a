"""The figures that tune the structures. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StructureTuning:
    """Sizes at which a structure changes its form, for a cheaper one that is as valid."""

    most_link_rows: int = 2_000
    """Up to so many pairs each has a row that opens its bin. That LP is tighter, but larger."""
    row_knapsack_cells: int = 1 << 17
    """The same as the next, for the knapsacks that were found among another model's rows."""
    knapsack_cells: int = 1 << 23
    """Pairs times loads, over all bins' knapsacks. A step of an ascent visits a part of them."""
    widest_knapsack: int = 1024
    """The most loads in the table of one knapsack."""
    window_rounds: int = 8
    """Rounds of tightening time windows. Few instances change after the third."""
    most_window_tests: int = 20_000_000
    """Arcs times stops, up to which each arc is tried with each stop. No time limit can cut that
    short, since a certificate's checker must get the same windows."""
    few_stops: int = 250
    """With more, the quickest ways between stops are worked out only in the first round."""
    timed_walk_arcs: int = 1_000_000
    most_time_cells: int = 128
    """A window is cut into as many cells as keep a walk's graph within so many arcs."""
    most_joint_lp_arcs: int = 50_000
    """A larger state machine stays out of a model's LP, which it would dominate."""
    few_states: int = 40
    """Up to so many states at once, a Python set follows them faster than NumPy does."""


TUNING = StructureTuning()
