"""Finds a running cluster and checks it first, because Ray itself would retry for minutes."""

import ipaddress
import json
import os
import platform
import socket
from typing import Any
from urllib.parse import urlsplit

from acpar.core.errors import InputError, PoolError, quote
from acpar.pool.ray_internals import optional
from acpar.pool.tuning import TUNING

_TOKEN_ADVICE = "put the cluster's token in RAY_AUTH_TOKEN or in ~/.ray/auth_token"


def resolve(address: object) -> str:
    """The "host:port" of a head that is listening."""
    if isinstance(address, str) and address == "auto":
        address = os.environ.get("RAY_ADDRESS", "auto")
        if address == "auto":
            address = _local_head()
    host, port = split(address)
    try:
        connection = socket.create_connection((host, port), TUNING.connect_seconds)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise PoolError(f"no Ray cluster answers at {address}: {cause}") from None
    with connection:
        if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true") and not _is_grpc(
            connection
        ):
            raise _not_a_head(address)
    return str(address)


def split(address: object) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{address}")
        if isinstance(address, str) and parts.netloc == address and parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(
        f'address must be "auto" or the head\'s "host:port", as in "10.0.0.5:6379", '
        f"not {quote(address)}"
    )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_same(address: str, other: str) -> bool:
    (host, port), (other_host, other_port) = split(address), split(other)
    try:
        names = {other_host, socket.gethostbyname(other_host)}
        return port == other_port and (is_loopback(host) or socket.gethostbyname(host) in names)
    except (OSError, UnicodeError):
        return address == other


def check(ray: Any, address: str) -> None:
    """Raise unless the head accepts our token and has our versions of Ray and Python.

    If this Ray lacks the private parts for that, its own slower checks in `ray.init` remain.
    """
    token_setup = "ray._private.authentication.authentication_token_setup"
    ensure_token_if_auth_enabled = optional(token_setup, "ensure_token_if_auth_enabled")
    check_version_info = optional("ray._private.utils", "check_version_info")
    gcs_client = optional("ray._raylet", "GcsClient")
    if not (ensure_token_if_auth_enabled and check_version_info and gcs_client):
        return
    try:
        ensure_token_if_auth_enabled(create_token_if_missing=False)
    except ray.exceptions.AuthenticationError:
        raise PoolError(
            f"there is no token for the cluster at {address}: {_TOKEN_ADVICE}"
        ) from None
    try:
        head = gcs_client(address=address, cluster_id=None)
        found = head.internal_kv_get(
            b"CLUSTER_METADATA", b"cluster", timeout=TUNING.connect_seconds
        )
    except ray.exceptions.AuthenticationError:
        raise PoolError(f"the cluster at {address} refused the token: {_TOKEN_ADVICE}") from None
    except Exception:
        raise _not_a_head(address) from None
    if found:
        theirs = json.loads(found)
        try:
            check_version_info(theirs, "this node")
        except RuntimeError:
            raise PoolError(
                f"the cluster at {address} has Ray {theirs['ray_version']} on Python "
                f"{theirs['python_version']}, but this process has Ray {ray.__version__} on "
                f"Python {platform.python_version()}: both must match"
            ) from None


def _is_grpc(connection: socket.socket) -> bool:
    """An HTTP/2 server answers the preface with a frame of type 4."""
    try:
        connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
        return connection.recv(4)[3:] == b"\x04"
    except OSError:
        return False


def _not_a_head(address: object) -> PoolError:
    return PoolError(
        f"what answers at {address} is not the head of a Ray cluster (usually port 6379)"
    )


def _local_head() -> str:
    """What the last `ray start` on this machine noted."""
    read_ray_address = optional("ray._private.utils", "read_ray_address")
    if read_ray_address is None:
        raise PoolError('address is "auto", but this Ray does not tell its head: give "host:port"')
    address = read_ray_address(None)
    if not address:
        raise PoolError(
            'address is "auto", but no Ray node runs on this machine and RAY_ADDRESS is not set'
        )
    return str(address)
