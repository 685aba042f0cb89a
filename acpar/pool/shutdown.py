"""Ends a private Ray quickly, and every process that it started."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from acpar.core.deadline import Deadline
from acpar.pool.ray_internals import optional


def stop_ray(ray: Any, home: Path) -> None:
    """Also cleans up after a start that failed. Ray's processes are told from the user's by
    `home`, which is on their command lines."""
    children = []
    grandchildren = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(str(home) in argument for argument in child.cmdline()):
                children.append(child)
                grandchildren += child.children(recursive=True)

    def kill_all() -> None:
        # The youngest go first, while they have a parent to reap them.
        _kill(grandchildren, psutil.Process.is_running, seconds=0.25)
        _kill(children + grandchildren, _is_alive, seconds=5.0)

    node = optional("ray._private.worker", "_global_node")
    if hasattr(node, "kill_all_processes"):
        # Once the driver has left, nothing is worth the second and a half of a graceful exit.
        reap = node.kill_all_processes

        def kill_and_reap(**options: Any) -> None:
            kill_all()
            reap(**options)

        node.kill_all_processes = kill_and_reap
    try:
        ray.shutdown()
    finally:
        kill_all()


def _kill(processes: list[psutil.Process], remains: Callable[[Any], bool], seconds: float) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    deadline = Deadline(seconds)
    while any(map(remains, processes)) and not deadline.passed:
        time.sleep(0.005)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
