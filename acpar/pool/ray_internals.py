"""Ray's private names. Where one is missing acpar does without it, or says which Ray works."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from acpar.core.errors import PoolError

_KNOWN_RAY = "2.61"

_log = logging.getLogger(__name__)


def optional(module: str, name: str) -> Any:
    """The attribute `name`, which may have dots, of a module of Ray's. None if there is none."""
    try:
        found: Any = import_module(module)
    except ImportError:
        return None
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def set_import_time_flags(*, cluster: bool, uv_run: bool) -> None:
    """Ray reads these from the environment when it is imported, which may have been long ago.

    Without the first, nothing shows that a private Ray would stay on loopback, so none is started.
    """
    if optional("ray._private.ray_constants", "ENABLE_RAY_CLUSTER") is None:
        raise PoolError(
            f"acpar cannot keep Ray {sys.modules['ray'].__version__} from reaching outside this "
            f'machine. It works with Ray {_KNOWN_RAY}: pip install "ray=={_KNOWN_RAY}.*"'
        )
    constants: Any = sys.modules["ray._private.ray_constants"]
    constants.ENABLE_RAY_CLUSTER = cluster
    constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = uv_run


@contextmanager
def notices_logged() -> Iterator[None]:
    """Ray prints the notices of its cluster, such as a worker's death. Log them instead."""
    printer = optional("ray._private.worker", "print_to_stdstream")
    if printer is None:
        yield
        return

    def log_notice(data: dict[str, Any], *_: object, **__: object) -> None:
        _log.debug("Ray says: %s", " ".join(data.get("lines", ())))

    module: Any = sys.modules["ray._private.worker"]
    module.print_to_stdstream = log_notice
    try:
        yield
    finally:
        module.print_to_stdstream = printer


def forget_token() -> None:
    """Ray reads its token once a process, unless told to read it again."""
    if loader := optional("ray._raylet", "AuthenticationTokenLoader.instance"):
        getattr(loader(), "reset_cache", lambda: None)()
