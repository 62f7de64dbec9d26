"""A table with its header found: titles above it, named columns below."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from basepoint.formats import numbers
from basepoint.formats.power_units import is_amount, split_amount
from basepoint.formats.series import stamps, words
from basepoint.formats.series.stacked import is_a_figure, one_table
from basepoint.formats.series.transpose import upright
from basepoint.formats.snapshots import with_its_snapshots
from basepoint.formats.table import Row, Table, counted, fold, is_a_note, listed, quoted, read_table
from basepoint.formats.text import PathLike
from basepoint.model.errors import InputError, suggestion

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Source = PathLike | Table
"""A file, or rows that `table.table_of` has taken from memory."""

_HEAD_ROWS = 300
_SAMPLE_SIZE = 200


@dataclass(frozen=True)
class Reading:
    """What settles how a file is read, where the file itself does not."""

    timezone: str | None = None
    time_columns: tuple[str, ...] = ()
    date_order: str | None = None  # a key of `stamps.DATE_ORDERS`
    period_minutes: float | None = None
    decimal: str | None = None  # a key of `numbers.DECIMAL_MARKS`
    encoding: str | None = None
    sheet: str | None = None
    table: int | None = None  # from 1, of several in one sheet

    def __post_init__(self) -> None:
        if self.period_minutes is not None and not 0.001 <= self.period_minutes <= 10_080:
            raise InputError("--period-minutes must be from 0.001 to 10080, which is a week")


class Sheet:
    """Columns are known by their index, and rows by their index below the header."""

    def __init__(self, table: Table, reading: Reading) -> None:
        header, start = _find_header(table.rows)
        above = table.rows[: start if header is None else header]
        self.source, self.reading = table.source, reading
        self.lines = table.lines[start:]
        self.notes = list(table.notes)
        self.skipped_rows = 0
        self.titles = " ".join(cell for row in above for cell in row)
        self._rows = table.rows[start:]
        self.delimiter, self._is_text = table.delimiter, table.is_text
        self._cells: dict[int, list[str]] = {}
        self._has_units: dict[int, bool] = {}
        if header is None:
            labels: Sequence[Row] = [("",) * max(map(len, self._rows[:_HEAD_ROWS]))]
        else:
            labels = table.rows[header:start]
        stacks = list(zip_longest(*labels, fillvalue=""))[: len(labels[0])]
        self.names = [" ".join(s[0].split()) or f"column {k + 1}" for k, s in enumerate(stacks)]
        self.captions = [_caption(*stack) for stack in stacks]
        self.indices = range(len(self.names))

    @classmethod
    def open(cls, source: Source, reading: Reading) -> "Sheet":
        if not isinstance(source, Table):
            source = with_its_snapshots(read_table(source, reading.encoding, reading.sheet))
        sheet = cls(one_table(upright(source), reading.table), reading)
        if not sheet.lines:
            raise sheet.error("there are no rows of data, with a time and a number")
        return sheet

    def cells(self, column: int) -> list[str]:
        if column not in self._cells:
            self._cells[column] = _column(self._rows, column)
        return self._cells[column]

    def sample(self, column: int) -> list[str]:
        """Some of the cells that have a value, from all over the column."""
        # An odd stride does not keep step with rows that cycle through zones or hours.
        spread = _column(self._rows[:: len(self._rows) // _SAMPLE_SIZE // 2 * 2 + 1], column)
        cells = spread if any(spread) else filter(None, self.cells(column))
        return [cell for cell in cells if not numbers.is_missing(cell)][: 2 * _SAMPLE_SIZE]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        sample = self.sample(column)
        return bool(sample) and 2 * sum(bool(test(cell)) for cell in sample) >= len(sample)

    def named(self, pattern: re.Pattern[str], among: Iterable[int]) -> list[int]:
        return [column for column in among if pattern.search(fold(self.names[column]))]

    def find(self, name: str) -> int:
        """The column with this name, this position or, failing those, these words in its name."""
        key, keys = fold(name), [fold(each) for each in self.names]
        for matches in (
            [k for k in self.indices if self.names[k] == name.strip()],
            [k for k in self.indices if keys[k] == key],
            [k for k in self.indices if str(k + 1) == key],
            [k for k in self.indices if key and f" {key} " in f" {keys[k]} "],
        ):
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise self.error(
                    f"{quoted(name)} fits the columns {self.listed(matches)}; give a whole name, "
                    f"or a position such as {matches[0] + 1}"
                )
        hint = suggestion(name, self.names)
        raise self.error(f"there is no column {quoted(name)}; {hint}")

    def find_all(self, names: Iterable[str]) -> list[int]:
        """Each of the names may be a list with commas, unless a column has just that name."""
        whole = {fold(name) for name in self.names}
        lists = ([name] if fold(name) in whole else name.split(",") for name in names)
        return list(dict.fromkeys(self.find(part) for parts in lists for part in parts))

    def numbers(self, columns: Sequence[int]) -> Values:
        """A row for each row and a column for each column, with NaN where there is no number."""
        wanted = list(map(self._figures, columns))
        if self.reading.decimal:
            mark = numbers.DECIMAL_MARKS[self.reading.decimal]
        else:
            others = (self.sample(k) for k in self.indices if k not in columns)
            mark = numbers.decimal_mark(wanted, others, self.delimiter, self.source)
        return np.column_stack(
            [_map(each, lambda c: numbers.to_number(c, mark)) for each in wanted]
        )

    def _figures(self, column: int) -> list[str]:
        cells = self.cells(column)
        return [split_amount(c)[0] for c in cells] if self.has_units_in_cells(column) else cells

    def drop_percent_signs(self, column: int) -> bool:
        """From a column of percentages, if it is one."""
        is_of_percentages = self.mostly(column, lambda cell: cell.endswith("%"))
        if is_of_percentages:
            self._cells[column] = [cell.rstrip("% ") for cell in self.cells(column)]
        return is_of_percentages

    def has_units_in_cells(self, column: int) -> bool:
        if column not in self._has_units:
            worded = {cell for cell in self.cells(column) if not cell[-1:].isdigit()}
            self._has_units[column] = any(split_amount(cell)[1] for cell in worded)
        return self._has_units[column]

    def map(self, column: int, read: Callable[[str], float]) -> Values:
        return _map(self.cells(column), read)

    def is_aside(self, column: int) -> bool:
        """Whether it has a few cells beyond an empty column, as notes beside a table do."""
        gaps = (k for k in range(2, column) if not self.captions[k].strip() and not self.sample(k))
        return any(gaps) and not all(self.cells(column)[-len(self.lines) // 3 :])

    def check_widths(self, rows: Mask) -> None:
        """A row with a cell too many has its values under the wrong names, unless it is a note."""
        width, noted = len(self.names), []
        ends_in_figures = self.mostly(width - 1, is_amount)
        for index, row in enumerate(self._rows):
            if len(row) > width and rows[index] and any(map(str.strip, row[width:])):
                if self._is_text and not is_a_note(row[width].strip(), ends_in_figures):
                    raise self.error(
                        f"it has {len(row)} cells and the header has {width}; a number or a text "
                        f"with {self.delimiter!r} in it must be in quotes",
                        index,
                    )
                noted.append(self.lines[index])
        if noted:
            self.note(f"passed over what stands beside the table (first at line {noted[0]})")

    def note(self, text: str) -> None:
        """Once, however many columns it is true of."""
        if text not in self.notes:
            self.notes.append(text)

    def skip(self, rows: Mask, reason: str, column: int | None = None) -> None:
        """Count rows that are not used, and show the first."""
        if count := int(rows.sum()):
            first = int(rows.argmax())
            cell = "" if column is None else self.cells(column)[first]
            place = f"line {self.lines[first]}" + (f": {quoted(cell)}" if cell else "")
            self.skipped_rows += count
            self.notes.append(
                f"skipped {counted(count, 'row')} {reason} ({'first at ' * (count > 1)}{place})"
            )

    def listed(self, columns: Iterable[int]) -> str:
        return listed([self.names[column] for column in columns])

    def error(self, cause: str, row: int | None = None) -> InputError:
        place = "" if row is None else f"line {self.lines[row]}: "
        return InputError(f"{self.source}: {place}{cause}")


def _column(rows: Sequence[Row], column: int) -> list[str]:
    return [row[column].strip() if column < len(row) else "" for row in rows]


def _map(cells: Sequence[str], read: Callable[[str], float]) -> Values:
    values = {cell: read(cell) for cell in set(cells)}
    return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))


def _caption(name: str, *below: str) -> str:
    """A column's name with what stands under it, which is most often its unit."""
    return " ".join([name, *(f"({cell.strip()})" for cell in below if cell.strip())])


