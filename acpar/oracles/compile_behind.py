"""Fills the cache with the network oracle's kernels, in a process that nobody waits for."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

_LEAST_PRIORITY = 19


@cache
def start() -> None:
    """Once in a process, unless ACPAR_COMPILE_BEHIND is 0. The child may outlive this process."""
    environment = dict(os.environ)
    if environment.get("ACPAR_COMPILE_BEHIND") == "0" or hasattr(sys, "frozen"):
        return
    if folder := environment.get("NUMBA_CACHE_DIR"):
        environment["NUMBA_CACHE_DIR"] = str(Path(folder).absolute())
    with suppress(OSError):
        child = subprocess.Popen(
            [sys.executable, "-m", __name__],
            cwd=Path(__file__).parents[2],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
        )
        threading.Thread(target=child.wait, name="acpar-compiler", daemon=True).start()
        if hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, child.pid, _LEAST_PRIORITY)


def _compile() -> None:
    """It gives up if no folder can keep the kernels, if another process is compiling them, or once
    somebody clears the cache."""
    from filelock import FileLock, Timeout

    from acpar.oracles import jit
    from acpar.oracles.network import warmup
    from acpar.oracles.network.matching.augment import augment

    if (folder := jit.cache_folder(augment)) is None:
        return
    lock = Path(folder, "compiling.lock")
    with suppress(Timeout), FileLock(lock, timeout=0):
        for _ in warmup.warm_up():
            if not lock.exists():
                return


if __name__ == "__main__":
    _compile()
