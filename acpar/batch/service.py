"""Puts a queue behind HTTP."""

import logging
import signal
import socket
import ssl
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from acpar.batch.log import log
from acpar.batch.queue import MAX_QUEUE, Queue
from acpar.batch.routes import Routes
from acpar.batch.tokens import service_token
from acpar.core.errors import InputError, QueueError, quote
from acpar.formats.atomic import write_atomically
from acpar.pool.cluster import is_loopback
from acpar.pool.relay import RelayedPool

MAX_REQUEST_MIB = 1024
"""The default limit on one request."""
_GRACE_SECONDS = 3
"""The wait for open calls at a shutdown. It is just over the longest that one waits."""


@dataclass(frozen=True)
class Service:
    """The settings of `acpar serve`, and the server that they describe."""

    store: Path
    host: str = "127.0.0.1"
    port: int = 7340
    tls_cert: Path | None = None
    tls_key: Path | None = None
    max_queue: int = MAX_QUEUE
    max_request_mib: int = MAX_REQUEST_MIB

    def __post_init__(self) -> None:
        ranges = {
            "port": (0, 65535),
            "max_queue": (1, 10**9),
            "max_request_mib": (1, MAX_REQUEST_MIB),
        }
        for name, (least, most) in ranges.items():
            value = getattr(self, name)
            if type(value) is not int or not least <= value <= most:
                raise InputError(
                    f"{name} must be a whole number from {least} to {most:,}, not {quote(value)}"
                )
        if not self.host:
            raise InputError('host is empty: write "0.0.0.0" to listen on every interface')
        if self.tls_key and not self.tls_cert:
            raise InputError("tls_key needs tls_cert")
        if self.tls_cert:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                    self.tls_cert, self.tls_key, ""
                )
            except OSError as error:
                raise InputError(f"tls_cert and tls_key are no usable pair: {error}") from None

    def run(self, workers: int | None, address: str | None) -> None:
        """Until SIGTERM or Ctrl-C, after which running jobs are saved for the next start.

        The arguments are those of `Pool`, except that zero workers means no pool.
        """
        with ExitStack() as stack:
            # The store and the port come first, so that a clash is told before Ray starts.
            queue = stack.enter_context(closing(Queue(self.store, self.max_queue)))
            token, source = service_token(self.store)
            listener = stack.enter_context(self._listen())
            pool = None
            if workers != 0 or address is not None:
                pool = stack.enter_context(RelayedPool(workers, address=address))
                pool.relay.on_loss = lambda: queue.pause_large_jobs("the cluster's head was lost")
            stack.callback(queue.close)
            routes = Routes(queue, token, self.max_request_mib << 20, pool)
            server = uvicorn.Server(self._config(routes))
            for ending in (signal.SIGINT, signal.SIGTERM):
                previous = signal.signal(ending, server.handle_exit)
                stack.callback(signal.signal, ending, previous)

            # An idle TLS connection outlasts the grace period, which is no error.
            logging.getLogger("uvicorn.error").addFilter(lambda record: record.args != (0,))

            url = self._url(listener.getsockname()[1])
            write_atomically(self.store / "url", f"{url}\n".encode())
            if not (self.tls_cert or is_loopback(self.host)):
                log.warning("without TLS, anyone on the network can read the token and the jobs")
            count = pool.workers if pool else "no"
            log.info("serving on %s with %s Ray workers; the token is in %s", url, count, source)
            if queue.store.unfinished:
                log.info("resuming %d unfinished jobs from the store", queue.store.unfinished)
            queue.start(pool)
            server.run([listener])
        log.info("stopped, with %d unfinished jobs in the store", queue.store.unfinished)

    def _listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            listener = socket.create_server((self.host, self.port), family=family, backlog=1024)
        except (OSError, TypeError, ValueError) as error:
            raise QueueError(
                f"cannot listen on {quote(self.host)}, port {self.port}: {error}"
            ) from None
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    def _config(self, routes: Routes) -> uvicorn.Config:
        return uvicorn.Config(
            routes.app(),
            log_level="error",
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=_GRACE_SECONDS,
            ssl_certfile=self.tls_cert,
            ssl_keyfile=self.tls_key,
        )

    def _url(self, port: int) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        host = f"[{host}]" if ":" in host else host
        return f"{'https' if self.tls_cert else 'http'}://{host}:{port}"
