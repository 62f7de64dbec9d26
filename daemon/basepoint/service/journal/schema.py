"""The journal's format. Every later release must open this one: add to it, and change nothing."""

import sqlite3
from pathlib import Path
from typing import NamedTuple

from basepoint.model.errors import BasepointError, InputError

FILE_NAME = "journal.sqlite3"
FORMAT = 1
APPLICATION_ID = int.from_bytes(b"BsPt")

TABLES = f"""
BEGIN IMMEDIATE;
CREATE TABLE state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    topic_root TEXT NOT NULL,
    snapshot TEXT NOT NULL
);
CREATE TABLE fleets (
    digest TEXT PRIMARY KEY,
    last_sequence INTEGER,
    fleet TEXT NOT NULL
);
CREATE TABLE schedules (
    sequence INTEGER PRIMARY KEY,
    issued_at_s REAL NOT NULL,
    demand_mw REAL NOT NULL,
    generation_mw REAL NOT NULL,
    losses_mw REAL NOT NULL,
    fuel_cost_per_h REAL NOT NULL,
    price_per_mwh REAL,
    imbalance_mw REAL NOT NULL,
    measured_mw REAL,
    published INTEGER NOT NULL DEFAULT 1,
    follows INTEGER,
    fleet TEXT NOT NULL,
    inputs TEXT NOT NULL,
    schedule TEXT NOT NULL
);
CREATE INDEX schedules_by_time ON schedules (issued_at_s);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    at_s REAL NOT NULL,
    kind TEXT NOT NULL,
    detail TEXT NOT NULL
);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class JournalError(BasepointError):
    """The journal cannot be read or written."""


class DamagedError(JournalError):
    """The file is not a sound journal."""


class Totals(NamedTuple):
    """The figures of a schedule that have columns of their own, so that a chart is cheap."""

    issued_at_s: float
    demand_mw: float
    generation_mw: float
    losses_mw: float
    fuel_cost_per_h: float
    price_per_mwh: float | None
    imbalance_mw: float
    measured_mw: float | None  # None unless every running unit has a fresh measurement


def check_format(connection: sqlite3.Connection, path: Path) -> None:
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if application != APPLICATION_ID:
        raise DamagedError(f"{path} is not a Basepoint journal")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a later release; this one reads format {FORMAT}"
        )


def journal_error(error: sqlite3.Error | OSError, path: Path) -> JournalError:
    """With fixed statements, SQLITE_ERROR means that a table is gone, and SQLITE_CONSTRAINT that
    the file holds sequences which this daemon could not read at its start, and has used again."""
    if isinstance(error, OSError):
        return JournalError(f"{error.filename or path}: {error.strerror}")
    damage = (
        sqlite3.SQLITE_CORRUPT,
        sqlite3.SQLITE_NOTADB,
        sqlite3.SQLITE_ERROR,
        sqlite3.SQLITE_CONSTRAINT,
    )
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    return (DamagedError if code in damage else JournalError)(f"{path}: {error}")
