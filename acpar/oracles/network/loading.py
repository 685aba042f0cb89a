"""The way in to the network oracle. Importing this does not load Numba."""

import atexit
import os
import threading
from functools import cache

from acpar.core.flow import Flow
from acpar.core.goal import Goal
from acpar.core.layers import Layers
from acpar.core.path import Path
from acpar.core.structure import Structure
from acpar.oracles.protocol import Oracle, Setting


def oracle_for(structure: Structure, goal: Goal, setting: Setting) -> Oracle:
    if isinstance(structure, Flow):
        from acpar.oracles.network.flow_oracle import FlowOracle

        return FlowOracle(structure, goal, setting)
    from acpar.oracles.network.dag_oracle import DagOracle

    assert isinstance(structure, Path | Layers)
    return DagOracle(structure)


def wait(seconds: float) -> bool:
    """Load or compile every kernel in the background, and say whether that ended in time."""
    loader = _loader(os.getpid())
    loader.join(min(seconds, 1e6))
    return not loader.is_alive()


@cache
def _loader(process: int) -> threading.Thread:
    exiting = threading.Event()

    def load() -> None:
        from acpar.oracles.network.rehearsal import rehearse

        for _ in rehearse():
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
