"""A table with a row for each thing, whose header is found by the names in it."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from basepoint.formats import numbers
from basepoint.formats.table import Table, fold, quoted
from basepoint.model.errors import InputError, suggestion

_HEAD_ROWS = 50


class Record(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and one for each column


class Records:
    """Problems with single cells are gathered, to be raised all at once by `finish`."""

    def __init__(self, table: Table, is_known: Callable[[str], object]) -> None:
        head = table.rows[:_HEAD_ROWS]
        merits = [len({cell for cell in row if is_known(cell.strip())}) for row in head]
        header = merits.index(max(merits))
        self.source = table.source
        self.names = [" ".join(name.split()) for name in head[header]]
        self.problems: list[str] = []
        self._delimiter, self._mark = table.delimiter, "."
        self._by_name = {fold(name): k for k, name in reversed(list(enumerate(self.names)))}
        below = zip(table.lines[header + 1 :], table.rows[header + 1 :], strict=True)
        self.rows = [self._record(line, row) for line, row in below if row != head[header]]

    def _record(self, line: int, row: tuple[str, ...]) -> Record:
        width = len(self.names)
        if any(map(str.strip, row[width:])) and any(numbers.is_number(c.strip()) for c in row):
            self.problems.append(
                f"{self.source}: line {line}: it has {len(row)} cells and the header has {width}; "
                f"a number or a text with {self._delimiter!r} in it must be in quotes"
            )
        return Record(line, [cell.strip() for cell in row[:width]] + [""] * (width - len(row)))

    def take_units_row(self) -> list[str]:
        """Each column's name, with its unit if the first row is one of units."""
        if not self.rows or any(map(numbers.is_number, self.rows[0].cells)):
            return self.names
        units = self.rows.pop(0).cells
        return [f"{name} ({unit})" for name, unit in zip(self.names, units, strict=True)]

    def has(self, name: str) -> bool:
        return fold(name) in self._by_name

    def column(self, name: str) -> int:
        if name in self.names:
            return self.names.index(name)
        if not self.has(name):
            hint = suggestion(name, self.names)
            raise InputError(f"{self.source}: there is no column {quoted(name)}; {hint}")
        return self._by_name[fold(name)]

    def settle_decimals(self, columns: Iterable[int], flag: str | None) -> None:
        cells = [[row.cells[k] for row in self.rows] for k in range(len(self.names))]
        if flag:
            self._mark = numbers.DECIMAL_MARKS[flag]
        else:
            wanted = [cells[column] for column in columns]
            self._mark = numbers.decimal_mark(wanted, cells, self._delimiter, self.source)

    def number(self, row: Record, column: int) -> float | None:
        """None if the cell is empty, or says that there is no value."""
        cell = row.cells[column]
        if numbers.is_missing(cell):
            return None
        value = self.to_number(cell)
        if math.isnan(value):
            self.complain(row, column, f"found {quoted(cell)}; it must be a number")
        return value

    def required(self, row: Record, column: int) -> float:
        if (value := self.number(row, column)) is None:
            self.complain(row, column, "there is no value; it must be a number")
        return math.nan if value is None else value

    def to_number(self, text: str) -> float:
        return numbers.to_number(text, self._mark)

    def complain(self, row: Record, column: int, cause: str) -> None:
        place = f"line {row.line}, column {quoted(self.names[column])}"
        self.problems.append(f"{self.source}: {place}: {cause}")

    def finish(self) -> None:
        if self.problems:
            raise InputError("\n".join(self.problems))
