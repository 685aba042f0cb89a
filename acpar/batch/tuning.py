"""The figures that tune the queue. None of them can change a result."""

import math
from dataclasses import dataclass

from acpar.pool.scheduler import Pacing

_PACKS = Pacing(depth=2, chunk_seconds=0.3, straggler_seconds=6.0, no_worker_seconds=math.inf)


@dataclass(frozen=True)
class BatchTuning:
    """How jobs are packed, saved and fetched. The benchmark `throughput` shows the effect."""

    slice_seconds: float = 1.5
    """A job that needs longer on one worker is large, and is split by set from then on."""
    packs: Pacing = _PACKS
    """A pack costs two commits and a round trip, so it should take far longer than those. It is
    late after four slices. A queue waits for workers for as long as it takes."""
    most_jobs_a_pack: int = 500
    """The most, so that an urgent job or a cancellation does not wait behind thousands."""

    jobs_a_stack: int = 256
    """The most. A stack then takes far longer than its commits, and `map` keeps several open."""
    stack_bytes: int = 2 << 20
    """The same for its costs, so that a stack is quick to send and stays in the cache."""
    log_lines: int = 20
    log_seconds: float = 60.0
    """The log gets at most so many lines of one kind in so long, so that nobody can flood it."""

    jobs_a_submit: int = 500
    """Jobs that the client submits in one call, so that they share one commit."""
    bytes_a_submit: int = 8 << 20
    """The same in bytes, so that a call with large jobs is not slow to repeat."""
    first_window: int = 16
    """`map` keeps so many jobs open at first, so that the first result comes soon."""
    window_bytes: int = 256 << 20
    """The most request bytes that `map` keeps open, which bounds its memory."""
    largest_inline_bytes: int = 1 << 18
    """A larger blob gets a file of its own, since SQLite would write it twice."""
    lanes: int = 8
    """The most large jobs that run at once. Each needs a coordinating thread."""
    workers_a_lane: int = 4
    """Past two lanes, one more opens for so many workers. More would only split them up."""
    look_again_seconds: float = 2.0
    """How soon an idle lane notices that the pool has workers for it."""
    checkpoint_seconds: float = 2.0
    """The least time between checkpoints, and so about the most work that a crash loses."""
    checkpoint_share: float = 0.05
    """The most of a job's time that goes on checkpoints. Large ones are saved less often."""
    reconnect_seconds: float = 60.0
    """How long a client tries a service that has gone away. A restart takes less."""
    rewrite_seconds: float = 0.5
    """The pause before a failed write is tried again, as on a full disk."""
    large_job_bytes: int = 16 << 20
    """A larger request is split by set from the start. It would outlast its slice anyway."""
    pack_bytes: int = 4 << 20
    """A pack takes no more jobs past this size, so that sending it stays quick."""
    reply_bytes: int = 32 << 20
    """The same for the results in one reply, which is held in memory whole."""
    jobs_a_listing: int = 5000
    """Jobs listed in one call, so that a long list does not hold up the store."""


TUNING = BatchTuning()
