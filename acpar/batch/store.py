"""The jobs of a queue. Each change is on disk before its call returns."""

import hashlib
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from acpar.batch.database import Database
from acpar.batch.execution import ClaimedJob, JobUpdate
from acpar.batch.protocol import STATES, UNFINISHED, Entry, Info
from acpar.batch.tuning import TUNING
from acpar.core.errors import InputError, QueueError, printable

_MOST_CRASHES = 30
"""A job fails once the queue has crashed this often under it. Most crashes are not its fault."""

_INFO = f"SELECT {', '.join(Info._fields[:-1])} FROM jobs"


class Store:
    """The table of jobs, with their requests and results."""

    def __init__(self, folder: Path) -> None:
        self._database = Database(folder)
        try:
            self._recover()
            self.unfinished = self.counts()["queued"]
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    @staticmethod
    def is_large(entry: Entry) -> bool:
        """From the start. Others become so by taking long."""
        return len(entry.request) > TUNING.large_job_bytes

    def add(self, entries: list[Entry], most_unfinished: int) -> int:
        """How many, from the first, are now in the store. One that already was is left as it is."""
        digests = [hashlib.sha256(entry.request).digest()[:16] for entry in entries]
        accepted = added = 0
        with self._database.reading():
            with self._database.writing() as sql:
                for entry, digest in zip(entries, digests, strict=True):
                    known = sql.execute(
                        "SELECT digest FROM jobs WHERE id = ?", (entry.id,)
                    ).fetchone()
                    if known and known[0] != digest:
                        raise InputError(f"the id {entry.id} is taken by a different job")
                    if not known:
                        if self.unfinished + added >= most_unfinished:
                            break
                        if not added:
                            self._database.check_room(sum(len(each.request) for each in entries))
                        self._insert(sql, entry, digest)
                        added += 1
                    accepted += 1
            self.unfinished += added
        return accepted

    def claim(self, count: int, *, large: bool) -> list[ClaimedJob]:
        """Up to `count` queued jobs, the most urgent first, which are then running."""
        with self._database.writing() as sql:
            rows = sql.execute(
                "SELECT number, seconds, priority, alone FROM jobs"
                " WHERE state = 'queued' AND large = ? ORDER BY priority DESC, number LIMIT ?",
                (large, count),
            ).fetchall()
            pack: list[ClaimedJob] = []
            size = 0
            for number, seconds, priority, alone in rows:
                if pack and (alone or size > TUNING.pack_bytes):
                    break
                request = self._database.get(number, "request") or b""
                checkpoint = self._database.get(number, "result") if large else None
                pack.append(ClaimedJob(number, request, seconds, checkpoint or None, priority))
                size += len(request)
                sql.execute("UPDATE jobs SET state = 'running' WHERE number = ?", (number,))
                if alone:
                    break
            return pack

    def release(self, numbers: Iterable[int]) -> None:
        """Put running jobs back in the queue."""
        with self._database.writing() as sql:
            sql.executemany(
                "UPDATE jobs SET state = 'queued' WHERE number = ? AND state = 'running'",
                ((number,) for number in numbers),
            )

    def release_all(self) -> None:
        with self._database.writing() as sql:
            sql.execute("UPDATE jobs SET state = 'queued' WHERE state = 'running'")

    def record(self, outcomes: list[JobUpdate]) -> None:
        """A job that has ended, or is gone, stays so. One that is to go on is large from now on."""
        ended = 0
        with self._database.reading():
            with self._database.writing() as sql:
                for number, state, seconds, result, status, error, bad_input in outcomes:
                    goes_on = state in UNFINISHED
                    status = None if goes_on else status
                    if sql.execute(
                        "UPDATE jobs SET state = ?, seconds = ?, status = ?, error = ?,"
                        " bad_input = ?, crashes = 0, large = large OR ?"
                        " WHERE number = ? AND state IN ('queued', 'running')",
                        (state, seconds, status, error, bad_input, goes_on, number),
                    ).rowcount:
                        if not goes_on:
                            ended += 1
                        if result is not None:
                            self._database.put(number, "result", result)
            self.unfinished -= ended

    def delete(self, ids: list[str]) -> list[int]:
        """Returns the numbers of those that had not ended."""
        unfinished = []
        with self._database.reading():
            with self._database.writing() as sql:
                for id in ids:
                    query = "SELECT number, state FROM jobs WHERE id = ?"
                    for number, state in sql.execute(query, (id,)).fetchall():
                        sql.execute("DELETE FROM jobs WHERE number = ?", (number,))
                        self._database.drop(number, "request")
                        self._database.drop(number, "result")
                        if state in UNFINISHED:
                            unfinished.append(number)
            self.unfinished -= len(unfinished)
        with suppress(QueueError):  # they are deleted all the same
            self._database.shrink()
        return unfinished

    def describe(self, id: str) -> Info:
        with self._database.reading() as sql:
            return _info(id, sql.execute(f"{_INFO} WHERE id = ?", (id,)).fetchone())

    def finished(self, ids: list[str], in_order: bool, results: bool) -> list[Info]:
        found = []
        size = 0
        with self._database.reading() as sql:
            for id in ids:
                row = sql.execute(f"{_INFO} WHERE id = ?", (id,)).fetchone()
                if row is None or row[1] not in UNFINISHED:
                    wanted = results and row is not None and row[1] == "done"
                    result = self._database.get(row[2], "result") if wanted else None
                    found.append(_info(id, row, result))
                    size += len(result or b"")
                elif in_order:
                    break
                if size > TUNING.reply_bytes:
                    break
        return found

    def listing(self, after: int) -> list[Info]:
        with self._database.reading() as sql:
            rows = sql.execute(
                f"{_INFO} WHERE number > ? ORDER BY number LIMIT {TUNING.jobs_a_listing}", (after,)
            )
            return [_info(row[0], row) for row in rows]

    def result(self, number: int) -> bytes | None:
        """The final one, or the last checkpoint."""
        with self._database.reading():
            return self._database.get(number, "result")

    def is_running(self, number: int) -> bool:
        query = "SELECT 1 FROM jobs WHERE number = ? AND state = 'running'"
        with self._database.reading() as sql:
            return sql.execute(query, (number,)).fetchone() is not None

    def outranked(self, priority: int) -> bool:
        """Whether a more urgent large job is queued."""
        query = "SELECT 1 FROM jobs WHERE state = 'queued' AND large = 1 AND priority > ? LIMIT 1"
        with self._database.reading() as sql:
            return sql.execute(query, (priority,)).fetchone() is not None

    def counts(self) -> dict[str, int]:
        with self._database.reading() as sql:
            found = dict(sql.execute("SELECT state, count(*) FROM jobs GROUP BY state"))
        return dict.fromkeys(STATES, 0) | found

    def _insert(self, sql: Any, entry: Entry, digest: bytes) -> None:
        large = self.is_large(entry)
        number = sql.execute(
            "INSERT INTO jobs (id, name, priority, submitted, digest, large)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            (entry.id, printable(entry.name), entry.priority, time.time(), digest, large),
        ).lastrowid
        self._database.put(number, "request", entry.request)

    def _recover(self) -> None:
        """Jobs still marked as running were cut off by a crash, which they may have caused."""
        with self._database.writing() as sql:
            sql.execute(
                "UPDATE jobs SET state = 'failed', error = ?"
                " WHERE state = 'running' AND crashes >= ?",
                (f"the queue crashed {_MOST_CRASHES} times while running it", _MOST_CRASHES - 1),
            )
            sql.execute(
                "UPDATE jobs SET state = 'queued', crashes = crashes + 1,"
                " alone = alone OR crashes > 2 WHERE state = 'running'"
            )


def _info(id: str, row: Any, result: bytes | None = None) -> Info:
    return Info(id, "deleted") if row is None else Info(*row[:-1], bool(row[-1]), result)  # type: ignore[call-arg]
