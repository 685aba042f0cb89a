"""Runs kernels on all cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from acpar.core.deadline import Deadline

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


def in_parallel(
    work: Callable[[_Item], _Answer], items: Sequence[_Item], threads: int, deadline: Deadline
) -> list[_Answer]:
    """`work` on each item. The deadline and Ctrl-C take effect between items."""

    def checked(item: _Item) -> _Answer:
        deadline.check()
        return work(item)

    # Once the main thread has ended, an executor takes no more work.
    if threads == 1 or len(items) < 2 or not threading.main_thread().is_alive():
        return [checked(item) for item in items]
    return list(_executor(threads, os.getpid()).map(checked, items))


@cache
def _executor(threads: int, process: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="acpar")
