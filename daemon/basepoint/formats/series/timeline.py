"""From rows to a timeline: each time once, in order, with every row accounted for."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from basepoint.formats.series.clock import to_utc, written
from basepoint.formats.series.sheet import Indices, Mask, Sheet, Values
from basepoint.formats.series.times import WallTimes
from basepoint.formats.table import counted, quoted

_FEW_BAD_ROWS = 3
_BAD_SHARE = 0.1
_MOST_SLOTS = 50_000_000


class Timeline(NamedTuple):
    times_s: Values  # since the epoch, strictly rising
    rows: Indices  # for each time and group, the sheet's row; -1 where there is none


def refuse_if_many(sheet: Sheet, bad: Mask, good: Mask, column: int, cause: str) -> None:
    """A few bad cells are skipped and counted. More mean that the column is misunderstood."""
    if bad.sum() > min(good.sum(), max(_FEW_BAD_ROWS, _BAD_SHARE * good.sum())):
        row = int(bad.argmax())
        raise sheet.error(
            f"{quoted(sheet.cells(column)[row])} in {sheet.listed([column])} {cause} "
            f"({counted(int(bad.sum()), 'such row')})",
            row,
        )


def skip_untimed(sheet: Sheet, times: WallTimes, has_value: Mask) -> None:
    if times.columns:
        column = times.columns[0 if np.isnan(times.day_s[has_value]).any() else -1]
        cause = (
            "is not a date or time as the other rows have it; see --time-column and --date-order"
        )
        refuse_if_many(sheet, has_value & ~times.known, times.known, column, cause)
        sheet.skip(~times.known, "with no readable time", column)


def arrange(
    sheet: Sheet, times: WallTimes, values: Values, groups: Indices, used: Mask
) -> Timeline:
    """Order the used rows. A row that comes again is skipped; one that disagrees is an error."""
    utc_s = to_utc(sheet, times, groups, used)
    index = np.flatnonzero(used)
    times_s, place = np.unique(utc_s[index], return_inverse=True)
    if len(times_s) * (groups.max() + 1) > _MOST_SLOTS:
        raise sheet.error("it has too many zones, each with times of its own; split the file")
    rows = np.full((len(times_s), groups.max() + 1), -1, np.intp)
    slots, firsts = np.unique(place * rows.shape[1] + groups[index], return_index=True)
    rows.flat[slots] = index[firsts]
    kept = rows[place, groups[index]]
    differs = ~np.isclose(values[index], values[kept], rtol=0, atol=0, equal_nan=True).all(axis=1)
    if differs.any():
        row, other = int(index[differs][0]), int(kept[differs][0])
        raise sheet.error(
            f"the time {written(sheet, times, row)} is repeated from line {sheet.lines[other]}, "
            "with another value; give --timezone if the clocks went back, --zone-column if the "
            "rows are of different zones, or --time-column if the time is in other columns",
            row,
        )
    repeated = np.zeros(len(used), bool)
    repeated[index[kept != index]] = True
    sheet.skip(repeated, "with the time and value of an earlier one")
    steps = np.diff(place[groups[index] == groups[index[0]]])
    if (steps < 0).any():
        order = "out of order" if (steps > 0).any() else "newest first"
        sheet.notes.append(f"the rows are {order}, and were sorted by time")
    return Timeline(times_s, rows)


def describe_span(times_s: Values) -> str:
    """Such as `48 times from ... to ... UTC, every 1:00:00`."""
    first, last = (
        f"{datetime.fromtimestamp(0, UTC) + timedelta(seconds=each):%Y-%m-%d %H:%M:%S}"
        for each in times_s[[0, -1]].tolist()
    )
    span = f"{counted(len(times_s), 'time')} from {first} to {last} UTC"
    if len(times_s) == 1:
        return span
    steps_s = np.diff(times_s)
    usual_s, longest_s = usual_step_s(times_s), float(steps_s.max())
    gap = f", with gaps of up to {duration(longest_s)}" if longest_s > 1.5 * usual_s else ""
    return f"{span}, every {duration(usual_s)}{gap}"


def usual_step_s(times_s: Values) -> float:
    return float(np.quantile(np.diff(times_s), 0.5, method="lower"))


def duration(seconds: float) -> str:
    units = {"days": 86_400, "h": 3600, "min": 60}
    name = next((name for name, size in units.items() if seconds >= 2 * size), "s")
    return f"{seconds / units.get(name, 1):.4g} {name}"
