"""A pool of Ray workers, on this machine or on a cluster."""

import os
from contextlib import ExitStack
from importlib.util import find_spec
from typing import Self

import numpy as np

from acpar.core.errors import InputError, PoolError, quote
from acpar.core.machine import available_cores
from acpar.core.process import at_exit
from acpar.pool.link import WorkerLink
from acpar.pool.ray_link import RayLink
from acpar.pool.supervisor import MAX_WORKERS, ActorSupervisor


def has_ray() -> bool:
    return find_spec("ray") is not None


def checked_workers(workers: object, least: int, *, local: bool = True) -> int:
    most = min(MAX_WORKERS, max(16, 4 * available_cores())) if local else MAX_WORKERS
    if (
        isinstance(workers, int | np.integer)
        and type(workers) is not bool
        and least <= workers <= most
    ):
        return int(workers)
    raise InputError(f"workers must be a whole number from {least} to {most}, not {quote(workers)}")


class Pool:
    """Ray workers that stay warm from call to call. Use the pool in a `with` block.

    With an `address`, "host:port" or "auto", it joins a running cluster and has a worker for each
    of its cores, up to `workers`, also on nodes that join later. Otherwise it has one for each core
    of this machine, or `workers`. Unless the program has already started Ray, it then starts one of
    its own that reaches only loopback, and ends it on `close`.

    A cluster's token comes from `RAY_AUTH_TOKEN` or `~/.ray/auth_token`. "auto" is `RAY_ADDRESS`,
    or else the node on this machine.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> with acpar.Pool(workers=1) as pool:
        ...     acpar.exact_costs(constraint, oracle="highs", pool=pool).lower_bound
        5
    """

    def __init__(self, workers: int | None = None, *, address: str | None = None) -> None:
        if not has_ray():
            raise PoolError(
                "workers need Ray, which is not installed and has no wheel for Intel Macs: "
                "work without a pool, with workers=0 or --workers 0"
            )
        from acpar.pool.ray_session import running_ray

        local = address is None
        if workers is not None:
            workers = checked_workers(workers, 1, local=local)
        elif local:
            workers = available_cores()
        with ExitStack() as stack:
            self._ray = ray = stack.enter_context(running_ray(workers or 0, address))
            # On this machine, a worker that claims a core which Ray cannot spare would never start.
            claims_cores = not local or ray.available_resources().get("CPU", 0) >= workers
            self._supervisor = ActorSupervisor(ray, workers, claims_cores)
            stack.callback(self._supervisor.close)
            self._supervisor.gather()
            self._adopt(RayLink(ray, self._supervisor), stack.pop_all())

    def _adopt(self, link: WorkerLink, cleanup: ExitStack) -> None:
        self._link = link
        self._cleanup = cleanup
        self._process = os.getpid()
        self._cancel_exit_handler = at_exit(self.close)

    @property
    def workers(self) -> int:
        """How many there are now."""
        return len(self._link.workers())

    def close(self) -> None:
        """End the workers. A cluster keeps running. Closing twice does no harm."""
        self._cancel_exit_handler()
        if self._process == os.getpid():
            self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return "<Pool: closed>" if self._link.closed else f"<Pool: {self.workers} workers>"


def check_open(pool: object) -> None:
    if not isinstance(pool, Pool):
        raise InputError(f"pool must be an acpar.Pool, not {quote(pool)}")
    if pool._process != os.getpid():
        raise InputError("a pool does not survive a fork: use it in the process that made it")
    if pool._link.closed:
        raise InputError("the pool is closed")
