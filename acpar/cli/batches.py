"""`acpar serve`, and the commands that speak to it."""

import json as json_module
import os
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

import acpar
from acpar.batch.protocol import Info
from acpar.batch.tokens import read_token
from acpar.cli import flags, settings
from acpar.cli.flags import option, switch
from acpar.cli.range_text import range_facts, range_lines
from acpar.cli.reader import Reader, reads_files
from acpar.cli.summary import Facts, fact_lines, result_facts, summarise
from acpar.core.errors import printable, quote
from acpar.formats import writing
from acpar.formats.json_result import to_json
from acpar.formats.range_tables import by_bound, ranges_json, write_ranges
from acpar.formats.workbook.plan import Origin
from acpar.pool.pool import has_ray
from acpar.results.ranges import RangesResult

Store = Annotated[str | None, option("DIR", "The store of a service on this machine.")]
Url = Annotated[str | None, option("U", "The service; http://127.0.0.1:7340 by default.")]
TokenFile = Annotated[str | None, option("FILE", "Holds the token, if ACPAR_TOKEN does not.")]
CaFile = Annotated[str | None, option("FILE", "A certificate to trust.")]
Ids = Annotated[
    list[str] | None, typer.Argument(help="Job ids; all by default.", show_default=False)
]

_DEFAULT_URL = "http://127.0.0.1:7340"
_UNDER_WAY = ("queued", "running")
_STATES = (*_UNDER_WAY, "done", "failed", "cancelled")


def serve(
    store: Annotated[str | None, option("DIR", "The folder that keeps the jobs.")] = None,
    host: Annotated[str | None, option("H", "Where to listen; 127.0.0.1 by default.")] = None,
    port: Annotated[str | None, option("P", "7340 by default, or 0 for any.")] = None,
    workers: flags.Workers = None,
    address: flags.Address = None,
    tls_cert: Annotated[str | None, option("FILE", "A PEM certificate, to turn on TLS.")] = None,
    tls_key: Annotated[str | None, option("FILE", "Its private key.")] = None,
    max_queue: Annotated[str | None, option("N", "Most unfinished jobs: 100000.")] = None,
    max_request_mib: Annotated[str | None, option("N", "Largest request: 1024.")] = None,
    config: flags.Config = None,
) -> None:
    """Run a durable queue of jobs behind HTTP."""
    from acpar.batch.service import Service

    chosen = settings.resolve(
        config,
        store=store,
        host=host,
        port=port,
        workers=workers,
        address=address,
        tls_cert=tls_cert,
        tls_key=tls_key,
        max_queue=max_queue,
        max_request_mib=max_request_mib,
    )
    if chosen["store"] is None:
        raise acpar.InputError("name the folder that keeps the jobs, with --store DIR")
    wanted = chosen.pop("workers")
    cluster = chosen.pop("address")
    service = Service(**{name: value for name, value in chosen.items() if value is not None})
    if wanted == "auto":
        wanted = None if has_ray() or cluster else 0
    service.run(wanted, cluster)


@reads_files
def submit(
    read: Reader,
    files: Annotated[list[Path], typer.Argument(help="One job for each.")],
    bound: flags.Bound = None,
    gap: flags.Gap = None,
    strict: flags.Strict = False,
    exact: Annotated[bool, switch("--exact", "Find every forced cost.")] = False,
    oracle: flags.Oracle = None,
    time_limit: flags.TimeLimit = None,
    certify: flags.Certify = False,
    complete: flags.Complete = False,
    probe: flags.Probe = None,
    method: flags.Method = "auto",
    priority: Annotated[int, option("N", "Higher goes first; 0 by default.")] = 0,
    id_only: Annotated[bool, typer.Option("--id-only", "-q", help="Print each id alone.")] = False,
    url: Url = None,
    store: Store = None,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
    config: flags.Config = None,
) -> None:
    """Send files to the service, and print each job's id."""
    options = settings.resolve(config, oracle=oracle, time_limit=time_limit)
    options |= {"bound": settings.figure(bound), "gap": settings.figure(gap)}
    options |= {"complete": complete, "probe": probe, "method": method}
    unread = 0
    with _client(config, url, store, token_file, ca_file) as client:
        for file in files:
            try:
                reading = read(file)
            except acpar.InputError as error:
                _say(str(error))
                unread += 1
                continue
            job = client.submit(
                reading.constraint,
                name=file.name,
                priority=priority,
                strict=strict,
                exact=exact,
                certify=certify,
                **options,
            )
            print(job.id if id_only else f"{job.id}  {reading.name}", flush=True)
    raise typer.Exit(2 if unread else 0)


def jobs(
    ids: Ids = None,
    state: Annotated[
        list[str] | None, option("S", f"Only those that are {', '.join(_STATES)}; repeatable.")
    ] = None,
    cancel: Annotated[bool, switch("--cancel", "Cancel the jobs that are named.")] = False,
    delete: Annotated[bool, switch("--delete", "Delete them, with their results.")] = False,
    json: flags.Json = False,
    url: Url = None,
    store: Store = None,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
    config: flags.Config = None,
) -> None:
    """List, cancel or delete the service's jobs."""
    if (cancel or delete) and not ids:
        raise acpar.InputError("name the jobs to cancel or delete")
    if unknown := sorted(set(state or ()) - set(_STATES)):
        raise acpar.InputError(
            f"unknown state {quote(unknown[0])}: choose from {', '.join(_STATES)}"
        )
    with _client(config, url, store, token_file, ca_file) as client:
        every = _chosen(client, ids)
        chosen = [job for job in every if not state or job._info.state in state]
        for job in chosen if cancel or delete else ():
            job.delete() if delete else job.cancel()
    rows = [_row(job._info) for job in chosen]
    if json:
        print(json_module.dumps(rows))
        return
    print("\n".join(_table(rows)) if rows else f"There are no {'such ' * bool(state)}jobs.")
    if every:  # on standard error, so that each line of the output is still a job
        _say(_summary([job._info.state for job in every]))


