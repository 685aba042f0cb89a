"""The rows of a store that belong to stacks.

Each job of a stack has its own row, so it can be listed, cancelled or deleted alone. The requests
and the results are kept once, under the stack's number. All functions work within a transaction.
"""

import sqlite3
import time
from typing import NamedTuple

from acpar.batch.database import Database
from acpar.batch.protocol import Entry
from acpar.core.errors import InputError, printable

_INSERT_JOBS = """
WITH RECURSIVE places (place) AS (SELECT 0 UNION ALL SELECT place + 1 FROM places LIMIT :size)
INSERT INTO jobs (number, id, name, priority, submitted, digest, large, stack)
SELECT :stack + 1 + place, :id || '.' || place, :name, :priority, :now, :digest, 0, :stack
FROM places
"""


class StackRow(NamedTuple):
    """A row of the table of stacks."""

    number: int
    size: int
    digest: bytes

    @property
    def jobs(self) -> tuple[int, int]:
        """The first and the last of its jobs' numbers."""
        return self.number + 1, self.number + self.size


def by_id(sql: sqlite3.Connection, id: str) -> StackRow | None:
    row = sql.execute("SELECT number, size, digest FROM stacks WHERE id = ?", (id,)).fetchone()
    return None if row is None else StackRow(*row)


def around(sql: sqlite3.Connection, number: int) -> StackRow | None:
    """The stack that has this number, or in which the job with this number came."""
    query = "SELECT number, size, digest FROM stacks WHERE number <= ? ORDER BY number DESC LIMIT 1"
    row = sql.execute(query, (number,)).fetchone()
    return StackRow(*row) if row is not None and number <= row[0] + row[1] else None


def insert(database: Database, sql: sqlite3.Connection, entry: Entry, digest: bytes) -> None:
    last = sql.execute("SELECT seq FROM sqlite_sequence WHERE name = 'jobs'").fetchone()
    number = 1 if last is None else last[0] + 1
    fields = {
        "stack": number,
        "id": entry.id,
        "size": entry.stack_size,
        "name": printable(entry.name),
        "priority": entry.priority,
        "now": time.time(),
        "digest": digest,
    }
    try:
        sql.execute(_INSERT_JOBS, fields)
    except sqlite3.IntegrityError:
        raise InputError(f"an id in the stack {entry.id} is taken by a different job") from None
    sql.execute("INSERT INTO stacks VALUES (:stack, :id, :size, :digest)", fields)
    database.put(number, "request", entry.request)


def let_loose(
    database: Database, sql: sqlite3.Connection, stack: int, place: int, request: bytes
) -> None:
    """Queue one job of a stack on its own, unless it has ended or is gone."""
    number = stack + 1 + place
    query = (
        "UPDATE jobs SET stack = NULL, state = 'queued'"
        " WHERE number = ? AND stack = ? AND state IN ('queued', 'running')"
    )
    if sql.execute(query, (number, stack)).rowcount:
        database.put(number, "request", request)


def delete(database: Database, sql: sqlite3.Connection, stack: StackRow) -> list[int]:
    """With all the jobs that came in it. Returns the numbers of those that had not ended."""
    query = (
        "SELECT number FROM jobs WHERE number BETWEEN ? AND ? AND state IN ('queued', 'running')"
    )
    unfinished = [number for (number,) in sql.execute(query, stack.jobs)]
    sql.execute("DELETE FROM jobs WHERE number BETWEEN ? AND ?", stack.jobs)
    sql.execute("DELETE FROM stacks WHERE number = ?", (stack.number,))
    query = "SELECT job, kind FROM blobs WHERE job BETWEEN ? AND ?"
    for job, kind in sql.execute(query, (stack.number, stack.jobs[1])).fetchall():
        database.drop(job, kind)
    return unfinished


def delete_if_empty(database: Database, sql: sqlite3.Connection, number: int) -> None:
    """After the job with this number has been deleted."""
    stack = around(sql, number)
    query = "SELECT 1 FROM jobs WHERE number BETWEEN ? AND ? LIMIT 1"
    if stack is not None and sql.execute(query, stack.jobs).fetchone() is None:
        delete(database, sql, stack)
