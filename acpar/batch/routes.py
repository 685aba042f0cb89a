"""The HTTP routes of the service. Nothing in a request is unpickled or taken as a path."""

import hmac
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from anyio import CapacityLimiter, to_thread
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from acpar.batch.log import log
from acpar.batch.protocol import MAX_JOBS_PER_CALL, MAX_WAIT_SECONDS, Entry, Info, check_id
from acpar.batch.queue import Queue
from acpar.core.errors import InputError, QueueError, printable
from acpar.core.version import VERSION
from acpar.formats.stored import envelope
from acpar.formats.stored.tagged import typed
from acpar.pool.pool import Pool

Fields = dict[str, Any]

_MOST_CALLS = 256
"""The limit on calls at once. Each client that waits for a job holds one."""


class _TooLarge(Exception):
    """The body of a request is over the limit."""


class Routes(Collector):
    """The web application of a queue, which also collects its metrics."""

    def __init__(self, queue: Queue, token: str, max_request_bytes: int, pool: Pool | None) -> None:
        self._queue = queue
        self._most_bytes = max_request_bytes
        self._pool = pool
        self._authorization = f"Bearer {token}".encode()
        self._threads = CapacityLimiter(_MOST_CALLS)
        self._replies: Counter[int] = Counter()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._calls: dict[str, Callable[[Fields], Fields]] = {
            "hello": self._hello,
            "submit": self._submit,
            "finished": self._finished,
            "stack_report": self._stack_report,
            "describe": lambda fields: _jobs([queue.describe(check_id(fields["id"]))]),
            "listing": self._listing,
            "snapshot": lambda fields: {"result": queue.snapshot(check_id(fields["id"]))},
            "cancel": lambda fields: {"cancelled": queue.cancel(check_id(fields["id"]))},
            "delete": self._delete,
        }

    def app(self) -> Starlette:
        call = Route("/v1/{call}", self._call, methods=["POST"])
        return Starlette(
            routes=[Route("/health", self._health), Route("/metrics", self._metrics), call]
        )

    def collect(self) -> Iterator[Metric]:
        jobs = GaugeMetricFamily("acpar_jobs", "Jobs in the store", labels=["state"])
        for state, count in self._queue.store.counts().items():
            jobs.add_metric([state], count)
        replies = CounterMetricFamily("acpar_replies", "Replies to calls", labels=["code"])
        for code, count in list(self._replies.items()):
            replies.add_metric([str(code)], count)
        yield from (jobs, replies)
        yield CounterMetricFamily(
            "acpar_jobs_ended", "Jobs done or failed", self._queue.shared.ended
        )
        yield GaugeMetricFamily("acpar_queue_limit", "Most unfinished jobs", self._queue.max_queue)
        workers = 0 if self._pool is None else self._pool.workers
        yield GaugeMetricFamily("acpar_workers", "Ray workers", workers)

    async def _health(self, _: Request) -> Response:
        """The one route without a token, for probes. It tells nothing else."""
        if self._queue.shared.faults:
            return JSONResponse({"status": "stuck"}, 503)
        if self._pool is not None and self._pool._link.fault is not None:
            return JSONResponse({"status": "no cluster"}, 503)
        return JSONResponse({"status": "ok"})

    def _metrics(self, request: Request) -> Response:
        return self._refusal(request) or Response(
            generate_latest(self._registry), media_type=CONTENT_TYPE_LATEST
        )

    async def _call(self, request: Request) -> Response:
        if refusal := self._refusal(request):
            return refusal
        call = self._calls.get(request.path_params["call"])
        if call is None:
            return self._reply(404, {"error": f"the service, acpar {VERSION}, has no such call"})
        try:
            body = await self._body(request)
            return await to_thread.run_sync(self._answer, call, body, limiter=self._threads)
        except _TooLarge:
            limit = f"the request is over the service's limit of {self._most_bytes:,} bytes"
            return self._reply(413, {"error": limit})
        except ClientDisconnect:
            return self._reply(400, {"error": "the request was cut off"})

    def _refusal(self, request: Request) -> Response | None:
        shown = request.headers.get("authorization", "").encode("latin-1")
        if hmac.compare_digest(shown, self._authorization):
            return None
        response = self._reply(401, {"error": "the service refused the token"})
        response.headers["www-authenticate"] = "Bearer"
        return response

    async def _body(self, request: Request) -> bytes:
        claimed = request.headers.get("content-length", "0")
        pieces = []
        size = 0
        if len(claimed) > 18 or int(claimed) > self._most_bytes:
            raise _TooLarge
        async for piece in request.stream():
            size += len(piece)
            if size > self._most_bytes:
                raise _TooLarge
            pieces.append(piece)
        return b"".join(pieces)

    def _answer(self, call: Callable[[Fields], Fields], body: bytes) -> Response:
        try:
            return self._reply(200, call(envelope.unpack(body, most_items=MAX_JOBS_PER_CALL)))
        except (InputError, KeyError) as error:
            return self._reply(
                400, {"error": f"the request was refused: {envelope.describe(error)}"}
            )
        except QueueError as error:
            return self._reply(
                503 if self._queue.shared.closing.is_set() else 507, {"error": str(error)}
            )

    def _reply(self, code: int, fields: Fields) -> Response:
        self._replies[code] += 1
        if "error" in fields:
            log.warning("refused a request with %d: %s", code, printable(fields["error"][:300]))
        return Response(envelope.pack(fields), code, media_type="application/msgpack")

    def _hello(self, _: Fields) -> Fields:
        jobs, size = self._queue.stack_limits()
        return {
            "version": VERSION,
            "max_request_bytes": self._most_bytes,
            "stack_limits": [jobs, min(size, self._most_bytes // 2)],
        }

    def _stack_report(self, fields: Fields) -> Fields:
        report = self._queue.stack_report(check_id(fields["id"]), _wait(fields))
        return {"report": None if report is None else report._asdict()}

    def _submit(self, fields: Fields) -> Fields:
        jobs = (typed(job, dict) for job in typed(fields["jobs"], list))
        entries = [
            Entry(job["id"], job["name"], job["priority"], job["request"], job.get("stack_size", 0))
            for job in jobs
        ]
        for entry in entries:
            entry.check()
        if sum(entry.stack_size or 1 for entry in entries) > MAX_JOBS_PER_CALL:
            raise InputError(f"it is over the limit of {MAX_JOBS_PER_CALL:,} jobs")
        return {"accepted": self._queue.submit(entries, _wait(fields))}

    def _finished(self, fields: Fields) -> Fields:
        flags = (typed(fields[name], bool) for name in ("in_order", "results"))
        return _jobs(self._queue.finished(_ids(fields), _wait(fields), *flags))

    def _listing(self, fields: Fields) -> Fields:
        return _jobs(self._queue.listing(min(typed(fields["after"], int), 2**62)))

    def _delete(self, fields: Fields) -> Fields:
        self._queue.delete(_ids(fields))
        return {}


def _ids(fields: Fields) -> list[str]:
    return [check_id(id) for id in typed(fields["ids"], list)]


def _wait(fields: Fields) -> float:
    wait = float(typed(fields["wait"], float, int))
    return min(wait, MAX_WAIT_SECONDS) if wait > 0 else 0.0


def _jobs(infos: list[Info]) -> Fields:
    return {"jobs": [info._asdict() for info in infos]}
