"""A table with a row for each thing, whose header is found by the names in it."""

import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from basepoint.formats import numbers
from basepoint.formats.table import Table, fold, quoted
from basepoint.model.errors import InputError, suggestion

_HEAD_ROWS = 50
_UNIT = re.compile(r"(?<![a-z])[kmg]w|btu|gj|%|/\s*(h|hr|min|s)\b", re.IGNORECASE)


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
        above = ([cell.strip() for cell in row] for row in head[:header])
        self._above = [row for row in above if not any(map(numbers.is_number, row))]
        self.problems: list[str] = []
        self._delimiter, self._mark = table.delimiter, "."
        self.names = [name or self._over(k) for k, name in enumerate(self.names)]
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

    def _over(self, column: int) -> str:
        """The cell above a column's name, unless that row is only a title."""
        row = self._above[-1] if self._above else []
        return row[column] if column < len(row) and any(row[1:]) else ""

    def _unit_over(self, column: int) -> str:
        """A unit alone, or in a heading of this one column. One that is merged may not suit all."""
        over, name = self._over(column), self.names[column]
        is_merged = column + 1 < len(self.names) and not self._over(column + 1)
        is_a_unit = " " not in over or (over.endswith((")", "]")) and not is_merged)
        return over if is_a_unit and _has_a_unit(over) and not _has_a_unit(name) else ""

    def take_captions(self) -> list[str]:
        """Each column's name, with the unit that stands under it or else over it."""
        if self.rows and not any(map(numbers.is_number, self.rows[0].cells)):
            units = self.rows.pop(0).cells
        else:
            units = list(map(self._unit_over, range(len(self.names))))
        pairs = zip(self.names, units, strict=True)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]

    def headings_of(self, column: int) -> list[str]:
        """The cells that may speak for a column, nearest first: merged headings, then titles."""
        return [cell for row in self._above[::-1] for cell in row[: column + 1][::-1] if cell]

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

    def number(self, row: Record, column: int, percent: float = math.nan) -> float | None:
        """None if the cell is empty, or says that there is no value. `percent` is what 1% is."""
        cell = row.cells[column]
        if numbers.is_missing(cell):
            return None
        value = self.to_number(cell.rstrip("% ")) * (percent if cell.endswith("%") else 1)
        if math.isnan(value):
            self.complain(row, column, f"found {quoted(cell)}; it must be a number")
        return value

    def required(self, row: Record, column: int, percent: float = math.nan) -> float:
        if (value := self.number(row, column, percent)) is None:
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


def _has_a_unit(text: str) -> bool:
    return not text[:1].isdigit() and bool(_UNIT.search(text))
