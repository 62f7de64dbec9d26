"""Files with a row for each day and a column for each hour, turned into a row for each time."""

import re
from itertools import groupby

from basepoint.formats.numbers import is_number
from basepoint.formats.series import stamps, words
from basepoint.formats.series.sheet import Sheet
from basepoint.formats.table import Table, fold

_FEWEST_A_DAY = 24
_NUMBERED = re.compile(r"(?:h|he|hr|hour|hour ending|p|sp|period)? ?(\d\d?)")


def with_a_row_for_each_time(sheet: Sheet) -> Sheet:
    """The sheet itself, unless its columns are the times of a day."""
    groups = groupby(sheet.indices, lambda column: _names_a_time(sheet.names[column]))
    across = max((list(run) for is_time, run in groups if is_time), key=len, default=[])
    others = [column for column in sheet.indices if column not in across]
    if len(across) < _FEWEST_A_DAY or _has_a_time_of_day(sheet, others):
        return sheet
    numbered = [_NUMBERED.fullmatch(fold(sheet.names[column])) for column in across]
    if all(numbered):
        kind = "hour" if len(across) <= 25 else "period"
        times = [found[1] for found in numbered if found]
    else:
        kind, times = "time", [sheet.names[column] for column in across]
    # Other figures of a day, such as its total, are of no one time.
    of_time = sheet.named(words.OF_TIME, others)
    kept = [k for k in others if k in of_time or not sheet.mostly(k, is_number)]
    rows = [(sheet.titles,), (*(sheet.captions[k] for k in kept), kind, "demand")]
    lines = [0, 0]
    for row, line in enumerate(sheet.lines):
        day = [sheet.cells(column)[row] for column in kept]
        cells = [sheet.cells(column)[row] for column in across]
        while cells and not cells[-1]:  # the columns that only a day of 25 hours fills
            cells.pop()
        filled = [(*day, time, cell) for time, cell in zip(times, cells, strict=False)]
        rows += filled
        lines += [line] * len(filled)
    note = f"the columns {sheet.listed(across[:1])} to {sheet.listed(across[-1:])} are times of day"
    table = Table(sheet.source, rows, lines, sheet.delimiter, (*sheet.notes, note))
    return Sheet(table, sheet.reading)


def _names_a_time(name: str) -> bool:
    return stamps.is_clock(name) or bool(_NUMBERED.fullmatch(fold(name)))


def _has_a_time_of_day(sheet: Sheet, columns: list[int]) -> bool:
    """Then numbered columns are zones or buses."""
    if sheet.named(words.HOUR, columns) or sheet.named(words.PERIOD, columns):
        return True
    cells = (cell for column in columns for cell in sheet.sample(column))
    has_dates = sheet.named(words.DAY, columns) or any(
        sheet.mostly(k, stamps.has_date) for k in columns
    )
    return not has_dates or any(stamps.split(cell).clock_s > 0 for cell in cells)
