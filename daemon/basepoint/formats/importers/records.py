"""A table with a row for each thing, whose header is found by the names in it."""

import math
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from basepoint.formats import numbers
from basepoint.formats.table import Table, fold, is_a_note, quoted
from basepoint.model.errors import InputError, suggestion

_HEAD_ROWS = 50
_UNIT = re.compile(r"(?<![a-z])[kmg]w|btu|gj|%|/\s*(h|hr|min|s)\b", re.IGNORECASE)
_WORD_OF_A_UNIT = (
    r"[$€£¥¢₹%]|[kmg]?(?:w|va)h?(?:e|el|_?th|p|[ad]c)?|ekw|p\.?u\.?"
    r"|usd|eur|gbp|inr|rs|c|ct|p|cents?|pence"
    r"|s|sec|mins?|minutes?|h|hrs?|hours?|l|lit(?:er|re)s?|gal|[ns]?m[3³]|k?g|t|tonnes?|lbs?"
    r"|(?:mm)?btu|[kmg]j|therm|[gl]ph|mcf|scf|bbl|co2"
)
_A_UNIT = re.compile(
    rf"(?:/|per )? ?(?:{_WORD_OF_A_UNIT})"
    rf"(?:(?: ?/ ?| per | |(?<=[$€£c])(?!\w))(?:{_WORD_OF_A_UNIT}))*",
    re.IGNORECASE,
)
_FIGURE_AND_REST = re.compile(r"([^a-zA-Z/%]*\d)\s*([^\d.,)].{0,24})")
_MOST_LINES_NAMED = 8


def is_a_unit(text: str) -> bool:
    """Whether it is a unit of measure and no more, as `kW` or `$/L` is."""
    return bool(_A_UNIT.fullmatch(text))


def split_unit(cell: str) -> tuple[str, str]:
    """`1.10 $/L` as its figure and its unit. Any other cell comes back whole."""
    found = None if cell[-1:].isdigit() and "m3" not in cell else _FIGURE_AND_REST.fullmatch(cell)
    if (
        found
        and is_a_unit(found[2])
        and not numbers.is_number(cell)
        and numbers.is_number(found[1])
    ):
        return found[1], found[2]
    return cell, ""


@lru_cache(maxsize=4096)
def has_a_figure(cell: str) -> bool:
    return numbers.is_number(split_unit(cell)[0])


def has_data(cells: Iterable[str]) -> bool:
    """Percentages alone may be the heads of a curve's columns."""
    return any(has_a_figure(cell) and not cell.endswith("%") for cell in cells)


def header_of(table: Table, is_known: Callable[[str], float]) -> int:
    """`is_known` may give a name less than a whole vote."""
    merits = [sum(is_known(cell.strip()) for cell in set(row)) for row in table.rows[:_HEAD_ROWS]]
    return merits.index(max(merits))


class Record(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and one for each column


class Records:
    """Problems are gathered, to be raised all at once by `finish`."""

    def __init__(self, table: Table, is_known: Callable[[str], float]) -> None:
        head = table.rows[:_HEAD_ROWS]
        header = header_of(table, is_known)
        self.source = table.source
        self.names = [" ".join(name.split()) for name in head[header]]
        above = ([cell.strip() for cell in row] for row in head[:header])
        self._above = [row for row in above if not any(map(numbers.is_number, row))]
        self._problems: dict[tuple[str, str], list[int]] = {}  # the lines of a column and cause
        self.faults = 0  # how often there was cause to complain
        self.noted_lines: list[int] = []  # with a note beyond the last column
        self._is_text = table.is_text
        self.delimiter, self._mark = table.delimiter, "."
        self.names = [name or self._over(k) for k, name in enumerate(self.names)]
        self._by_name = {fold(name): k for k, name in reversed(list(enumerate(self.names)))}
        last = len(self.names) - 1
        ends = (row[last].strip() for row in table.rows[header + 2 :] if len(row) == last + 1)
        self._ends_in_text = any(not (has_a_figure(c) or numbers.is_missing(c)) for c in ends)
        below = zip(table.lines[header + 1 :], table.rows[header + 1 :], strict=True)
        self.rows = [self._record(line, row) for line, row in below if row != head[header]]

    def _record(self, line: int, row: tuple[str, ...]) -> Record:
        width = len(self.names)
        if any(map(str.strip, row[width:])) and any(numbers.is_number(c.strip()) for c in row):
            ends_in_figures = has_a_figure(row[width - 1].strip()) and not self._ends_in_text
            if not self._is_text or is_a_note(row[width].strip(), ends_in_figures):
                self.noted_lines.append(line)
            else:
                cause = (
                    f"it has {len(row)} cells and the header has {width}; a number or a text with "
                    f"{self.delimiter!r} in it must be in quotes"
                )
                self._add("", cause, line)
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
        if self.rows and not has_data(self.rows[0].cells):
            units = self.rows.pop(0).cells
        else:
            units = list(map(self._unit_over, range(len(self.names))))
        merged = [next(filter(None, self.names[k::-1]), "") for k in range(len(self.names))]
        stacks = zip(self.names, merged, units, strict=True)
        return [f"{heading} ({unit})" if unit else name for name, heading, unit in stacks]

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
        if flag:
            self._mark = numbers.DECIMAL_MARKS[flag]
        else:
            stacks = ([row.cells[k] for row in self.rows] for k in range(len(self.names)))
            cells = [[split_unit(cell)[0] for cell in stack] for stack in stacks]
            wanted = [cells[column] for column in columns]
            self._mark = numbers.decimal_mark(wanted, cells, self.delimiter, self.source)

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
        self._add(f", column {quoted(self.names[column])}", cause, row.line)

    def refuse(self, cause: str) -> None:
        """A problem of the table as a whole."""
        self.faults += 1
        self._problems["", cause] = []

    def _add(self, column: str, cause: str, line: int) -> None:
        self.faults += 1
        if line not in (lines := self._problems.setdefault((column, cause), []))[-1:]:
            lines.append(line)

    @property
    def problems(self) -> list[str]:
        """Lines with the same problem share a message."""
        messages = []
        for (column, cause), lines in sorted(self._problems.items(), key=lambda each: each[1][:1]):
            place = f"line {lines[0]}{column}: " if lines else ""
            named = ", ".join(map(str, lines[1:_MOST_LINES_NAMED]))
            rest = len(lines) - _MOST_LINES_NAMED
            more = f" (also at line {named}{f' and {rest:,} more' * (rest > 0)})" if named else ""
            messages.append(f"{self.source}: {place}{cause}{more}")
        return messages

    def finish(self) -> None:
        if self._problems:
            raise InputError("\n".join(self.problems))


def _has_a_unit(text: str) -> bool:
    return not text[:1].isdigit() and bool(_UNIT.search(text))
