"""The figures that tune the search for a reason. None of them can make a conflict untrue."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReasonTuning:
    """Each stage gets its seconds, and as long again as all the work before it."""

    trimming_seconds: float = 2.0
    """For undoing the changes that only ties have caused."""
    saving_seconds: float = 5.0
    repair_seconds: float = 10.0
    alone_seconds: float = 0.5
    """The work starts in this process."""
    few_rules: int = 30
    suspects: int = 8
    """What a rule would save is found for every one of few rules, and otherwise for so many."""
    repairs: int = 3
    repairs_tried: int = 8
    """So many rules are loosened alone, to find so many repairs."""


TUNING = ReasonTuning()
