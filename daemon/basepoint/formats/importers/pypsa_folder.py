"""The files of a PyPSA CSV folder. PyPSA leaves out each column that has only its default."""

import math
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from basepoint.formats.importers.draft import Draft, ImportOptions, as_an_id
from basepoint.formats.importers.records import Record, Records
from basepoint.formats.numbers import is_missing
from basepoint.formats.snapshots import snapshots_in
from basepoint.formats.table import fold, quoted, read_table
from basepoint.model.errors import InputError

_IN_A_HEADER = frozenset(["name", "bus", "bus0", "bus1", "p_nom", "v_nom", "carrier", "p_set"])
# PyPSA writes these for every row or none, so an empty cell is a value that was lost.
_NEVER_EMPTY = frozenset(["p_nom", "marginal_cost"])
_INFINITE = {"inf": math.inf, "-inf": -math.inf}


class Folder:
    """Problems are gathered, to be raised all at once by `finish`."""

    def __init__(self, path: Path, options: ImportOptions, draft: Draft) -> None:
        self.path, self.draft, self._options = path, draft, options
        self._files: dict[str, Records | None] = {}

    def records(self, name: str) -> Records | None:
        if name not in self._files:
            self._files[name] = None
            if (path := self.path / f"{name}.csv").is_file():
                self._files[name] = read_records(path, self._options)
        return self._files[name]

    def components(self, kind: str) -> list["Component"]:
        """Those that are active."""
        if (records := self.records(kind)) is None:
            return []
        found = [Component(self, kind, records, row) for row in records.rows]
        for idle in (each for each in found if not each.flag("active", default=True)):
            self.draft.remark(idle.id, "left out: not active")
        return [each for each in found if each.flag("active", default=True)]

    def hours_per_snapshot(self) -> float:
        with suppress(ValueError, TypeError):
            first, second = map(datetime.fromisoformat, snapshots_in(self.path)[:2])
            if second > first:
                return (second - first).total_seconds() / 3600
        return 1.0

    def finish(self) -> None:
        files = filter(None, self._files.values())
        if problems := [problem for records in files for problem in records.problems]:
            raise InputError("\n".join(problems))


def read_records(path: Path, options: ImportOptions) -> Records:
    table = read_table(path, options.encoding)
    is_static = "-" not in path.stem
    records = Records(table, lambda name: is_static and name.lower() in _IN_A_HEADER)
    # PyPSA writes points. A spreadsheet that saved the file again may not have.
    decimal = options.decimal or ("point" if table.delimiter == "," else None)
    records.settle_decimals(range(1, len(records.names)), decimal)
    return records


class Component:
    """A row of a static file, with its columns in the series beside it."""

    def __init__(self, folder: Folder, kind: str, records: Records, row: Record) -> None:
        self._folder, self._kind, self._records, self._row = folder, kind, records, row
        self.name = self.text("name") or row.cells[0]
        self.id = as_an_id(self.name)

    def has(self, key: str) -> bool:
        return self._records.has(key)

    def text(self, key: str) -> str:
        return self._row.cells[self._records.column(key)] if self.has(key) else ""

    def flag(self, key: str, default: bool = False) -> bool:
        if (word := fold(self.text(key))) not in ("", "true", "false", "1", "0", "1 0", "0 0"):
            self.complain(key, f"found {quoted(self.text(key))}; it must be True or False")
        return word[0] in "t1" if word else default

    def static(self, key: str, default: float = 0.0) -> float:
        if not self.has(key):
            return default
        return _number(self._records, self._row, self._records.column(key), default)

    def _stated(self, key: str, default: float = 0.0) -> float:
        if key in _NEVER_EMPTY and self.has(key) and is_missing(self.text(key)):
            self.remark(f"warning: {key} has no value, and is taken as {default:g}")
        return self.static(key, default)

    def series(self, key: str, default: float = 0.0, most: int | None = None) -> list[float]:
        """Its first values, or all. Empty if it has none."""
        records = self._folder.records(f"{self._kind}-{key}")
        if records is None or self.name not in records.names:
            return []
        column = records.names.index(self.name)
        return [_number(records, row, column, default) for row in records.rows[:most]]

    def value(self, key: str, default: float = 0.0) -> float:
        """At the first snapshot."""
        if not (values := self.series(key, default)):
            return self._stated(key, default)
        if len(set(map(str, values))) > 1:
            remark = f"warning: {key} changes with time, and the first snapshot's is used"
            self.remark(remark)
        return values[0]

    def capacity(self, key: str) -> float:
        """Of one that may be extended, what was built, if the network has been optimised."""
        if not self.flag(f"{key}_extendable"):
            return self._stated(key)
        if self.has(f"{key}_opt"):
            self.remark(f"assumed: {key}_opt is the capacity of what is extendable")
            return self.static(f"{key}_opt")
        self.remark(f"warning: extendable, but nothing is built here, so it keeps its {key}")
        return self.static(key)

    def remark(self, text: str) -> None:
        self._folder.draft.remark(self.id, text, self._kind.replace("_", " ").removesuffix("s"))

    def complain(self, key: str, cause: str) -> None:
        column = self._records.column(key) if self.has(key) else 0
        self._records.complain(self._row, column, cause)


def _number(records: Records, row: Record, column: int, default: float) -> float:
    value = _INFINITE.get(row.cells[column].lower()) or records.number(row, column)
    return default if value is None else value
