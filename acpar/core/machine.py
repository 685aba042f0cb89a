"""The cores and the memory that this process may use, also inside a container."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from acpar.core.errors import InputError

_SURELY_FITS = 1 << 26
"""An input of fewer bytes is copied without asking the system for its free memory."""
_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def available_cores() -> int:
    """Those that the scheduler allows, but no more than a CPU quota pays for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min(cores or 1, _cpu_quota())))


def kernel_threads() -> int:
    """One for each core, unless the usual variables ask for fewer, as Ray does in its workers."""
    asked = os.environ.get("NUMBA_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS", "")
    cores = available_cores()
    return max(1, min(cores, int(asked))) if asked.isdecimal() else cores


def available_memory() -> float:
    """The bytes that can still be allocated, by the machine, its cgroups and `ulimit -v`."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    limits = [float(psutil.virtual_memory().available + psutil.swap_memory().free)]
    for folder in _cgroup_folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            limits += [limit - used.rss for limit in _figures(folder / name)]
    if hasattr(psutil, "RLIMIT_AS"):
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
    return max(0.0, min(limits))


def check_memory(name: str, shape: tuple[int, ...], bytes_a_cell: int) -> None:
    """Refuse a dense table before it is copied, if the copy would not fit."""
    needed = math.prod(shape) * bytes_a_cell
    if not fits_in_memory(needed):
        raise InputError(
            f"{name} is a dense table of {' by '.join(f'{size:,}' for size in shape)}, which "
            f"needs {needed / 2**30:,.1f} GiB of memory, but only "
            f"{available_memory() / 2**30:,.1f} GiB is available: give only the pairs that matter, "
            "as a sparse matrix"
        )


def fits_in_memory(size: float) -> bool:
    """Whether so many more bytes can be allocated."""
    return size <= _SURELY_FITS or size <= available_memory()


@cache
def _cpu_quota() -> float:
    """In cores. Version 2 of cgroups has one file for the quota and its period, version 1 two."""
    quota = math.inf
    for folder in _cgroup_folders("cpu"):
        old = _figures(folder / "cpu.cfs_quota_us") + _figures(folder / "cpu.cfs_period_us")
        match _figures(folder / "cpu.max") or old:
            case [share, period] if share > 0 and period > 0:
                quota = min(quota, share / period)
    return quota


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """Of this process's cgroup and all above it, since each of them can set a limit."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root = _CGROUPS / controller if controllers else _CGROUPS
                own = PurePosixPath(group.lstrip("/"))
                yield from (root / each for each in (own, *own.parents))


def _figures(path: Path) -> list[float]:
    """The numbers in a file. There are none if it is missing or says "max"."""
    try:
        return [float(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
