"""The figures that tune the Lagrangian oracle. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LagrangianTuning:
    """How long an ascent runs, and by which method.

    The benchmarks `circuits` and `resource_paths` show the effect.
    """

    bundle_rows: int = 40
    """Up to so many side rows, the bundle method's own LP is cheap beside an evaluation."""
    deflection: float = 0.7
    """The weight of the last direction in a deflected step, which damps zigzagging."""
    cold_iterations: int = 1000
    """The most evaluations in an ascent from zero multipliers."""
    warm_iterations: int = 150
    """The same from the multipliers of an earlier ascent, which are already close."""
    first_search_effort: float = 0.1
    """Local search before the ascent, as a share of that after it. Its cost is the target."""
    dense_arcs_a_node: int = 70
    """With more, an ascent from zero multipliers runs on a core."""
    core_columns_a_row: int = 6
    """Those that each round adds to the core."""
    most_core_rounds: int = 8
    """Only a guard. Two or three are usual."""
    core_slack: float = 0.01
    """The rounds end once the other columns lower the value by no more than this share of its gap
    to the best support."""
    most_rounds: int = 20
    """The most further ascents at the root. Each runs only if the last removed arcs."""
    cheap_probes: int = 200_000_000
    """Arcs visited by all probes together, up to which they take about a second."""
    probe_iterations: int = 30
    """The most evaluations for one forced pair. It starts from the root's multipliers."""
    reply_seconds: float = 1.0
    """A worker replies after this long even in mid-chunk, so that others learn its news."""
    smallest_step: float = 1e-3
    """A step that has shrunk to this share of the first no longer moves the bound."""


TUNING = LagrangianTuning()
