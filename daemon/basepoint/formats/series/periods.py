"""The time of day in columns of its own: a clock, an hour and a minute, or a numbered period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import to_number
from basepoint.formats.series import stamps, words
from basepoint.formats.series.sheet import Sheet, Values
from basepoint.formats.table import fold

_MINUTES_BY_PERIODS_A_DAY = {
    (24 + hours) * 60 // minutes: minutes
    for minutes in (60, 30, 15, 10, 5, 1)
    for hours in (-1, 0, 1)
}


class TimeOfDay(NamedTuple):
    clock_s: Values
    columns: tuple[int, ...]
    zones: Sequence[str] = ()
    counts_periods: bool = False


def read_time_of_day(sheet: Sheet, among: Sequence[int], days: Values | None) -> TimeOfDay | None:
    """`days` has one value for the rows of each date, and NaN for a row with none.

    It is None for a file without dates.
    """
    if clocks := [column for column in among if sheet.mostly(column, stamps.is_clock)]:
        column = min(clocks, key=lambda k: bool(words.END.search(fold(sheet.names[k]))))
        parts = [stamps.split(cell) for cell in sheet.cells(column)]
        clock_s = np.array([stamp.clock_s for stamp in parts])
        return TimeOfDay(clock_s, (column,), [stamp.zone for stamp in parts])
    measured = sheet.named(words.DEMAND, among) + sheet.named(words.POWER, among)
    for column in sheet.named(words.HOURS_ELAPSED, among):
        if fractional := _from_fractional_hours(sheet, column):
            return fractional
    counts = [k for k in among if k not in measured and sheet.mostly(k, _is_a_count)]
    hours, minutes = sheet.named(words.HOUR, counts), sheet.named(words.MINUTE, counts)
    periods = [column for column in sheet.named(words.PERIOD, counts) if column not in hours]
    if hours:
        return _from_hours(sheet, hours[0], minutes, periods, days)
    vague = counts if sheet.reading.time_columns else sheet.named(words.TIME, counts)
    if days is None:
        if elapsed := _from_elapsed(sheet, counts):
            return elapsed
        # With no date, 0, 300, 600 could be seconds, minutes or hours of the clock.
        vague = [k for k in vague if np.nanmax(np.diff(sheet.map(k, _count)), initial=1) == 1]
    return _from_periods(sheet, (periods + vague)[0], days) if periods or vague else None


def _from_fractional_hours(sheet: Sheet, column: int) -> TimeOfDay | None:
    """0, 0.25, 0.5. Steps that are not even, as from 0.45 to 1.00, are hours and minutes."""
    hour = sheet.map(column, lambda cell: to_number(cell.replace(",", ".")))
    steps = np.diff(np.unique(hour[hour >= 0]))
    if len(steps) < 2 or not steps.max() < 1 or np.ptp(steps) > 0.011 or np.nanmax(hour) < 1:
        return None
    return TimeOfDay(60 * np.round(60 * hour), (column,))


def _from_elapsed(sheet: Sheet, counts: Sequence[int]) -> TimeOfDay | None:
    for name, seconds in ((words.SECONDS_ELAPSED, 1), (words.MINUTES_ELAPSED, 60)):
        if named := sheet.named(name, counts):
            return TimeOfDay(seconds * sheet.map(named[0], _count), (named[0],))
    return None


def _count(cell: str) -> float:
    """Some mark the hour that comes twice in autumn, as in 2X or 2*."""
    value = to_number(cell.upper().removeprefix("HE").rstrip("XAB*").strip())
    return value if 0 <= value < 1e8 and value.is_integer() else np.nan


def _counts(sheet: Sheet, column: int, days: Values | None) -> Values:
    """Of the rows that have a date only: a row of totals may have summed the periods too."""
    counts = sheet.map(column, _count)
    counts = counts if days is None else np.where(np.isnan(days), np.nan, counts)
    if np.isnan(counts).all():
        raise sheet.error(f"no row has both a date and a value in {sheet.listed([column])}")
    return counts


def _is_a_count(cell: str) -> bool:
    return not np.isnan(_count(cell))


def _from_hours(
    sheet: Sheet, column: int, minutes: list[int], periods: list[int], days: Values | None
) -> TimeOfDay:
    hour = _counts(sheet, column, days)
    if _is_hhmm(hour):
        return _from_hhmm(hour, column)
    within_s, finer = np.zeros(len(hour)), minutes[:1]
    if minutes:
        within_s = 60 * sheet.map(minutes[0], _count)
    elif periods:
        part = _counts(sheet, periods[0], days)
        parts = np.nanmax(part)
        if parts > 25:  # they count through the day, not through the hour
            return _from_periods(sheet, periods[0], days)
        if parts in (2, 4, 6, 12):
            within_s, finer = 3600 / parts * (part - 1), periods[:1]
    from_one = _counts_from_one(hour, fold(sheet.names[column]), bool(minutes))
    if from_one:
        sheet.notes.append(f"{sheet.listed([column])} counts from 1, so hour 1 starts at 00:00")
    return TimeOfDay(3600 * (hour - from_one) + within_s, (column, *finer), counts_periods=from_one)


def _counts_from_one(hour: Values, name: str, has_minutes: bool) -> bool:
    first, last = np.nanmin(hour), np.nanmax(hour)
    if first == 0 or "beg" in name or name == "hb":
        return False
    if last >= 24 or name == "he" or words.END.search(name):
        return True
    return bool(first == 1 and not has_minutes)


def _is_hhmm(counts: Values) -> bool:
    """0, 30, 100, 130: times of day without their colon."""
    distinct = np.unique(counts[~np.isnan(counts)])
    is_in_range = 100 <= distinct[-1] <= 2400 and (distinct % 100 < 60).all()
    steps = np.diff(distinct)
    return bool(is_in_range and len(steps) and (steps.min() >= 5 or steps.max() == 41))


def _from_hhmm(counts: Values, column: int) -> TimeOfDay:
    return TimeOfDay(3600 * (counts // 100) + 60 * (counts % 100), (column,))


def _from_periods(sheet: Sheet, column: int, days: Values | None) -> TimeOfDay:
    period = _counts(sheet, column, days)
    if _is_hhmm(period):
        return _from_hhmm(period, column)
    first = min(int(np.nanmin(period)), 1)
    number = period - first
    minutes = sheet.reading.period_minutes or _period_minutes(sheet, column, number + 1, days)
    sheet.notes.append(
        f"{sheet.listed([column])} counts periods of {minutes:g} minutes, and period {first} "
        "starts at 00:00"
    )
    return TimeOfDay(60.0 * minutes * number, (column,), counts_periods=True)


def _period_minutes(sheet: Sheet, column: int, period: Values, days: Values | None) -> float:
    """From the number of periods in a whole day, or else from the column's name."""
    most = int(np.nanmax(period))
    has_a_whole_day = days is not None and len(np.unique(days[~np.isnan(period)])) > 1
    by_name = words.SETTLEMENT_PERIOD.search(fold(sheet.names[column])) and most <= 50
    if by_name and not (has_a_whole_day and most in _MINUTES_BY_PERIODS_A_DAY):
        return 30
    if most in _MINUTES_BY_PERIODS_A_DAY:
        return _MINUTES_BY_PERIODS_A_DAY[most]
    raise sheet.error(
        f"{sheet.listed([column])} counts periods up to {most}, which does not show how long they "
        "are; give --period-minutes"
    )