def _find_header(rows: Sequence[Row]) -> tuple[int | None, int]:
    """The index of the header, if there is one, and that of the first row of data.

    The header is the row near the top that has the most words in the columns that have figures
    further down. Titles have fewer cells, and a row of units or groups has fewer known words.
    """
    head = [[cell.strip() for cell in row] for row in rows[:_HEAD_ROWS]]
    figures = [{k for k, cell in enumerate(row) if is_a_figure(cell)} for row in head]
    counts = Counter(column for columns in figures for column in columns)
    if not counts:
        return len(rows) - 1, len(rows)
    columns = sorted(k for k, count in counts.items() if 4 * count >= max(counts.values()))
    dated = Counter(k for row in head for k, cell in enumerate(row) if stamps.has_date(cell))
    timed = {k for row in head[:50] for k, c in enumerate(row) if words.OF_TIME.search(fold(c))}
    anchor = max(columns, key=lambda k: (2 * dated[k] >= counts[k], k in timed, -k))
    data = [index for index, found in enumerate(figures) if anchor in found]

    def merit(index: int) -> tuple[int, int, int]:
        row = head[index]
        texts = [row[k] for k in columns if k < len(row) and k not in figures[index]]
        known = {cell for cell in row if words.KNOWN.search(fold(cell))}
        return sum(map(bool, texts)), len(known), index

    bulk = data[min(len(data) // 2, 10)]
    width = columns[-1] + 1
    wide = (k for k in range(bulk) if k not in data and len(head[k]) >= min(2, width))
    header = max(wide, key=merit, default=None)
    if header is None or not merit(header)[0]:
        return None, data[0]
    header = head.index(head[header])
    # A row of data whose time is broken is no part of the header.
    below = range(header + 1, len(head))
    return header, next(k for k in below if anchor in figures[k] or figures[k] - figures[header])
