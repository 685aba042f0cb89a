"""Compiles kernels once, and runs them on all cores."""

import logging
import os
import threading
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from acpar.core.deadline import Deadline

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

_log = logging.getLogger(__name__)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
_UNDOCUMENTED = ("_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper")


def kernel(function: _Function) -> _Function:
    """Compiled on first use and cached on disk. It releases the GIL, and cannot allocate: the
    caller passes every array in, which spares the loops all reference counting."""
    function.__qualname__ += f"_{_fingerprint(function.__module__.split('.')[-2])}"
    try:
        return _compiled(function, nogil=True, cache=True)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return _compiled(function, nogil=True)


def step(function: _Function) -> _Function:
    """A named part of a kernel, compiled into it."""
    return _compiled(function, **_INLINED)


def routine(function: _Function) -> _Function:
    """A part that kernels call in several places, compiled once."""
    return _compiled(function, no_cpython_wrapper=True)


def shared_step(function: _Function) -> _Function:
    """A step that Python may call too."""
    return register_jitable(**_supported(_OPTIONS))(function)


def vector_step(function: _Function) -> _Function:
    """A step whose sums are exact and hold no NaN, so that they may be reordered into vectors."""
    return _compiled(function, fastmath={"nnan", "nsz", "reassoc"}, **_INLINED)


@cache
def _fingerprint(folder: str) -> str:
    """Part of each cache file's name. Numba would miss a change to a step in another file."""
    here = Path(__file__)
    sources = [here, here.with_name("heap.py"), *sorted(here.with_name(folder).glob("*.py"))]
    return f"{zlib.crc32(b''.join(source.read_bytes() for source in sources)):08x}"


def _compiled(function: _Function, **options: Any) -> _Function:
    options |= _OPTIONS | {"no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**_supported(options))(function))


def _supported(options: dict[str, Any]) -> dict[str, Any]:
    """Without the undocumented options that this Numba lacks. They only save time."""
    try:
        known = dir(import_module("numba.core.options").DefaultOptions)
    except (ImportError, AttributeError):
        known = []
    return {name: on for name, on in options.items() if name not in _UNDOCUMENTED or name in known}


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


def _announce_compiling() -> None:
    """Log it when the first kernel is compiled rather than loaded."""
    from numba.core.event import Listener, register

    class Announcer(Listener):
        """A listener that logs the first compilation of one of acpar's kernels."""

        announced = False

        def on_start(self, event: Any) -> None:
            if not self.announced and event.data["dispatcher"].__module__.startswith("acpar."):
                self.announced = True
                _log.info("compiling kernels; this takes some seconds, once")

        def on_end(self, event: Any) -> None:
            pass

    register("numba:compile", Announcer())  # type: ignore[no-untyped-call]


with suppress(ImportError):
    _announce_compiling()
