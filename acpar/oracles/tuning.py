"""The figures that decide when kernels are compiled. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Patience:
    """How much work is interpreted before compiled kernels take over."""

    entries: int
    """In the largest array of one call. This keeps a call well within `seconds`."""
    seconds: float
    """For the whole process."""


@dataclass(frozen=True)
class KernelTuning:
    """Each patience is a share of the wait that it may spare. The benchmark `compiling` shows
    those waits."""

    before_compiling: Patience = Patience(10_000, 4.0)
    """For a kernel that is not in the cache, and would take ten seconds or more."""
    before_loading_for_one_run: Patience = Patience(4_500, 0.4)
    """For a kernel in the cache, which would take most of a second, with Numba's import."""
    before_loading: Patience = Patience(900, 0.03)
    """The same in a program that may go on calling, and should soon be at full speed."""
    stand_in_seconds: float = 8.0
    stand_in_seconds_for_one_run: float = 1.0
    """How long SciPy may solve a process's flows in place of kernels that are not in the cache, and
    in place of those that are."""
    most_stored_for_highs: int = 250_000
    """Under a time limit HiGHS stands in for kernels that are not ready, but not on more costs from
    points than this. It would store them all, and be slower than the wait."""
    entries_a_node: int = 64
    """In the widest table of a flow's kernels, which has a lane for each of so many targets."""


TUNING = KernelTuning()
