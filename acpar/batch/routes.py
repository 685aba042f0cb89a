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

from acpar.batch.protocol import MAX_JOBS_PER_CALL, MAX_WAIT_SECONDS, Entry, Info, check_id
from acpar.batch.queue import Queue
from acpar.core.errors import InputError, QueueError
from acpar.core.version import VERSION
from acpar.formats.stored import envelope
from acpar.formats.stored.tagged import typed

Fields = dict[str, Any]

_MOST_CALLS = 256
"""The limit on calls at once. Each client that waits for a job holds one."""


class _TooLarge(Exception):
    """The body of a request is over the limit."""


class Routes(Collector):
    """The web application of a queue, which also collects its metrics."""

    def __init__(
        self, queue: Queue, token: str, max_request_bytes: int, workers: Callable[[], int]
    ) -> None:
        self._queue = queue
        self._most_bytes = max_request_bytes
        self._workers = workers
        self._authorization = f"Bearer {token}".encode()
        self._threads = CapacityLimiter(_MOST_CALLS)
        self._replies: Counter[int] = Counter()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._calls: dict[str, Callable[[Fields], Fields]] = {
            "hello": lambda _: {"version": VERSION, "max_request_bytes": max_request_bytes},
            "submit": self._submit,
            "finished": self._finished,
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
        yield GaugeMetricFamily("acpar_workers", "Ray workers", self._workers())

    async def _health(self, _: Request) -> Response:
        """The one route without a token, for probes. It tells nothing else."""
        stuck = bool(self._queue.shared.faults)
        return JSONResponse({"status": "stuck" if stuck else "ok"}, 503 if stuck else 200)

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
        return Response(envelope.pack(fields), code, media_type="application/msgpack")

    def _submit(self, fields: Fields) -> Fields:
        jobs = (typed(job, dict) for job in typed(fields["jobs"], list))
        entries = [Entry(*(job[name] for name in Entry._fields)).check() for job in jobs]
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
