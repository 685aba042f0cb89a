"""The figures that tune the search for ranges. None of them can make a range wrong."""

from dataclasses import dataclass

from acpar.pool.scheduler import Pacing

_SHARES = Pacing(straggler_seconds=30.0)


@dataclass(frozen=True)
class RangesTuning:
    """The benchmark `ranges` shows the effect. They were chosen on iJO1366, 25fv47 and degen2."""

    exact: float = 1e-9
    """An end gets no solve if it is known to this share of 1 and its size."""
    fixed: float = 1e-8
    """The LP holds a variable at one value if it is proved to move by less, on the same scale."""
    noise: float = 1e-9
    """A solver's word is taken only for reduced costs under this."""
    propagation_rounds: int = 8
    """The most, while they make infinite ends finite."""
    free_ends: int = 50
    """To enclose the free columns, so many solves may be spent beyond one for each wanted end."""
    merging_ends: int = 40
    merging_rows: int = 50
    """With fewer open ends or fewer rows, merging tied variables costs more than it saves."""

    batch_entries: int = 400_000
    """The points and duals of several solves are checked together, in arrays of about this size."""
    slice_seconds: float = 0.25
    """A worker reports after this long, and gets the ends that are still open."""
    audit_share: float = 0.1
    audit_seconds: float = 0.03
    """A worker's first slice is checked again in full, and then this share. Those are so short."""
    shares: Pacing = _SHARES
    alone_seconds: float = 0.25
    """The work starts in this process."""

    relaxation_share: float = 0.5
    relaxation_seconds: float = 1.0
    """With integers, the LP's ranges get this share of the time so far, and this."""
    swept_width: int = 8
    """The ends of integer variables that are so near their outer sides are asked about together."""


TUNING = RangesTuning()
