"""Reading a journal, also while a daemon writes it. Nothing here changes the file."""

import contextlib
import math
import re
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from basepoint.model.errors import InputError
from basepoint.service.journal import schema
from basepoint.service.journal.schema import DamagedError, Totals

_PAGE_ROWS = 50
# An id may hold any character, so it cannot be put in a JSON path.
_UNIT_POINT = """
    SELECT
        (SELECT json_extract(value, '$.mw') FROM json_each(schedule, '$.units') WHERE key = ?1),
        (SELECT value FROM json_each(inputs, '$.measured_mw') WHERE key = ?1 AND NOT EXISTS
            (SELECT 1 FROM json_each(inputs, '$.expired') WHERE value = ?1))
    FROM schedules WHERE sequence = ?2
"""
_HULL_PRICE = re.compile(rb'"hull_price_per_mwh":(?:null|([^,]+)),')
_HEAD_BYTES = 2048  # of a schedule's text: its totals come before its units


class Span(NamedTuple):
    """Which records: those issued in a time, and of them only the last so many."""

    since_s: float = -math.inf
    until_s: float = math.inf
    last: int | None = None


class ChartRow(NamedTuple):
    totals: Totals
    hull_price_per_mwh: float | None


class Record(NamedTuple):
    sequence: int
    published: bool
    follows: int | None  # the schedule in this journal whose path it starts on
    fleet_digest: str
    inputs_text: str
    schedule_text: str

    @property
    def schedule(self) -> Any:
        return _parsed(self.schedule_text, f"schedule {self.sequence}")

    @property
    def inputs(self) -> Any:
        return _parsed(self.inputs_text, f"the inputs of schedule {self.sequence}")

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Around work on its data: a key that is missing, or of the wrong type, is damage."""
        try:
            yield
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise DamagedError(f"schedule {self.sequence} is malformed: {error!r}") from None


class Happening(NamedTuple):
    at_s: float
    kind: str
    detail: dict[str, Any]


class UnitPoint(NamedTuple):
    at_s: float
    mw: float | None  # None if that schedule has no such unit
    measured_mw: float | None  # None unless it was fresh


class Journal:
    """Use `open_journal`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def records(self, span: Span, *, published_only: bool = True) -> Iterator[Record]:
        columns = "sequence, published, follows, fleet, inputs, schedule"
        where = f"+issued_at_s BETWEEN ? AND ? AND published >= {int(published_only)}"
        return map(Record._make, self._rows("schedules", columns, where, span))

    def happenings(self, span: Span) -> Iterator[Happening]:
        rows = self._rows("events", "at_s, kind, detail", "at_s BETWEEN ? AND ?", span)
        return (Happening(at_s, kind, _parsed(detail, "an event")) for at_s, kind, detail in rows)

    def latest_happenings(self, most: int, except_kind: str) -> Iterator[Happening]:
        """Newest first, a page at a time. The search gives up after ten times `most`."""
        (before,) = self._one("SELECT ifnull(max(id), 0) + 1 FROM events")
        query = (
            "SELECT id, at_s, kind, detail FROM events WHERE id >= ? AND id < ? AND kind != ? "
            "ORDER BY id DESC LIMIT ?"
        )
        first = before - 10 * most
        while page := self._connection.execute(
            query, (first, before, except_kind, min(most, 4 * _PAGE_ROWS))
        ).fetchall():
            before, most = page[-1][0], most - len(page)
            yield from (
                Happening(at, kind, _parsed(text, "an event")) for _, at, kind, text in page
            )

    def record(self, sequence: int) -> Record | None:
        row = self._one(
            "SELECT sequence, published, follows, fleet, inputs, schedule FROM schedules "
            "WHERE sequence = ?",
            sequence,
        )
        return Record._make(row) if row else None

    def spaced(self, since_s: float, step_s: float, most: int) -> Iterator[Record]:
        marks = self.spaced_marks(since_s, step_s, most)
        return filter(None, (self.record(sequence) for sequence, _ in marks))

    def spaced_marks(self, since_s: float, step_s: float, most: int) -> Iterator[tuple[int, float]]:
        """Sequences and times from then on, published, and no two in the same step of the clock."""
        for _ in range(most):
            row = self._one(
                "SELECT sequence, issued_at_s FROM schedules WHERE published AND issued_at_s >= ? "
                "ORDER BY issued_at_s LIMIT 1",
                since_s,
            )
            if row is None:
                return
            yield row
            since_s = max((row[1] // step_s + 1) * step_s, row[1] + 1e-6)

    def unit_point(self, unit_id: str, sequence: int, at_s: float) -> UnitPoint:
        """SQLite does the parsing, since it lets go of the GIL meanwhile."""
        return UnitPoint(at_s, *(self._one(_UNIT_POINT, unit_id, sequence) or (None, None)))

    def first_sequence(self) -> int:
        return int(self._one("SELECT ifnull(min(sequence), 0) FROM schedules")[0])

    def fleet(self, digest: str) -> Any:
        row = self._one("SELECT fleet FROM fleets WHERE digest = ?", digest)
        if row is None:
            raise DamagedError(f"the fleet {digest} is missing")
        return _parsed(row[0], f"the fleet {digest}")

    def chart(self, since_s: float, most: int) -> list[ChartRow]:
        """Spread evenly in time, with the newest. The work depends on `most`, not on the span."""
        select = f"SELECT {', '.join(Totals._fields)}, sequence FROM schedules WHERE published AND "
        newest = self._one(f"{select} issued_at_s >= ? ORDER BY issued_at_s DESC LIMIT 1", since_s)
        if newest is None:
            return []
        next_from = f"{select} issued_at_s >= ? ORDER BY issued_at_s LIMIT 1"
        rows: list[ChartRow] = []
        row = self._one(next_from, since_s)
        step_s = max((newest[0] - row[0]) / max(most - 1, 1), 1e-6)
        while row and row[0] < newest[0] and len(rows) < most - 1:
            rows.append(self._chart_row(*row))
            row = self._one(next_from, row[0] + step_s)
        return [*rows, self._chart_row(*newest)]

    def _chart_row(self, *columns: Any) -> ChartRow:
        """The hull price has no column, and parsing 600 large schedules would take seconds."""
        place = "schedules", "schedule", columns[-1]
        try:
            with self._connection.blobopen(*place, readonly=True) as text:
                found = _HULL_PRICE.search(text.read(_HEAD_BYTES))
        except sqlite3.OperationalError:  # retention has just dropped it
            found = None
        return ChartRow(Totals._make(columns[:-1]), float(found[1]) if found and found[1] else None)

    def _one(self, query: str, *values: object) -> Any:
        rows = self._connection.execute(query, values).fetchall()
        return rows[0] if rows else None

    def _rows(self, table: str, columns: str, where: str, span: Span) -> Iterator[tuple[Any, ...]]:
        """A page at a time: a reader that kept its transaction would make the daemon's log grow."""
        times = span.since_s, span.until_s
        after, (end,) = -1, self._one(f"SELECT ifnull(max(rowid), 0) FROM {table}")
        if span.last is not None:
            query = f"SELECT rowid FROM {table} WHERE {where} AND rowid <= ? ORDER BY rowid DESC"
            (after,) = self._one(f"{query} LIMIT 1 OFFSET ?", *times, end, span.last) or (-1,)
        query = (
            f"SELECT rowid, {columns} FROM {table} WHERE {where} AND rowid > ? AND rowid <= ? "
            f"ORDER BY rowid LIMIT {_PAGE_ROWS}"
        )
        while page := self._connection.execute(query, (*times, after, end)).fetchall():
            after = page[-1][0]
            yield from (row[1:] for row in page)


@contextlib.contextmanager
def open_journal(place: Path) -> Iterator[Journal]:
    """`place` is a state directory, or a journal's file. Raises `JournalError` or `InputError`."""
    path = place
    try:
        path = place / schema.FILE_NAME if place.is_dir() else place
        if not path.is_file():
            raise InputError(f"{path}: there is no journal; give the daemon's --state-dir")
        with contextlib.closing(_connect(path)) as connection:
            schema.check_format(connection, path)
            yield Journal(connection)
    except (sqlite3.Error, PermissionError) as error:
        raise schema.journal_error(error, path) from None


def _connect(path: Path) -> sqlite3.Connection:
    uri = path.resolve().as_uri()
    connection = sqlite3.connect(f"{uri}?mode=ro", uri=True)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.Error:
        connection.close()
        if Path(f"{path}-wal").exists():
            raise
        # On a read-only disk SQLite cannot make its side files; with no log, it needs none.
        return sqlite3.connect(f"{uri}?immutable=1", uri=True)
    return connection


def _parsed(text: str, what: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        raise DamagedError(f"{what} is not JSON") from None
