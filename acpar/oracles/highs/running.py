"""Makes HiGHS and runs it, so that it leaves the user's threads alone and can be stopped."""

import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import highspy

from acpar.core.deadline import Deadline
from acpar.core.process import at_exit

_POLL_SECONDS = 0.05
"""How soon a deadline that another thread has cut short is noticed."""
_EXIT_SECONDS = 30.0
"""How long the interpreter waits for an abandoned solve. A process that ends under HiGHS can abort,
and HiGHS may not look up for seconds. On badly scaled rows it may never."""
_NAME = "acpar-highs"


def silent_highs() -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    return highs


def run_leaving_threads(highs: Any) -> Any:
    """HiGHS sizes a thread's pool of threads at its first run, and refuses any other size later.
    So a pool that the caller has made is used as it is, and none of acpar's is left behind."""
    threads = highspy.Highs.getThreadSchedulerNumThreads()
    highs.setOptionValue("threads", threads or 1)
    try:
        return highs.run()
    finally:
        if not threads:
            highspy.Highs.resetThreadScheduler(True)


def has_abandoned_solves() -> bool:
    return any(thread.name == _NAME for thread in threading.enumerate())


def run_interruptibly(
    highs: Any, deadline: Deadline, *, is_lp: bool = False
) -> highspy.HighsStatus:
    """`highs.run()`, on a thread of its own. After an exception, `highs` must not be used again.

    highspy's `startSolve` would do the same, but under one lock for the whole process, which
    allows one solve at a time and which Ctrl-C can leave held. HiGHS keeps its pool of threads for
    each calling thread, so a new thread is also free of whatever size the user has given theirs.
    """
    endings: SimpleQueue[highspy.HighsStatus | BaseException] = SimpleQueue()
    is_abandoned = False

    def stop_if_abandoned(event: Any) -> None:
        if is_abandoned:
            event.interrupt()

    def solve() -> None:
        try:
            endings.put(highs.run())
        except BaseException as error:
            endings.put(error)
        finally:
            highspy.Highs.resetThreadScheduler(True)  # or its threads would end behind our back
            cancel_exit_handler()

    def stop_at_exit() -> None:
        nonlocal is_abandoned
        is_abandoned = True
        if thread.is_alive():
            thread.join(_EXIT_SECONDS)

    thread = threading.Thread(target=solve, name=_NAME, daemon=True)
    cancel_exit_handler = at_exit(stop_at_exit)
    interrupts = highs.cbSimplexInterrupt if is_lp else highs.cbMipInterrupt
    interrupts.subscribe(stop_if_abandoned)
    try:
        thread.start()
        while True:
            deadline.check()
            with suppress(Empty):
                ending = endings.get(timeout=_POLL_SECONDS)
                break
    finally:
        is_abandoned = True
    thread.join()
    interrupts.unsubscribe(stop_if_abandoned)
    if isinstance(ending, BaseException):
        raise ending
    return ending
