"""Writing the journal: the lock, transactions, retention, and getting over a failure.

One thread owns a `Store`. Changes that cannot be written wait in a bounded backlog, and go in, in
order, once the disk takes them again.
"""

import contextlib
import fcntl
import os
import sqlite3
import time
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from basepoint.model.errors import BasepointError, InputError
from basepoint.service.journal import schema
from basepoint.service.journal.schema import DamagedError, JournalError

MAX_BACKLOG_BYTES = 32 * 2**20
_FULLY_CHECKED_BYTES = 64 * 2**20  # a larger file would hold up the start
_BUSY_S = 0.5
_PRUNED_AT_ONCE_BYTES = 2 * 2**20
_MAGIC = b"SQLite format 3\0"
_LOG_MAGIC = b"\x37\x7f\x06"
_SUFFIXES = ("", "-wal", "-shm")


class InUseError(BasepointError):
    """Another daemon holds the state directory."""


class Change(NamedTuple):
    statement: str
    values: Sequence[Any]

    @property
    def size(self) -> int:
        return 100 + sum(len(value) for value in self.values if isinstance(value, str))


class Saved(NamedTuple):
    """What a restart needs."""

    snapshot: Any = None
    schedule: str | None = None  # the last one that was published


class Store:
    def __init__(self, folder: Path, topic_root: str, max_age_s: float, max_bytes: float) -> None:
        self.path = folder / schema.FILE_NAME
        self.set_aside: str | None = None  # what happened to a damaged file; its reader resets it
        self._topic_root, self._max_age_s, self._max_bytes = topic_root, max_age_s, max_bytes
        self._lock: int | None = None
        self._connection: sqlite3.Connection | None = None
        self._inode = 0
        self._backlog: deque[Change] = deque()
        self._backlog_bytes = 0
        self._fleets: dict[str, str] = {}  # by digest: those that the backlog needs
        self._fleet_stored: str | None = None

    def open(self) -> Saved:
        """Raises `JournalError` for what may pass, and another error if the daemon must not run."""
        try:
            with self._guarded() as connection:
                return self._read_saved(connection)
        except DamagedError:
            with self._guarded():
                return Saved()
        except JournalError:
            with contextlib.suppress(sqlite3.Error):
                return self._read_without_writing()
            raise

    def write(self, changes: Sequence[Change], snapshot: str, fleet: tuple[str, str]) -> None:
        """Make these durable, after any backlog. `fleet` is the digest and text that they need."""
        self._backlog.extend(changes)
        self._backlog_bytes += sum(change.size for change in changes)
        while self._backlog_bytes > MAX_BACKLOG_BYTES and len(self._backlog) > len(changes):
            self._backlog_bytes -= self._backlog.popleft().size
        self._fleets[fleet[0]] = fleet[1]
        try:
            self._commit(snapshot, fleet[0])
        except DamagedError:  # the file has been set aside, so this goes into a new one
            self._commit(snapshot, fleet[0])
        self._backlog.clear()
        self._backlog_bytes, self._fleets = 0, {}

    def tidy(self) -> bool:
        """Do a short piece of retention's work, and say whether there is more."""
        with self._guarded() as connection:
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                more = self._prune(connection)
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
        return more

    def discard(self, why: str) -> None:
        """Set the file aside, with whatever its log holds. Nothing is ever deleted."""
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        names = (f"journal-damaged-{stamp}-{number}.sqlite3" for number in range(1, 1000))
        aside = next(path for path in map(self.path.with_name, names) if not path.exists())
        try:
            for suffix in reversed(_SUFFIXES):
                with contextlib.suppress(FileNotFoundError):
                    Path(f"{self.path}{suffix}").rename(f"{aside}{suffix}")
        except OSError as error:
            raise JournalError(f"{why}; it cannot be set aside: {error.strerror}") from None
        finally:
            self._disconnect()
        self.set_aside = f"{why}; it is kept as {aside.name}, and a new journal has been started"

    def close(self) -> None:
        """Let go of the file and of the folder's lock."""
        self._disconnect()
        if self._lock is not None:
            os.close(self._lock)
        self._lock = None

    def _disconnect(self) -> None:
        if self._connection is not None:
            with contextlib.suppress(sqlite3.Error):
                self._connection.close()
        self._connection = self._fleet_stored = None

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[sqlite3.Connection]:
        """A connection to the file that is at `path` now. After a failure the next one is new."""
        try:
            try:
                if self._connection is not None and _inode(self.path) != self._inode:
                    self._disconnect()
                    self.set_aside = f"{self.path} was removed or replaced while in use"
                yield self._connection or self._connect()
            except (sqlite3.Error, OSError) as error:
                raise schema.journal_error(error, self.path) from None
        except DamagedError as error:
            self.discard(str(error))
            raise
        except BasepointError:
            self._disconnect()
            raise

    def _connect(self) -> sqlite3.Connection:
        self._take_lock()
        self._check_headers()
        self._connection = connection = sqlite3.connect(self.path, _BUSY_S, isolation_level=None)
        if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.executescript(schema.TABLES)
        schema.check_format(connection, self.path)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {min(self._max_bytes / 2, 2**22):.0f}")
        if not self._inode and self.path.stat().st_size <= _FULLY_CHECKED_BYTES:
            (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise DamagedError(f"{self.path}: {verdict.splitlines()[-1]}")
        self._inode = _inode(self.path)
        return connection

    def _take_lock(self) -> None:
        """Lock the folder itself: that needs no space, and ends with the process."""
        folder = self.path.parent
        if self._lock is not None and os.fstat(self._lock).st_ino == _inode(folder):
            return
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"{folder}: the state directory is not a directory") from None
        lock = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(lock)
            if isinstance(error, BlockingIOError):
                raise InUseError(
                    f"{folder}: another daemon is already using this state directory, and has it "
                    "locked; stop it, or give this one its own with --state-dir"
                ) from None
            raise
        if self._lock is not None:
            os.close(self._lock)
        self._lock = lock

    def _check_headers(self) -> None:
        """SQLite would hide a wrecked file behind its log, and throw away a wrecked log."""
        log = Path(f"{self.path}-wal")
        start, log_start = _first_bytes(self.path), _first_bytes(log)
        if start != _MAGIC and (start or log_start):
            raise DamagedError(f"{self.path}: file is not a database")
        if any(log_start) and not log_start.startswith(_LOG_MAGIC):
            raise DamagedError(f"{log}: file is not a database's log")

    def _read_without_writing(self) -> Saved:
        """On a full disk SQLite cannot make the index of its log, so this keeps it in memory."""
        uri = f"{self.path.resolve().as_uri()}?mode=ro&vfs=unix-none"
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            schema.check_format(connection, self.path)
            return self._read_saved(connection)

    def _read_saved(self, connection: sqlite3.Connection) -> Saved:
        state = connection.execute("SELECT topic_root, snapshot FROM state").fetchone()
        if state and state[0] != self._topic_root:
            raise InputError(
                f"{self.path} is the journal of {state[0]}, and this daemon publishes under "
                f"{self._topic_root}; give it a --state-dir of its own"
            )
        last = connection.execute(
            "SELECT schedule FROM schedules WHERE published ORDER BY sequence DESC LIMIT 1"
        ).fetchone()
        try:
            snapshot = orjson.loads(state[1]) if state else None
            return Saved(snapshot, last[0] if last else None)
        except orjson.JSONDecodeError:
            raise DamagedError(f"{self.path}: its saved state is not JSON") from None

    def _commit(self, snapshot: str, digest: str) -> None:
        with self._guarded() as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            for statement, values in self._backlog:
                connection.execute(statement, values)
            if self._fleets.keys() != {self._fleet_stored}:
                self._store_fleets(connection, digest)
            connection.execute("REPLACE INTO state VALUES (1, ?, ?)", (self._topic_root, snapshot))
        self._fleet_stored = digest

    def _store_fleets(self, connection: sqlite3.Connection, digest: str) -> None:
        """`last_sequence` is null for the fleet in use, and lets retention drop the others."""
        connection.executemany("REPLACE INTO fleets VALUES (?, NULL, ?)", self._fleets.items())
        connection.execute(
            "UPDATE fleets SET last_sequence = (SELECT ifnull(max(sequence), 0) FROM schedules) "
            "WHERE last_sequence IS NULL AND digest != ?",
            (digest,),
        )

    def _prune(self, connection: sqlite3.Connection) -> bool:
        """Drop the oldest schedules, but never the newest, and what only they needed."""
        page_bytes, pages, free = (
            connection.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_size", "page_count", "freelist_count")
        )
        excess_bytes = (pages - free) * page_bytes - self._max_bytes
        oldest_s, dropped_bytes, last = time.time() - self._max_age_s, 0, None
        rows = connection.execute(
            "SELECT sequence, issued_at_s, length(schedule) + length(inputs) FROM schedules "
            "WHERE sequence < (SELECT max(sequence) FROM schedules) ORDER BY sequence"
        )
        for sequence, issued_at_s, size in rows:
            wanted = issued_at_s >= oldest_s and dropped_bytes >= excess_bytes
            if wanted or dropped_bytes >= _PRUNED_AT_ONCE_BYTES:
                break
            last, dropped_bytes = (sequence, issued_at_s), dropped_bytes + size
        rows.close()
        if last is not None:
            connection.execute("DELETE FROM schedules WHERE sequence <= ?", last[:1])
            connection.execute("DELETE FROM fleets WHERE last_sequence <= ?", last[:1])
            oldest_s = max(oldest_s, last[1])
        elif excess_bytes > 0:  # it is the events that take the room
            oldest_s = time.time()
        dropped = connection.execute(
            "DELETE FROM events WHERE at_s < ? "
            "AND id IN (SELECT id FROM events ORDER BY id LIMIT 1000)",
            (oldest_s,),
        )
        surplus_pages = min(free, pages - int(self._max_bytes // page_bytes), 1000)
        for _ in range(surplus_pages):  # Python steps this pragma once, which frees one page
            connection.execute("PRAGMA incremental_vacuum(1)").fetchall()
        return last is not None or dropped.rowcount > 0 or surplus_pages > 0


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(len(_MAGIC))
    except FileNotFoundError:
        return b""


def _inode(path: Path) -> int:
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return 0
