"""The jobs of a queue. Each change is on disk before its call returns."""

import hashlib
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from acpar.batch import stack_rows
from acpar.batch.database import Database
from acpar.batch.execution import ClaimedJob, JobUpdate
from acpar.batch.protocol import STATES, UNFINISHED, Entry, Info, StackReport
from acpar.batch.stack_rows import StackRow
from acpar.batch.tuning import TUNING
from acpar.core.errors import InputError, QueueError, printable

_MOST_CRASHES = 30
"""A job fails once the queue has crashed this often under it. Most crashes are not its fault."""

_JOB_OR_STACK = "(number = :number OR stack = :number)"
"""A plus before another column keeps SQLite to the indices of these two."""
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
        return len(entry.request) > TUNING.large_job_bytes and not entry.stack_size

    def add(self, entries: list[Entry], most_unfinished: int) -> int:
        """How many, from the first, are now in the store. One that already was is left as it is."""
        digests = [hashlib.sha256(entry.request).digest()[:16] for entry in entries]
        accepted = added = 0
        with self._database.reading():
            with self._database.writing() as sql:
                for entry, digest in zip(entries, digests, strict=True):
                    if not self._is_known(sql, entry, digest):
                        jobs = entry.stack_size or 1
                        if self.unfinished + added + jobs > most_unfinished:
                            break
                        if not added:
                            self._database.check_room(sum(len(each.request) for each in entries))
                        self._insert(sql, entry, digest)
                        added += jobs
                    accepted += 1
            self.unfinished += added
        return accepted

    def claim(self, count: int, *, large: bool, most_jobs: float = math.inf) -> list[ClaimedJob]:
        """Up to `count` queued jobs or stacks, the most urgent first, which are then running.

        It takes no more once they hold `most_jobs` jobs.
        """
        query = (
            "SELECT number, seconds, priority, alone, stack FROM jobs"
            " WHERE state = 'queued' AND large = ? ORDER BY priority DESC, number LIMIT 1"
        )
        pack: list[ClaimedJob] = []
        size = jobs = 0
        with self._database.writing() as sql:
            while len(pack) < count and jobs < most_jobs and size <= TUNING.pack_bytes:
                row = sql.execute(query, (large,)).fetchone()
                if row is None or (pack and row[3]):
                    break
                number, seconds, priority, alone, stack_number = row
                stack = None if stack_number is None else stack_rows.around(sql, stack_number)
                number = number if stack is None else stack.number
                work = ClaimedJob(
                    number,
                    request=self._database.get(number, "request") or b"",
                    seconds=seconds,
                    checkpoint=(self._database.get(number, "result") or None) if large else None,
                    priority=priority,
                    stack_size=0 if stack is None else stack.size,
                    is_suspect=bool(alone),
                )
                pack.append(work)
                size += len(work.request)
                jobs += self._move(sql, number, "queued", "running")
                if alone:
                    break
        return pack

    def release(self, numbers: Iterable[int], *, as_suspects: bool = False) -> None:
        """Put running jobs or stacks back in the queue."""
        with self._database.writing() as sql:
            for number in numbers:
                self._move(sql, number, "running", "queued")
                if as_suspects:
                    sql.execute(
                        f"UPDATE jobs SET alone = 1 WHERE {_JOB_OR_STACK}", {"number": number}
                    )

    def release_all(self) -> None:
        with self._database.writing() as sql:
            sql.execute("UPDATE jobs SET state = 'queued' WHERE state = 'running'")

    def record(self, outcomes: list[JobUpdate]) -> list[tuple[JobUpdate, int]]:
        """A job that has ended, or is gone, stays so. One that is to go on is large from now on.

        Returns the outcomes that ended some jobs, each with how many.
        """
        query = (
            "UPDATE jobs SET state = :state, seconds = :seconds, status = :status, error = :error,"
            " bad_input = :bad_input, crashes = 0, large = large OR (:goes_on AND stack IS NULL)"
            f" WHERE {_JOB_OR_STACK} AND +state IN ('queued', 'running')"
        )
        ended = []
        with self._database.reading():
            with self._database.writing() as sql:
                for outcome in outcomes:
                    for place, request in outcome.loose:
                        stack_rows.let_loose(self._database, sql, outcome.number, place, request)
                    goes_on = outcome.state in UNFINISHED
                    status = None if goes_on else outcome.status
                    fields = outcome._asdict() | {"goes_on": goes_on, "status": status}
                    if jobs := sql.execute(query, fields).rowcount:
                        if not goes_on:
                            ended.append((outcome, jobs))
                        if outcome.result is not None:
                            self._database.put(outcome.number, "result", outcome.result)
            self.unfinished -= sum(jobs for _, jobs in ended)
        return ended

    def delete(self, ids: list[str]) -> list[int]:
        """Returns the numbers of those that had not ended."""
        unfinished = []
        with self._database.reading():
            with self._database.writing() as sql:
                for id in ids:
                    row = sql.execute(
                        "SELECT number, state FROM jobs WHERE id = ?", (id,)
                    ).fetchone()
                    if row is not None:
                        number, state = row
                        sql.execute("DELETE FROM jobs WHERE number = ?", (number,))
                        self._database.drop(number, "request")
                        self._database.drop(number, "result")
                        stack_rows.delete_if_empty(self._database, sql, number)
                        if state in UNFINISHED:
                            unfinished.append(number)
                    elif (stack := stack_rows.by_id(sql, id)) is not None:
                        unfinished += stack_rows.delete(self._database, sql, stack)
            self.unfinished -= len(unfinished)
        with suppress(QueueError):  # they are deleted all the same
            self._database.shrink()
        return unfinished

    def stack_report(self, id: str) -> StackReport | None:
        """None while the stack is queued or running."""
        with self._database.reading() as sql:
            stack = stack_rows.by_id(sql, id)
            if stack is None:
                return StackReport([], None)
            query = "SELECT 1 FROM jobs WHERE stack = ? AND +state IN ('queued', 'running') LIMIT 1"
            if sql.execute(query, (stack.number,)).fetchone() is not None:
                return None
            query = "SELECT number - stack - 1 FROM jobs WHERE stack = ? AND state = 'done'"
            solved = [place for (place,) in sql.execute(query, (stack.number,))]
            return StackReport(solved, self._database.get(stack.number, "result"))

    def stack_around(self, number: int) -> StackRow | None:
        with self._database.reading() as sql:
            return stack_rows.around(sql, number)

    def request(self, number: int) -> bytes | None:
        with self._database.reading():
            return self._database.get(number, "request")

    def id_of(self, number: int) -> str:
        """Of a job or a stack."""
        query = "SELECT id FROM jobs WHERE number = ? UNION SELECT id FROM stacks WHERE number = ?"
        with self._database.reading() as sql:
            return next((id for (id,) in sql.execute(query, (number, number))), "")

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
        query = f"SELECT 1 FROM jobs WHERE {_JOB_OR_STACK} AND state = 'running' LIMIT 1"
        with self._database.reading() as sql:
            return sql.execute(query, {"number": number}).fetchone() is not None

    def outranked(self, priority: int) -> bool:
        """Whether a more urgent large job is queued."""
        query = "SELECT 1 FROM jobs WHERE state = 'queued' AND large = 1 AND priority > ? LIMIT 1"
        with self._database.reading() as sql:
            return sql.execute(query, (priority,)).fetchone() is not None

    def counts(self) -> dict[str, int]:
        with self._database.reading() as sql:
            found = dict(sql.execute("SELECT state, count(*) FROM jobs GROUP BY state"))
        return dict.fromkeys(STATES, 0) | found

    @staticmethod
    def _move(sql: Any, number: int, before: str, after: str) -> int:
        """Change the state of a job, or of the jobs of a stack. Returns how many that is."""
        query = f"UPDATE jobs SET state = :after WHERE {_JOB_OR_STACK} AND +state = :before"
        return int(
            sql.execute(query, {"number": number, "before": before, "after": after}).rowcount
        )

    @staticmethod
    def _is_known(sql: Any, entry: Entry, digest: bytes) -> bool:
        query = "SELECT digest FROM jobs WHERE id = ? UNION SELECT digest FROM stacks WHERE id = ?"
        known = sql.execute(query, (entry.id, entry.id)).fetchone()
        if known and known[0] != digest:
            raise InputError(f"the id {entry.id} is taken by a different job")
        return known is not None

    def _insert(self, sql: Any, entry: Entry, digest: bytes) -> None:
        if entry.stack_size:
            stack_rows.insert(self._database, sql, entry, digest)
            return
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
