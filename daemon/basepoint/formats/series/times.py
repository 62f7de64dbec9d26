"""Finding the columns that hold the time, and reading what the wall clock said at each row."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.formats.numbers import is_number, to_number
from basepoint.formats.series import stamps, timezones, words
from basepoint.formats.series.dates import read_dates
from basepoint.formats.series.periods import TimeOfDay, read_time_of_day
from basepoint.formats.series.sheet import Indices, Mask, Sheet, Values
from basepoint.formats.series.stamps import DAY_S
from basepoint.formats.table import fold

_UNDATED_DAY_S = stamps.civil_day_s(2000, 1, 1)
_LATEST_S = stamps.civil_day_s(2200, 12, 31)
_SERIAL_OF_1970 = 25_569  # spreadsheets count days from the end of 1899
_SERIALS = (29_000, 74_000)  # about 1980 to 2100, as is the next
_EPOCH_SECONDS = (3.2e8, 4.1e9)
_HALF = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)
_NOON_S = DAY_S // 2


class WallTimes(NamedTuple):
    day_s: Values  # midnight, as if it were UTC
    clock_s: Values  # since midnight
    columns: tuple[int, ...]
    zones: Sequence[str] = ()  # as each row names its own; empty if none does
    counts_periods: bool = False  # so `clock_s` may be time elapsed, which a clock change skews
    is_undated: bool = False

    @property
    def seconds(self) -> Values:
        return self.day_s + self.clock_s

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.seconds)


def read_wall_times(sheet: Sheet) -> WallTimes:
    among = sheet.find_all(sheet.reading.time_columns) or list(sheet.indices)
    times = _from_dates(sheet, among) or _from_parts(sheet, among) or _undated(sheet, among)
    times = _with_halves_of_the_day(sheet, times)
    times.clock_s[times.seconds > _LATEST_S] = np.nan
    sheet.check_widths(times.known)
    if not any(times.zones):
        times = times._replace(zones=_zone_column(sheet, times.columns))
    return times


def is_about_time(sheet: Sheet, column: int) -> bool:
    """Whether a column of numbers only restates the time."""
    name = fold(sheet.names[column])
    is_measured = words.DEMAND.search(name) or words.POWER.search(name)
    return not is_measured and bool(words.OF_TIME.search(name))


def count_distinct(seconds: Values, groups: Indices) -> int:
    """How many different pairs of a time and a group there are."""
    order = np.lexsort((groups, seconds))
    is_new = (np.diff(seconds[order]) != 0) | (np.diff(groups[order]) != 0)
    return int(is_new.sum()) + bool(len(order))


def _with_halves_of_the_day(sheet: Sheet, times: WallTimes) -> WallTimes:
    """AM and PM may have a column of their own."""
    if np.nanmax(times.clock_s, initial=0) >= 13 * 3600:  # a 24-hour clock
        return times
    column = next((k for k in sheet.indices if sheet.mostly(k, _HALF.fullmatch)), None)
    if column is None:
        return times
    is_pm = sheet.map(column, lambda c: c[0] in "pP" if _HALF.fullmatch(c) else np.nan)
    written_s = times.clock_s + 3600 * times.counts_periods  # hour 1 is then one o'clock
    clock_s = written_s % _NOON_S + _NOON_S * is_pm
    return times._replace(clock_s=clock_s, columns=(*times.columns, column), counts_periods=False)


def _from_dates(sheet: Sheet, among: Sequence[int]) -> WallTimes | None:
    written = [column for column in among if sheet.mostly(column, stamps.has_date)]
    if written:
        return _from_text(sheet, min(written, key=lambda k: _demerits(sheet, k)), among)
    named = sheet.named(words.TIME, among)
    unnamed = [k for k in among if sheet.reading.time_columns or not sheet.captions[k].strip()]
    for column in (*named, *unnamed[:1]):
        if times := _from_count(sheet, column, among, may_be_serial=column in named):
            return times
    return None


def _demerits(sheet: Sheet, column: int) -> tuple[bool, ...]:
    """The best column has a time of day, is plain about its zone and starts its interval."""
    name = fold(sheet.names[column])
    sample = [stamps.split(cell) for cell in sheet.sample(column)]
    return (
        bool(words.NOT_THE_ROWS_OWN_TIME.search(name)),
        len({stamp.clock_s for stamp in sample if stamp.date}) == 1,
        not (sample[0].zone or timezones.says_utc(sheet.captions[column])),
        bool(words.END.search(name)),
        len(set(sample)) == 1,
    )


def _from_text(sheet: Sheet, column: int, among: Sequence[int]) -> WallTimes:
    parts = [stamps.split(cell) for cell in sheet.cells(column)]
    clock_s = np.array([stamp.clock_s for stamp in parts])
    of_day = TimeOfDay(clock_s, (), [stamp.zone for stamp in parts])
    written = [stamp.date for stamp in parts]
    if not np.nan_to_num(clock_s).any():
        others = [k for k in among if k != column]
        numbers = {date: float(k) for k, date in enumerate(set(written))} | {"": np.nan}
        if found := read_time_of_day(sheet, others, np.array([numbers[d] for d in written])):
            of_day = found._replace(clock_s=found.clock_s + clock_s)
    return _join(read_dates(sheet, column, written, of_day.clock_s), (column,), of_day)


def _from_count(
    sheet: Sheet, column: int, among: Sequence[int], may_be_serial: bool
) -> WallTimes | None:
    """Seconds or a fraction of them since 1970, or a spreadsheet's days since 1900."""
    if not sheet.mostly(column, is_number):
        return None
    counts = sheet.numbers([column])[:, 0]
    if np.isnan(counts).all():
        return None
    typical = np.nanquantile(counts, 0.5, method="lower")
    for per_second in (1, 1e3, 1e6, 1e9):
        if _EPOCH_SECONDS[0] < typical / per_second < _EPOCH_SECONDS[1]:
            day_s, clock_s = _days_and_rest(counts / per_second)
            return WallTimes(day_s, clock_s, (column,), ["UTC"] * len(counts))
    if not (may_be_serial and _SERIALS[0] < typical < _SERIALS[1]):
        return None
    sheet.notes.append(f"{sheet.listed([column])} is read as a spreadsheet's count of days")
    day_s, clock_s = _days_and_rest(np.round((counts - _SERIAL_OF_1970) * DAY_S))
    others = [k for k in among if k != column]
    found = None if np.nan_to_num(clock_s).any() else read_time_of_day(sheet, others, day_s)
    return _join(day_s, (column,), found or TimeOfDay(clock_s, ()))


