"""The store's folder: a lock, an SQLite database, and a file for each large blob."""

import re
import secrets
import shutil
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from acpar.batch.tuning import TUNING
from acpar.core.errors import QueueError, printable
from acpar.formats.atomic import write_atomically

VERSION = 2
"""The version of the store's format."""
_APPLICATION = 0x41435052
"""The letters "ACPR", by which SQLite's header marks the file as a store."""
_MOST_RESERVE = 64 << 20
"""New jobs are refused this many bytes before the disk is full, to leave room for results."""
_SPARE_PAGES = 8192
"""Up to so many free pages, which are 32 MiB, are not worth giving back."""
_OUR_FILE = re.compile(r"[0-9a-f]{32}|\.acpar-[0-9a-f]+\.part")

_SCHEMA = f"""
BEGIN;
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    priority INTEGER NOT NULL,
    submitted REAL NOT NULL,
    digest BLOB NOT NULL,                   -- of the request
    large INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued',
    alone INTEGER NOT NULL DEFAULT 0,       -- it may be what killed a process
    crashes INTEGER NOT NULL DEFAULT 0,     -- of the queue, since the job last made progress
    seconds REAL NOT NULL DEFAULT 0,
    status TEXT,
    error TEXT,
    bad_input INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX waiting ON jobs (large, priority DESC, number) WHERE state = 'queued';
CREATE TABLE blobs (
    job INTEGER NOT NULL,
    kind TEXT NOT NULL,                     -- 'request', or 'result' so far
    file TEXT,
    data BLOB,
    PRIMARY KEY (job, kind)
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = 1;
COMMIT;
"""
_TO_VERSION_2 = """
BEGIN;
CREATE TABLE stacks (
    number INTEGER PRIMARY KEY,             -- no job has it, and the stack's jobs come right after
    id TEXT NOT NULL UNIQUE,
    size INTEGER NOT NULL,
    digest BLOB NOT NULL
);
ALTER TABLE jobs ADD COLUMN stack INTEGER;  -- whose blobs hold this job's request and result
CREATE INDEX stacked ON jobs (stack) WHERE stack NOT NULL;
PRAGMA user_version = 2;
COMMIT;
"""


class Database:
    """The files of a store.

    Only one process at a time may have it open. Within that one, threads take turns.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files = folder / "blobs"
        self._lock = threading.RLock()
        self._added: list[str] = []
        self._dropped: list[str] = []
        with ExitStack() as stack, self._explained():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / "lock", timeout=0, thread_local=False))
            except Timeout:
                raise self._error("is in use by another service or client") from None
            self._sql = sqlite3.connect(
                folder / "jobs.sqlite", isolation_level=None, check_same_thread=False
            )
            stack.callback(self._sql.close)
            self._check_version()
            self._files.mkdir(exist_ok=True)
            self._sweep()
            self._cleanup = stack.pop_all()

    def close(self) -> None:
        with self._lock:
            self._cleanup.close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained():
            yield self._sql

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All of the block is on disk when it ends, or none of it."""
        with self._lock, self._explained():
            self._added = []
            self._dropped = []
            try:
                self._sql.execute("BEGIN IMMEDIATE")
                yield self._sql
            except BaseException:
                self._sql.rollback()
                self._remove(self._added)
                raise
            try:
                self._sql.commit()
            finally:
                self._sql.rollback()  # a failed commit may yet be on disk, so its files stay
            self._remove(self._dropped)

    def put(self, job: int, kind: str, data: bytes) -> None:
        """Within `writing`."""
        self.drop(job, kind)
        file = secrets.token_hex(16) if len(data) > TUNING.largest_inline_bytes else None
        if file is not None:
            write_atomically(self._files / file, data)
            self._added.append(file)
        row = (job, kind, file, None if file else data)
        self._sql.execute("INSERT INTO blobs VALUES (?, ?, ?, ?)", row)

    def drop(self, job: int, kind: str) -> None:
        """Within `writing`."""
        query = "SELECT file FROM blobs WHERE job = ? AND kind = ?"
        if (row := self._sql.execute(query, (job, kind)).fetchone()) is not None:
            self._sql.execute("DELETE FROM blobs WHERE job = ? AND kind = ?", (job, kind))
            if row[0] is not None:
                self._dropped.append(row[0])

    def get(self, job: int, kind: str) -> bytes | None:
        """Within `reading`. A lost file reads as empty, so that only its job fails."""
        query = "SELECT file, data FROM blobs WHERE job = ? AND kind = ?"
        file, data = self._sql.execute(query, (job, kind)).fetchone() or (None, None)
        try:
            return (self._files / file).read_bytes() if file else data
        except FileNotFoundError:
            return b""

    def check_room(self, size: int) -> None:
        """New jobs leave some of the disk for the results of accepted ones, and for deleting."""
        total, _, free = shutil.disk_usage(self._folder)
        if total and free - 2 * size < min(_MOST_RESERVE, total // 4):
            raise self._error(f"is on a disk that is nearly full, with {free >> 10:,} KiB free")

    def shrink(self) -> None:
        """Give the disk back the room of what was deleted, if that is most of the database.
        A busy queue would soon take a smaller part again."""
        with self.reading() as sql:
            (free,) = sql.execute("PRAGMA freelist_count").fetchone()
            (pages,) = sql.execute("PRAGMA page_count").fetchone()
            if free > max(_SPARE_PAGES, pages * 3 // 4) or self._is_tight():
                sql.executescript("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE)")

    def _is_tight(self) -> bool:
        return shutil.disk_usage(self._folder).free < 2 * _MOST_RESERVE

    def _check_version(self) -> None:
        sql = self._sql
        sql.execute("PRAGMA locking_mode = EXCLUSIVE")
        application, version, tables = (
            sql.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if tables and application != _APPLICATION:
            raise self._error("holds a database that is not acpar's")
        if version > VERSION:
            raise self._error(
                f"is version {version}, from a newer acpar; this one reads up to {VERSION}"
            )
        if not tables:
            sql.execute("PRAGMA auto_vacuum = INCREMENTAL")
        sql.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
        sql.execute("PRAGMA secure_delete = FAST")  # some builds would write every blob again
        if not tables:
            sql.executescript(_SCHEMA)
        if not tables or version < 2:
            sql.executescript(_TO_VERSION_2)

    def _sweep(self) -> None:
        """Remove the files that a crash left without a row."""
        known = {
            file for (file,) in self._sql.execute("SELECT file FROM blobs WHERE file NOT NULL")
        }
        ours = (path.name for path in self._files.iterdir() if _OUR_FILE.fullmatch(path.name))
        self._remove([name for name in ours if name not in known])

    def _remove(self, files: list[str]) -> None:
        for file in files:
            (self._files / file).unlink(missing_ok=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._error(f"cannot be written: {error.strerror}") from None
        except sqlite3.ProgrammingError:
            raise self._error("is closed") from None
        except sqlite3.OperationalError as error:
            raise self._error(f"cannot be written: {error} (is the disk full?)") from None
        except sqlite3.DatabaseError as error:
            raise self._error(f"is corrupt: {error}") from None

    def _error(self, text: str) -> QueueError:
        return QueueError(f"the store {printable(str(self._folder))} {text}")
