"""Loads kernels in the background. Importing this does not load Numba."""

import atexit
import os
import threading
from functools import cache
from importlib import import_module

NETWORK, HARD = "acpar.oracles.network.rehearsal", "acpar.oracles.rehearsal"


def wait(seconds: float, rehearsal: str = NETWORK) -> bool:
    """Load or compile the kernels of a rehearsal, and say whether that ended in time."""
    loader = _loader(os.getpid(), rehearsal)
    loader.join(min(seconds, 1e6))
    return not loader.is_alive()


@cache
def _loader(process: int, rehearsal: str) -> threading.Thread:
    exiting = threading.Event()

    def load() -> None:
        for _ in import_module(rehearsal).rehearse():
            if exiting.is_set():
                return

    def stop() -> None:
        """The interpreter must not go down under the compiler."""
        exiting.set()
        loader.join()

    loader = threading.Thread(target=load, name="acpar-kernels", daemon=True)
    loader.start()
    atexit.register(stop)
    return loader
