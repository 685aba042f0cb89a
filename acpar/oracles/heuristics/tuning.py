"""The figures that tune local search. None of them can make a mark wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HeuristicTuning:
    """How long local search runs.

    The benchmark `circuits` shows the effect. A figure that a kernel reads is compiled in, so it
    stays beside that kernel.
    """

    most_cities: int = 4096
    """A larger circuit gets no local search, whose full table would pass 128 MiB."""
    patience: int = 200
    """The search for a support with each open pair ends after so many failures in a row."""
    reward: int = 8
    """Each success pays for so many failures, so it goes on while one try in nine succeeds."""
    report_seconds: float = 0.2
    """How often that search reports, which is often enough for a progress bar."""
    repair_steps_a_pair: int = 40
    """Steps of local search under rows, in proportion to the size."""
    most_repair_steps: int = 200_000
    """The cap on those, so that the search stays small beside the LP that follows."""
    brief_repair_steps: int = 30_000
    """The cap in a brief run, where another solver does the rest of the search."""
    repair_slice: int = 5_000
    """Steps in one call of the kernel. The deadline is checked between calls."""
    repair_steps_through: int = 300
    """Steps to mend a support once a pair is forced. It is tried for thousands of pairs."""
    widest_beam: int = 3_000
    beam_work: int = 200_000_000
    """A beam under time windows is that wide, unless width times arcs times cities passes this."""
    neighbours: int = 7
    """The successors tried for a city. Good tours seldom use one that is further down."""
    kicks_a_city: int = 60
    """Kicks of iterated local search, in proportion to the size of the circuit."""
    annealing_cities: int = 120
    """From this size a symmetric tour is annealed. Below it short kicks do as well."""
    kicks_before_annealing: int = 10
    """Short kicks for each city. They are the quickest way to mend a first tour."""
    bridges_a_city: int = 12
    """Double bridges while annealing. Each is followed by Lin-Kernighan chains."""
    longest_chain: int = 30
    first_heat: float = 0.4
    """As a share of a typical detour. With no heat, tours end about 0.1% longer."""
    brief_tour_effort: float = 0.9
    """Only the full effort anneals, and a brief run has no time for that."""
    kick_slice: int = 500
    """Kicks in one call of the kernel. The deadline is checked between calls."""


TUNING = HeuristicTuning()
