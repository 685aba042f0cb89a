"""How hard to work on a constraint that no single pass decides."""

from dataclasses import dataclass
from typing import Literal

Probing = Literal["never", "few", "unused", "once", "fixpoint"]
METHODS = ("auto", "harmonic", "geometric", "held-karp", "deflected", "kelley", "bundle", "golden")


@dataclass(frozen=True)
class Effort:
    """The caller's part."""

    complete: bool = False
    probe: bool | None = None
    method: str = "auto"
    """How the Lagrangian dual is solved."""
    supports: Literal["all", "best", "none"] = "all"
    """What to search for: a support for each open pair, only a good one, or nothing."""
    brief: bool = False
    """Finish as soon as removals dry up."""


@dataclass(frozen=True)
class Recipe:
    """The constraint's part."""

    oracles: tuple[str, ...] = ("lagrangian", "highs")
    """What "auto" runs, in turn."""
    only: str | None = None
    """The relaxation that the user chose, if that rules out other oracles."""
    greedy: bool = False
    """The multipliers are those of a greedy independent set of rows, and are not improved."""
    separate: bool = True
    """HiGHS gets rows against subtours."""
    sets: bool = True
    """HiGHS solves (D_I) for each set."""
    early_probes: bool = False
    """Before HiGHS, the Lagrangian oracle probes pairs if they are few."""
    lp_when_many: bool = True
    """HiGHS follows it even if many pairs are open."""
    probing: Probing = "few"
    """Unless the caller says otherwise. "few": if few pairs are open. "unused": once, for the
    pairs that the LP's solution does not use. "fixpoint": until nothing more is removed."""
