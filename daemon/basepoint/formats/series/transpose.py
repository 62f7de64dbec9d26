"""Files with the times along the top and a row for each quantity, turned upright."""

import re
from itertools import zip_longest

from basepoint.formats.series import stamps
from basepoint.formats.table import Row, Table

_HEAD_ROWS = 10
_FEWEST_TIMES = 12


def upright(table: Table) -> Table:
    """The table itself, unless it lies on its side."""
    top = next((k for k, row in enumerate(table.rows[:_HEAD_ROWS]) if _is_of_times(row)), None)
    if top is None or any(stamps.has_date(row[0].strip()) for row in table.rows[top + 1 :]):
        return table
    corner, *times = (cell.strip() for cell in table.rows[top])
    date = next(filter(stamps.has_date, re.findall(r"\d[\d/.-]+\d", corner)), None)
    times = [f"{date} {each}" if date and stamps.is_clock(each) else each for each in times]
    turned = list(zip_longest(("time", *times), *table.rows[top + 1 :], fillvalue=""))
    return table._replace(
        rows=[*table.rows[:top], (corner,), *turned],
        lines=table.lines[:top] + [table.lines[top]] * (len(turned) + 1),
        notes=(*table.notes, "the times run along the top, so each row is read as a column"),
    )


def _is_of_times(row: Row) -> bool:
    cells = [cell for cell in map(str.strip, row[1:]) if cell]
    return len(cells) >= _FEWEST_TIMES and all(
        stamps.is_clock(cell) or stamps.has_date(cell) for cell in cells
    )