def _days_and_rest(seconds: Values) -> tuple[Values, Values]:
    plausible = np.where((seconds > 0) & (seconds < 2 * _EPOCH_SECONDS[1]), seconds, np.nan)
    return plausible // DAY_S * DAY_S, plausible % DAY_S


def _from_parts(sheet: Sheet, among: Sequence[int]) -> WallTimes | None:
    found = [sheet.named(part, among)[:1] for part in (words.YEAR, words.MONTH, words.DAY)]
    if not all(found):
        return None
    (year,), (month,), (day,) = found
    dates = list(zip(*map(sheet.cells, (year, month, day)), strict=True))
    days_s = {
        (y, m, d): stamps.civil_day_s(to_number(y), _month(m), to_number(d))
        for y, m, d in set(dates)
    }
    day_s = np.array([days_s[date] for date in dates])
    of_day = read_time_of_day(sheet, [k for k in among if k not in (year, month, day)], day_s)
    return _join(day_s, (year, month, day), of_day or TimeOfDay(np.zeros(len(dates)), ()))


def _month(cell: str) -> float:
    return to_number(cell) if is_number(cell) else stamps.month_number(cell)


def _undated(sheet: Sheet, among: Sequence[int]) -> WallTimes:
    count = len(sheet.lines)
    of_day = read_time_of_day(sheet, among, None)
    if of_day is None:
        if sheet.reading.period_minutes is None:
            raise sheet.error(_why_no_times(sheet, among))
        of_day = TimeOfDay(np.arange(count, dtype=float) * 60 * sheet.reading.period_minutes, ())
    sheet.notes.append("the file has no dates, so its rows start on 1 January 2000")
    known = ~np.isnan(of_day.clock_s)
    day_s = np.full(count, _UNDATED_DAY_S)
    day_s[known] += DAY_S * np.cumsum(np.diff(of_day.clock_s[known], prepend=0) < -DAY_S / 2)
    return WallTimes(day_s, of_day.clock_s, of_day.columns, is_undated=True)


def _why_no_times(sheet: Sheet, among: Sequence[int]) -> str:
    names, remedy = sheet.listed(among), "give --period-minutes to take the rows as evenly spaced"
    if sheet.reading.time_columns:
        return (
            f"{names} cannot be read as dates or times; if it is time elapsed, "
            f"head it with its unit, such as 'seconds', or {remedy}"
        )
    return (
        f"no column of dates or times was found among {names}; "
        f"name it with --time-column, or {remedy}"
    )


def _join(day_s: Values, columns: tuple[int, ...], of_day: TimeOfDay) -> WallTimes:
    clock_s = of_day.clock_s.copy()
    clock_s[_ends_its_day(day_s, clock_s)] = DAY_S
    zones = () if _are_ends_of_ranges(of_day) else of_day.zones
    return WallTimes(day_s, clock_s, columns + of_day.columns, zones, of_day.counts_periods)


def _ends_its_day(day_s: Values, clock_s: Values) -> Mask:
    """A 00:00 that follows the last hour of its own date, and is that date's last, is 24:00."""
    changes = np.diff(day_s + clock_s, prepend=np.nan) != 0
    days, clocks = day_s[changes], clock_s[changes]
    same_day = np.diff(days, prepend=np.nan) == 0
    is_last = np.diff(days, append=np.nan) != 0
    ends = (clocks == 0) & same_day & is_last & (np.roll(clocks, 1) >= DAY_S - 3600)
    return np.asarray(ends[np.cumsum(changes) - 1])


def _are_ends_of_ranges(of_day: TimeOfDay) -> bool:
    """In 10:00-11:00, what looks like an offset from UTC moves on with the clock."""
    ends = {zone for zone in set(of_day.zones) if re.fullmatch(r"-\d\d?(:\d\d)?", zone)}
    if len(ends) != 2:
        return len(ends) > 2
    pairs = zip(of_day.clock_s.tolist(), of_day.zones, strict=True)
    return (
        len({(clock_s + timezones.offset_s(z)) % DAY_S for clock_s, z in pairs if z in ends}) == 1
    )


def _zone_column(sheet: Sheet, columns: Sequence[int]) -> Sequence[str]:
    if any(timezones.says_utc(sheet.captions[column]) for column in columns):
        return ()
    named = sheet.named(words.TIME_ZONE, sheet.indices)
    for column in (*named, *sheet.indices):
        test = timezones.looks_like_one if column in named else timezones.is_unmistakable
        if column not in columns and sheet.mostly(column, test):
            return sheet.cells(column)
    return ()
