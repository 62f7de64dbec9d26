"""Reading a column of dates, which may mean settling whether the day or the month comes first."""

import math
import re
from collections.abc import Sequence

import numpy as np

from basepoint.formats.series import stamps
from basepoint.formats.series.sheet import Sheet, Values
from basepoint.formats.series.stamps import DATE_ORDERS, DAY_S
from basepoint.formats.table import quoted

_IN_A_HEADER = {
    "day-first": r"\b(dd|jj|tt)\W?mm\W?(yy|aa|jj)",
    "month-first": r"\bmm\W?dd\W?yy",
    "year-first": r"\byy\W?mm\W?dd",
}


def read_dates(sheet: Sheet, column: int, written: Sequence[str], clock_s: Values) -> Values:
    """The midnight of each row, or NaN. `clock_s` shows whether the rows cross midnights."""
    distinct = [each for each in dict.fromkeys(written) if each]
    order = sheet.reading.date_order or _settle_order(sheet, column, distinct, written, clock_s)
    return _days_s(written, distinct, order)


def _days_s(written: Sequence[str], distinct: Sequence[str], order: str) -> Values:
    days_s = {each: stamps.day_s(each, DATE_ORDERS[order]) for each in distinct}
    return np.array([days_s.get(each, math.nan) for each in written])


def _settle_order(
    sheet: Sheet, column: int, distinct: list[str], written: Sequence[str], clock_s: Values
) -> str:
    doubtful = list(filter(stamps.is_ordered_by_convention, distinct))
    if not doubtful:
        return "day-first"
    for order, pattern in _IN_A_HEADER.items():
        if re.search(pattern, sheet.captions[column], re.IGNORECASE):
            return order
    readings = {order: _days_s(written, distinct, order) for order in DATE_ORDERS}
    if "." in doubtful[0]:  # nobody who writes dates with points puts the month first
        del readings["month-first"]
    failures = {order: int(np.isnan(days_s).sum()) for order, days_s in readings.items()}
    possible = [order for order in readings if failures[order] == min(failures.values())]
    unbroken = [order for order in possible if _is_unbroken(readings[order] + clock_s)]
    # A year of two digits comes first so rarely that it needs the evidence of the rows.
    likely = unbroken or [order for order in possible if order != "year-first"] or possible
    first = readings[likely[0]]
    if not all(np.array_equal(first, readings[order], equal_nan=True) for order in likely):
        flags = " or ".join(f"--date-order {order}" for order in likely)
        raise sheet.error(
            f"the date {quoted(doubtful[0])} is ambiguous: no row shows whether the day or the "
            f"month comes first; give {flags}"
        )
    if any(not np.array_equal(first, readings[order], equal_nan=True) for order in possible):
        sheet.notes.append(
            f"dates such as {quoted(doubtful[0])} are read {likely[0]}"
            f"{', the one way in which the days follow each other' * bool(unbroken)}; "
            "--date-order changes that"
        )
    return likely[0]


def _is_unbroken(times_s: Values) -> bool:
    """Whether rows run on from one day into the next, with no whole day between any two."""
    distinct = np.unique(times_s[~np.isnan(times_s)])
    if len(distinct) < 2 or distinct[0] // DAY_S == distinct[-1] // DAY_S:
        return False
    return bool(np.diff(distinct).max() < DAY_S)
