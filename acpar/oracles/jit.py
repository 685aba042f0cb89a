"""Kernels: plain Python that Numba compiles once the work is worth the wait.

Loading Numba takes most of a second, and compiling takes many. So the first small calls of a
process are interpreted. The code is the same either way, and so is the answer.
"""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from enum import Enum, auto
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from acpar.oracles import compiler
from acpar.oracles.tuning import TUNING, Patience

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Item = TypeVar("_Item")

_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}


class Mode(Enum):
    """How a thread runs kernels."""

    BY_SIZE = auto()
    INTERPRETED = auto()
    COMPILED = auto()


class _ThreadState(threading.local):
    """The mode of the current thread."""

    mode = Mode.BY_SIZE


class _ProcessState:
    """What this process has spent on interpreting, and whether it expects more work."""

    seconds = 0.0
    is_single_run = False
    has_large_input = False
    """On which even a kernel with small arrays is called often."""


_thread = _ThreadState()
_process = _ProcessState()


class _Step:
    """A function that Python calls as it is, and that compiled code calls in compiled form."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self._function = function
        self._options = options
        self._dispatcher: Any = None
        self.compiled_form: Callable[[], Callable[..., Any]] = lambda: function

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the function in code that it compiles."""
        return self._compiled()._numba_type_

    def _compiled(self) -> Any:
        if self._dispatcher is None:
            self._dispatcher = compiler.dispatcher(self.compiled_form(), self._options)
        return self._dispatcher


class _Kernel(_Step):
    """A function that Python calls in whichever form should answer sooner."""

    _is_loaded = False
    _is_cached: bool | None = None

    def __call__(self, *arguments: Any) -> Any:
        mode = _thread.mode
        if mode is Mode.INTERPRETED:
            return _as_python(self._function(*arguments))
        if self._is_loaded:
            return self._dispatcher(*arguments)
        if mode is Mode.BY_SIZE and self.is_worth_interpreting(_largest_array(arguments)):
            with running(Mode.INTERPRETED):
                return self(*arguments)
        answer = self._compiled()(*arguments)
        self._is_loaded = True
        return answer

    def is_worth_interpreting(self, entries: int) -> bool:
        _process.has_large_input |= entries > TUNING.before_compiling.entries
        if _process.has_large_input:
            return False
        if self._is_cached is None:
            self._is_cached = compiler.is_cached(self._function)
        patience: Patience
        if not self._is_cached:
            patience = TUNING.before_compiling
        elif compiler.is_loaded():
            return False
        elif _process.is_single_run:
            patience = TUNING.before_loading_for_one_run
        else:
            patience = TUNING.before_loading
        return entries <= patience.entries and _process.seconds < patience.seconds


def kernel(function: _Function) -> _Function:
    """Compiled when that pays, and cached on disk. It then releases the GIL. It cannot allocate:
    the caller passes every array in, which spares the loops all reference counting."""
    function.__qualname__ += f"_{compiler.fingerprint(function.__module__.split('.')[2])}"
    return cast(_Function, _Kernel(function, nogil=True, cache=True))


def step(function: _Function) -> _Function:
    """A named part of a kernel, compiled into it."""
    return cast(_Function, _Step(function, **_INLINED))


def step_compiled_as(form: Callable[[], _Function], function: _Function) -> _Function:
    """A step for which the compiler is given what `form` makes."""
    made = _Step(function, **_INLINED)
    made.compiled_form = form
    return cast(_Function, made)


def routine(function: _Function) -> _Function:
    """A part that kernels call in several places, compiled once."""
    return cast(_Function, _Step(function, no_cpython_wrapper=True))


def vector_step(function: _Function) -> _Function:
    """A step whose sums are exact and hold no NaN, so that they may be reordered into vectors."""
    return cast(_Function, _Step(function, fastmath={"nnan", "nsz", "reassoc"}, **_INLINED))


def expect_single_run() -> None:
    """No later work will repay the loading of Numba, as in a command that solves one file."""
    _process.is_single_run = True


def would_interpret(function: Callable[..., Any], entries: int) -> bool:
    """Whether this kernel would now be interpreted on arrays of so many entries."""
    assert isinstance(function, _Kernel)
    return not function._is_loaded and function.is_worth_interpreting(entries)


def is_loaded(function: Callable[..., Any]) -> bool:
    assert isinstance(function, _Kernel)
    return function._is_loaded


def is_cached(function: Callable[..., Any]) -> bool:
    assert isinstance(function, _Kernel)
    return compiler.is_cached(function._function)


def cache_folder(function: Callable[..., Any]) -> str | None:
    """Where Numba keeps this kernel, if anywhere."""
    assert isinstance(function, _Kernel)
    return cast(str | None, function._compiled().stats.cache_path)


def is_single_run() -> bool:
    return _process.is_single_run


def is_interpreting() -> bool:
    return _thread.mode is Mode.INTERPRETED


@contextmanager
def running(mode: Mode) -> Iterator[None]:
    """Sets the mode of this thread. Arithmetic overflows in silence, as it does when compiled."""
    before = _thread.mode
    _thread.mode = mode
    started = time.perf_counter()
    try:
        with np.errstate(all="ignore" if mode is Mode.INTERPRETED else None):
            yield
    finally:
        _thread.mode = before
        if mode is Mode.INTERPRETED and before is not mode:
            _process.seconds += time.perf_counter() - started


def stepping(mode: Mode, steps: Generator[_Item, None, None]) -> Generator[_Item, None, None]:
    """The same steps, each taken in that mode."""
    with closing(steps):
        while True:
            with running(mode):
                try:
                    item = next(steps)
                except StopIteration:
                    return
            yield item


def _largest_array(arguments: tuple[Any, ...]) -> int:
    sizes = (
        _largest_array(each) if isinstance(each, tuple) else getattr(each, "size", 0)
        for each in arguments
    )
    return max(sizes, default=0)


def _as_python(answer: Any) -> Any:
    """With Python's numbers in place of NumPy's, as a compiled kernel returns them."""
    if type(answer) is tuple:
        return tuple(map(_as_python, answer))
    return answer.item() if isinstance(answer, np.generic) else answer
