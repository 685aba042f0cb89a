"""Loads kernels in the background. Importing this does not load Numba."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module

from acpar.core.process import at_exit
from acpar.oracles import compiler

NETWORK = "acpar.oracles.network.warmup"
HARD = "acpar.oracles.warmup_hard"

_turnstile = threading.Lock()
_working = threading.Lock()
_held_for_fork = threading.local()


class _Hurry(threading.local):
    """Whether the current thread's work is too short to load Numba for."""

    is_in_a_hurry = False


_thread = _Hurry()


@contextmanager
def in_a_hurry() -> Iterator[None]:
    """Around work with a deadline, which HiGHS then does unless Numba is loaded already."""
    before, _thread.is_in_a_hurry = _thread.is_in_a_hurry, True
    try:
        yield
    finally:
        _thread.is_in_a_hurry = before


def is_too_late() -> bool:
    return _thread.is_in_a_hurry and not compiler.is_loaded()


def wait(seconds: float, module: str = NETWORK) -> bool:
    """Load or compile the kernels that `module` warms up, and say whether that ended in time."""
    return not is_too_late() and _loader(os.getpid(), module).wait(min(seconds, 1e6))


@cache
def _loader(process: int, module: str) -> threading.Event:
    """Starts a thread, and returns the event that it sets when it ends."""
    exiting, ended = threading.Event(), threading.Event()

    def steps() -> Iterator[bool]:
        for _ in import_module(module).warm_up():
            yield True

    def load() -> None:
        try:
            remaining = steps()
            has_more = True
            while has_more and not exiting.is_set():
                with _turn():
                    has_more = next(remaining, False)
        finally:
            ended.set()

    def stop() -> None:
        """The interpreter must not go down under the compiler."""
        exiting.set()
        ended.wait()

    threading.Thread(target=load, name="acpar-kernels", daemon=True).start()
    at_exit(stop)
    return ended


@contextmanager
def _turn() -> Iterator[None]:
    """Held for each step of loading. The turnstile lets a waiting fork in before the next step."""
    with _turnstile:
        _working.acquire()
    try:
        yield
    finally:
        _working.release()


def _before_fork() -> None:
    """A child has none of its parent's other threads, so it would wait for ever on the locks that
    they hold while they import or compile. So a fork waits until they hold none."""
    _held_for_fork.locks = locks = ExitStack()
    locks.enter_context(_turnstile)
    locks.enter_context(_working)
    module = sys.modules.get("numba.core.compiler_lock")
    if (compiler_lock := getattr(module, "global_compiler_lock", None)) is not None:
        locks.enter_context(compiler_lock)


def _after_fork() -> None:
    _held_for_fork.locks.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
