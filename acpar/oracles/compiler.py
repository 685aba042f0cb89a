"""Numba, and its cache of compiled kernels. Importing this does not load Numba."""

import logging
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

_log = logging.getLogger(__name__)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_UNDOCUMENTED = ("_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper")


def dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Numba's form of `function`, which compiles when it is first called."""
    njit = _numba().njit
    options = _supported(options | _OPTIONS)
    try:
        return njit(**options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return njit(**options | {"cache": False})(function)


def is_loaded() -> bool:
    return _numba.cache_info().currsize > 0


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether one of the folders where Numba keeps kernels has this one. A wrong answer only
    costs time."""
    source = Path(function.__code__.co_filename)
    index = f"{source.stem}.{function.__qualname__}-*.nbi"
    elsewhere = f"{source.parent.name}_*/{index}"
    with suppress(OSError, RuntimeError):
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return any(Path(chosen).glob(elsewhere))
        if any(source.with_name("__pycache__").glob(index)):
            return True
        users = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return any((users / "numba").glob(elsewhere))
    return False


@cache
def fingerprint(folder: str) -> str:
    """Of one oracle's folder, with all its subfolders. It is part of each cache file's name, since
    Numba would miss a change to a step in another file."""
    here = Path(__file__)
    shared = [here, here.with_name("jit.py"), here.with_name("heap.py")]
    sources = [*shared, *sorted(here.with_name(folder).rglob("*.py"))]
    return f"{zlib.crc32(b''.join(source.read_bytes() for source in sources)):08x}"


@cache
def _numba() -> Any:
    import numba

    with suppress(ImportError):
        _announce_compiling()
    return numba


def _supported(options: dict[str, Any]) -> dict[str, Any]:
    """Without the undocumented options that this Numba lacks. They only save time."""
    try:
        known = dir(import_module("numba.core.options").DefaultOptions)
    except (ImportError, AttributeError):
        known = []
    return {name: on for name, on in options.items() if name not in _UNDOCUMENTED or name in known}


def _announce_compiling() -> None:
    """Log it when the first kernel is compiled rather than loaded."""
    from numba.core.event import Listener, register

    class Announcer(Listener):
        """A listener that logs the first compilation of one of acpar's kernels."""

        announced = False

        def on_start(self, event: Any) -> None:
            compiling = event.data["dispatcher"]
            if self.announced or not compiling.__module__.startswith("acpar."):
                return
            self.announced = True
            _log.info(
                "compiling kernels for this kind of input, which can take half a minute. %s",
                "They are kept for later runs; another kind of input may need others."
                if compiling.stats.cache_path
                else "No folder can keep them for later runs: name one in NUMBA_CACHE_DIR.",
            )

        def on_end(self, event: Any) -> None:
            pass

    register("numba:compile", Announcer())  # type: ignore[no-untyped-call]