def results(
    ids: Ids = None,
    wait: Annotated[bool, typer.Option(help="Wait for jobs, or print them as they stand.")] = True,
    costs: Annotated[bool, switch("--costs", "Show the forced costs that are known.")] = False,
    json: Annotated[bool, switch("--json", "Print a line of JSON for each job.")] = False,
    output: Annotated[
        Path | None, flags.output("Write one job's result: .xlsx, .csv, .json or .acpar.")
    ] = None,
    url: Url = None,
    store: Store = None,
    token_file: TokenFile = None,
    ca_file: CaFile = None,
    config: flags.Config = None,
) -> None:
    """Print the results of the service's jobs."""
    exit_code = 0
    if output is not None and writing.kind_of(output) and len(ids or ()) != 1:
        raise acpar.InputError("-o takes the result of one job: name it")
    with _client(config, url, store, token_file, ca_file) as client:
        chosen = _chosen(client, ids)[::-1]
        while chosen:  # popped, so that no result is held after it is printed
            job = chosen.pop()
            fault = None
            with suppress(CancelledError, TimeoutError):
                fault = job.exception(None if wait else 0)
            if fault is not None:
                exit_code = max(exit_code, 2 if isinstance(fault, acpar.InputError) else 1)
            result = None if fault or output is None else job.snapshot()
            if output is not None and isinstance(result, RangesResult):
                write_ranges(by_bound(result), output, range_facts(by_bound(result)))
            elif output is not None and result is not None:
                writing.write(result, output, Origin(facts=_facts(job, result, costs)))
            print(_shown(job, fault, costs, json), flush=True)
    raise typer.Exit(exit_code)


def _shown(job: acpar.Job, fault: Exception | None, costs: bool, json: bool) -> str:
    result = None if fault else job.snapshot()
    about = {"id": job.id, "name": job.name, "state": job.state, "error": fault and str(fault)}
    heading = printable(f"job      {job.id}: {job.state}{f': {fault}' if fault else ''}")
    if isinstance(result, RangesResult):
        results = by_bound(result)
        lines = [heading, *fact_lines(range_facts(results)), *range_lines(results), ""]
        return ranges_json(results, **about) if json else "\n".join(lines)
    costs = costs or (result is not None and result._snapshot.thresholds.exact)
    if json:
        return to_json(result, forced_costs=costs, **about) if result else json_module.dumps(about)
    if result is None:
        return f"{heading}\n"
    return f"{heading}\n{summarise(result, _facts(job, result, costs), forced_costs=costs)}\n"


def _facts(job: acpar.Job, result: acpar.Result, costs: bool) -> Facts:
    state = job.state if job.state in _UNDER_WAY else None
    return [
        ("read", printable(job.name or "-")),
        *result_facts(result, forced_costs=costs, state=state),
    ]


@contextmanager
def _client(
    config: Path | None,
    url: str | None,
    store: str | None,
    token_file: str | None,
    ca_file: str | None,
) -> Iterator[acpar.Client]:
    """A store tells where its service listens, and holds its token unless that was given."""
    chosen = settings.resolve(config, url=url, store=store, token_file=token_file, ca_file=ca_file)
    folder = chosen["store"]
    url = chosen["url"]
    token_path = chosen["token_file"]
    if folder is not None and (url is None or store is not None):
        try:
            url = (folder / "url").read_text(errors="replace").strip()
        except OSError:
            raise acpar.InputError(f"no service has run on {printable(str(folder))}") from None
        token_path = token_path or folder / "token"
    token = None if token_file else os.environ.get("ACPAR_TOKEN")
    if not (token or token_path):
        raise acpar.InputError(
            "the service needs its token: set ACPAR_TOKEN, or give --store or --token-file"
        )
    with acpar.Client(
        url or _DEFAULT_URL, token=token or read_token(token_path), ca_file=chosen["ca_file"]
    ) as client:
        yield client


def _chosen(client: acpar.Client, ids: list[str] | None) -> list[acpar.Job]:
    return [client.job(id) for id in ids] if ids else client.jobs()


def _row(info: Info) -> dict[str, object]:
    submitted = datetime.fromtimestamp(info.submitted).astimezone()
    return {
        "id": info.id,
        "state": info.state,
        "status": None if info.state in _UNDER_WAY else info.status,
        "priority": info.priority,
        "submitted": submitted.isoformat(timespec="seconds") if info.submitted else None,
        "seconds": round(info.seconds, 3),
        "name": info.name,
        "error": info.error,
    }


def _summary(states: list[str]) -> str:
    counts = (f"{states.count(each):,} {each}" for each in (*_STATES, "deleted") if each in states)
    return f"{len(states):,} job{'s' * (len(states) > 1)}: {', '.join(counts)}"


def _table(rows: list[dict[str, object]]) -> Iterator[str]:
    lines = [
        list(rows[0]),
        *([printable(str(c)) if c is not None else "" for c in row.values()] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _say(text: str) -> None:
    print(f"acpar: {text}", file=sys.stderr, flush=True)
