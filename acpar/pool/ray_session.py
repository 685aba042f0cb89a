"""Connects to Ray: a cluster, or a private one that stays on loopback and leaves no trace."""

import logging
import os
import secrets
import shutil
import signal
import site
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from acpar.core.errors import PoolError
from acpar.pool import cluster
from acpar.pool.ray_internals import forget_token, notices_logged, optional, set_import_time_flags
from acpar.pool.shutdown import stop_ray

QUIET_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",  # or one report is sent all the same
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this is what keeps Ray on loopback
    "RAY_ENABLE_AUTO_CONNECT": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}


class _Session:
    """This process's one connection to Ray, which all its pools share."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pools = 0
        self._process = 0
        self._is_private = False
        self._ours = ExitStack()
        """Ends the connection, if acpar made it."""

    def join(self, cpus: int, address: str | None) -> None:
        if self._pools and self._process != os.getpid():
            raise PoolError(
                "Ray does not survive a fork, and a pool was open when this process was forked: "
                'start processes with "spawn", or before the pool'
            )
        with self._lock:
            if not ("ray" in sys.modules and sys.modules["ray"].is_initialized()):
                self._ours.close()
                ray = _local_ray(cpus) if address is None else _joined_ray(address)
                self._ours.enter_context(ray)
                self._ours.enter_context(notices_logged())
                self._is_private = address is None
            elif address is not None:
                self._check_same_cluster(address)
            self._pools += 1
            self._process = os.getpid()

    def leave(self) -> None:
        with self._lock:
            self._pools -= 1
            if not self._pools:
                self._ours.close()
                self._is_private = False

    def _check_same_cluster(self, address: str) -> None:
        present = sys.modules["ray"].get_runtime_context().gcs_address
        if self._is_private or not (address == "auto" or cluster.is_same(address, present)):
            raise PoolError(
                f"this process is already connected to the Ray at {present}, and can join only "
                "one: close the other pool first"
            )


_session = _Session()


@contextmanager
def running_ray(cpus: int, address: str | None) -> Iterator[Any]:
    """The `ray` module, connected to the cluster at `address`, or else to a Ray with `cpus` cores.

    A connection that the user made is used as it is and left alone. One of ours ends with the last
    pool that uses it.
    """
    _session.join(cpus, address)
    try:
        yield sys.modules["ray"]
    finally:
        _session.leave()


@contextmanager
def _joined_ray(address: str) -> Iterator[None]:
    """Only a cluster on loopback can be joined without Ray looking up this node's address."""
    settings = dict(QUIET_SETTINGS, RAY_py_gcs_connect_timeout_s="4")
    with ExitStack() as stack:
        stack.callback(_restore_ray_defaults)
        with _hooks_kept(), _environment(**settings):
            address = cluster.resolve(address)
            remote = not cluster.is_loopback(cluster.split(address)[0])
            os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = str(int(remote))
            import ray

            set_import_time_flags(cluster=remote, uv_run=False)
            forget_token()
            cluster.check(ray, address)
            stack.callback(ray.shutdown)
            try:
                ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)
            except Exception as error:
                raise PoolError(
                    f"the cluster at {address} could not be joined ({error}): run on one of its "
                    "nodes, and give the address that its head printed"
                ) from error
        yield


@contextmanager
def quiet_start(home: Path) -> Iterator[Any]:
    """The `ray` module, with the settings in force under which a start stays on loopback."""
    # With this file in its home, Ray's head does not probe the cloud metadata addresses.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    with _environment(
        **QUIET_SETTINGS,
        HOME=str(home),
        USERPROFILE=str(home),
        PYTHONUSERBASE=site.getuserbase(),  # `pip install --user` is found through the real home
        XDG_CACHE_HOME=os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
        RAY_AUTH_TOKEN=secrets.token_hex(32),
    ):
        os.environ.pop("RAY_ADDRESS", None)
        import ray

        set_import_time_flags(cluster=False, uv_run=False)
        yield ray


@contextmanager
def _local_ray(cpus: int) -> Iterator[None]:
    with ExitStack() as stack:
        home = Path(tempfile.mkdtemp(prefix="acpar", dir=_short_temp_dir()))
        stack.callback(shutil.rmtree, home, ignore_errors=True)
        stack.callback(_restore_ray_defaults)
        with _hooks_kept(), quiet_start(home) as ray:
            stack.callback(stop_ray, ray, home)
            forget_token()
            try:
                with _helpers_left_out(ray):
                    ray.init(
                        address="local",
                        num_cpus=cpus,
                        num_gpus=0,
                        include_dashboard=False,
                        log_to_driver=False,
                        logging_level=logging.ERROR,
                        _temp_dir=str(home),
                    )
            except Exception as error:
                raise PoolError(f"Ray did not start ({error}); try workers=0") from error
        yield


@contextmanager
def _helpers_left_out(ray: Any) -> Iterator[None]:
    """A private Ray needs no dashboard, autoscaler or log forwarder, and starts twice as fast."""
    node = optional("ray._private.node", "Node")
    with ExitStack() as stack:
        for name in ("start_api_server", "start_monitor", "start_log_monitor"):
            if hasattr(node, name):
                stack.callback(setattr, node, name, getattr(node, name))
                setattr(node, name, lambda *_, **__: None)
        yield


def _short_temp_dir() -> str:
    """Ray puts sockets there, and a socket's path is limited to 107 bytes."""
    chosen = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    return chosen if len(chosen) <= 22 or os.name != "posix" else "/tmp"


def _restore_ray_defaults() -> None:
    """Let a Ray that the user starts later behave as if ours had never run."""
    if "ray" in sys.modules:
        with suppress(PoolError):  # then ours never started
            set_import_time_flags(
                cluster=_is_set("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", sys.platform == "linux"),
                uv_run=_is_set("RAY_ENABLE_UV_RUN_RUNTIME_ENV", True),
            )
        forget_token()


def _is_set(variable: str, default: bool) -> bool:
    return os.environ.get(variable, str(default)).lower() in ("1", "true")


@contextmanager
def _environment(**settings: str) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _hooks_kept() -> Iterator[None]:
    """Ray takes over the handling of SIGTERM and of uncaught exceptions. Give both back."""
    on_terminate = signal.getsignal(signal.SIGTERM)
    on_exception = sys.excepthook
    try:
        yield
    finally:
        sys.excepthook = on_exception
        if on_terminate is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_terminate)
