"""A queue behind HTTP, as its client sees it."""

import os
import re
import ssl
import time
from typing import Any

import httpx

from acpar.batch.protocol import Entry, Info, StackLimits, StackReport
from acpar.batch.tokens import checked_token
from acpar.batch.tuning import TUNING
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, QueueError, printable, quote
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import as_path
from acpar.pool.cluster import is_loopback

_TIMEOUT = httpx.Timeout(120.0, connect=4.0)
_FIRST_TIMEOUT = httpx.Timeout(10.0, connect=4.0)
_NETWORK_VARIABLES = (
    *("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"),
    *("SSL_CERT_FILE", "SSL_CERT_DIR"),
)
_PASSING = (502, 503, 504)


class Remote:
    """A `Backend`. Every call may safely be repeated, so each outlasts a restart of the service."""

    def __init__(self, url: object, token: str | None, ca_file: object) -> None:
        self._url = _checked_url(url)
        self._shown = str(self._url.copy_with(userinfo=b""))
        token = token or os.environ.get("ACPAR_TOKEN")
        if not token:
            raise InputError("a service needs its token: pass token=, or set ACPAR_TOKEN")
        self._headers = {
            "authorization": f"Bearer {checked_token(token)}",
            "content-type": "application/msgpack",
        }
        self._verify = _trust(ca_file) if self._url.scheme == "https" else False
        self._http: httpx.Client | None = None
        self._most_bytes: int | None = None
        greeting = self._call("hello")
        self._most_bytes = greeting["max_request_bytes"]
        self._stack_limits = StackLimits(*greeting.get("stack_limits", (0, 0)))

    def submit(self, entries: list[Entry], wait: float) -> int:
        """Sends only as many as fit in one request."""
        jobs: list[dict[str, Any]] = []
        room = (self._most_bytes or 0) - 100
        for entry in entries:
            room -= len(entry.request) + 4 * len(entry.name) + 150
            if room < 0 and jobs:
                break
            jobs.append(entry._asdict())
            if not entry.stack_size:
                del jobs[-1]["stack_size"]  # as a service of acpar 0.1 expects
        return int(self._call("submit", jobs=jobs, wait=wait)["accepted"])

    def finished(self, ids: list[str], wait: float, in_order: bool, results: bool) -> list[Info]:
        return self._infos("finished", ids=ids, wait=wait, in_order=in_order, results=results)

    def stack_limits(self) -> StackLimits:
        return self._stack_limits

    def stack_report(self, id: str, wait: float) -> StackReport | None:
        report = self._call("stack_report", id=id, wait=wait)["report"]
        return None if report is None else StackReport(*map(report.get, StackReport._fields))

    def describe(self, id: str) -> Info:
        return self._infos("describe", id=id)[0]

    def listing(self, after: int) -> list[Info]:
        return self._infos("listing", after=after)

    def snapshot(self, id: str) -> bytes | None:
        result: bytes | None = self._call("snapshot", id=id)["result"]
        return result

    def cancel(self, id: str) -> bool:
        return bool(self._call("cancel", id=id)["cancelled"])

    def delete(self, ids: list[str]) -> None:
        self._call("delete", ids=ids)

    def close(self) -> None:
        """Jobs can still be asked after: they connect again."""
        http = self._http
        self._http = None
        if http is not None:
            http.close()

    def _infos(self, route: str, **fields: Any) -> list[Info]:
        jobs = self._call(route, **fields)["jobs"]
        return [Info(*map(job.get, Info._fields)) for job in jobs]

    def _call(self, route: str, **fields: Any) -> dict[str, Any]:
        body = envelope.pack(fields)
        if self._most_bytes is not None and len(body) > self._most_bytes:
            raise InputError(
                f"the request has {len(body):,} bytes, "
                f"over the service's limit of {self._most_bytes:,}"
            )
        response = self._post(route, body)
        try:
            reply = envelope.unpack(response.content)
        except InputError as error:
            raise QueueError(
                f"the reply of {self._shown} (HTTP {response.status_code}) cannot be read: {error}"
            ) from None
        if response.is_success:
            return reply
        kind = InputError if response.status_code in (400, 413) else QueueError
        raise kind(printable(str(reply.get("error"))))

    def _connect(self) -> httpx.Client:
        try:
            return httpx.Client(
                base_url=self._url.copy_with(userinfo=b""),
                headers=self._headers,
                verify=self._verify,
                trust_env=not is_loopback(self._url.host),  # the token must not go to a proxy
            )
        except (ValueError, ImportError, OSError, httpx.InvalidURL) as error:
            # Values are left out of the message, because a proxy's may hold a password.
            names = sorted(name for name in os.environ if name.upper() in _NETWORK_VARIABLES)
            cause = re.sub(r"//[^/\s]*@", "//", str(error))
            raise QueueError(
                f"{self._shown} cannot be reached with the settings in "
                f"{', '.join(names) or 'this system'} ({printable(cause)}): correct or unset them"
            ) from None

    def _post(self, route: str, body: bytes) -> httpx.Response:
        """The first contact is not retried, so that a wrong address is told at once."""
        first = self._most_bytes is None
        deadline = Deadline(0 if first else TUNING.reconnect_seconds)
        pause = 0.05
        while True:
            http = self._http = self._http or self._connect()
            try:
                timeout = _FIRST_TIMEOUT if first else _TIMEOUT
                response = http.post(f"v1/{route}", content=body, timeout=timeout)
                if response.status_code not in _PASSING:
                    return response
                cause = f"HTTP {response.status_code}"
            except httpx.HTTPError as error:
                cause = str(error) or type(error).__name__
            if deadline.passed:
                raise QueueError(f"no acpar service answers at {self._shown}: {printable(cause)}")
            time.sleep(pause)
            pause = min(1.0, 2 * pause)


def _checked_url(url: Any) -> httpx.URL:
    try:
        parsed = httpx.URL(url)
        if parsed.scheme in ("http", "https") and parsed.host and (parsed.port or 0) < 2**16:
            return parsed
    except (httpx.InvalidURL, TypeError, ValueError):
        pass
    raise InputError(f'url must be like "http://head:7340", not {quote(url)}')


def _trust(ca_file: object) -> ssl.SSLContext | bool:
    if ca_file is None:
        return True
    try:
        return ssl.create_default_context(cafile=as_path(ca_file))
    except OSError as error:
        raise InputError(
            f"ca_file {quote(str(ca_file))} cannot be used: {error.strerror}"
        ) from None
