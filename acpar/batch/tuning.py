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


TUNING = BatchTuning()
