"""The figures that tune the pool. None of them can change a mark."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PoolTuning:
    """Sizes and waiting times for scheduling work and for keeping workers alive."""

    chunk_growth: int = 4
    """A chunk is at most so many times the size of the last, lest one quick reply mislead."""
    straggler_factor: float = 4.0
    """A chunk may take so many times the usual before it counts as late. It may be second in its
    worker's line, behind another run's chunk."""
    suspect_parts: int = 8
    """The chunk of a dead worker is retried in so many parts. Each death costs a worker's start,
    so this finds the item to blame in fewer deaths than halving would."""
    most_deaths: int = 3
    """An item is abandoned once it has killed so many workers alone. One or two may be chance."""
    grace_seconds: float = 0.15
    """The wait for replies after a deadline. Workers stop at it, and then send what they have."""
    unwanted_seconds: float = 3.0
    """A worker that is still on a message so long after its run has ended is replaced, which takes
    about as long."""

    first_workers: int = 64
    """The most workers that get work before any has replied. A coordinator can keep so many
    busy on any work that is worth sending."""
    messages_a_worker: int = 6
    """About how many more replies there are for each further worker, whose first and last chunks
    are short."""

    heartbeat_seconds: float = 1.0
    """How often a relay asks the head for a sign of life."""
    head_silence_seconds: float = 10.0
    """A head counts as lost after so long. A busy one answers far sooner."""
    rejoin_seconds: float = 2.0
    """The pause between attempts to join again, each of which starts a process."""
    relay_stop_seconds: float = 10.0
    """The wait for a relay to end its Ray in good order."""
    connect_seconds: int = 4
    """The wait for a cluster's head, so that a wrong address fails soon."""
    idle_seconds: float = 60.0
    """How long this process waits for work before it looks again. New work wakes it."""
    poll_seconds: float = 0.1
    """How soon a new worker or a straggler is noticed while no reply comes."""
    review_seconds: float = 0.02
    """The least time between looks at the workers that are starting, each of which is
    O(workers)."""
    count_seconds: float = 0.5
    """The same for counting the cluster's cores, which is a round trip to the head."""
    start_seconds: float = 120.0
    """The wait for the first worker, which may have to import everything from a slow disk."""
    most_failed_starts: int = 3
    """A pool with no worker gives up after so many. Ray may place one on a node that has just been
    lost, and the next then starts well."""
    no_core_seconds: float = 10.0
    """The wait for a worker when others may hold the cores, so that it may never come."""


TUNING = PoolTuning()
