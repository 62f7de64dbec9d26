"""From the wall clock to UTC, through the hour that is missing and the one that comes twice."""

from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from basepoint.formats.series import timezones
from basepoint.formats.series.sheet import Indices, Mask, Sheet, Values
from basepoint.formats.series.stamps import DAY_S
from basepoint.formats.series.times import WallTimes, count_distinct
from basepoint.formats.table import quoted

_HOUR_S = 3600
_SPRING_MONTHS, _AUTUMN_MONTHS = (3, 4, 9, 10), (3, 4, 9, 10, 11)  # of either hemisphere
_SUNDAY = 6


class _Rows(NamedTuple):
    """The rows that are in one zone, oldest first."""

    day_s: Values
    clock_s: Values
    groups: Indices
    zone: tzinfo


def to_utc(sheet: Sheet, times: WallTimes, groups: Indices, used: Mask) -> Values:
    """Epoch seconds for each used row. Each group, such as a load zone, has a time once."""
    utc_s = np.full(len(groups), np.nan)
    steps = np.diff(times.seconds[times.known])
    is_newest_first = (steps < 0).sum() > (steps > 0).sum()
    for zone, mask in _zones(sheet, times, groups, used):
        index = np.flatnonzero(mask)[:: -1 if is_newest_first else 1]
        rows = _Rows(times.day_s[index], times.clock_s[index], groups[index], zone)
        # Only a clock change tells these apart, so the first that fits it is the file's way.
        ways: list[Callable[[_Rows], Values]] = [_as_starts, _as_ends]
        if times.is_undated:
            ways = [_as_starts]
        elif times.counts_periods:
            ways = [_as_elapsed, _as_labels_of_periods]
        readings = (way(rows) for way in ways)
        utc_s[index] = min(readings, key=lambda each: _misfits(each, rows.groups, used[index]))
        if (lost := mask & used & np.isnan(utc_s)).any():
            row = int(lost.argmax())
            raise sheet.error(
                f"the time {written(sheet, times, row)} does not exist in {zone}, by its "
                "daylight saving; give the file's own zone with --timezone, such as +01:00 for "
                "one whose clocks never change",
                row,
            )
    return utc_s


def written(sheet: Sheet, times: WallTimes, row: int) -> str:
    return quoted(" ".join(sheet.cells(column)[row] for column in times.columns))


def _zones(
    sheet: Sheet, times: WallTimes, groups: Indices, used: Mask
) -> list[tuple[tzinfo, Mask]]:
    """Each zone with its rows: the row's own zone, else that of --timezone, else the file's."""
    given = timezones.from_flag(sheet.reading.timezone) if sheet.reading.timezone else None
    year = _moment(np.nanmedian(times.day_s)).year
    labels = np.array(times.zones, dtype=object)
    zones, rest = [], times.known
    for label in sorted(set(times.zones) - {"", "DST"}):
        mask = times.known & (labels == label)
        if not mask.any():
            continue
        if zone := timezones.of_a_row(label, given, year):
            zones.append((zone, mask))
            rest = rest & ~mask
        elif given is None:
            cause = f"the time zone {quoted(label)} is not known; give --timezone"
            raise sheet.error(cause, int(mask.argmax()))
    if not (rest & used).any():
        unused = ", so --timezone is not used" if given else ""
        sheet.notes.append(f"each row's time has its own zone{unused}")
        return zones
    zone = _zone_of_the_file(sheet, times, given)
    if zone is None:
        if zones:
            cause = "this time has no zone, although others do; give --timezone"
            raise sheet.error(cause, int((rest & used).argmax()))
        _refuse_a_clock_change(sheet, times, groups, used)
        sheet.notes.append("the file names no time zone, so times are taken as UTC; see --timezone")
    return [*zones, (zone or UTC, rest)]


def _zone_of_the_file(sheet: Sheet, times: WallTimes, given: tzinfo | None) -> tzinfo | None:
    caption = " ".join(sheet.captions[column] for column in times.columns)
    if timezones.says_utc(caption):
        unused = ", so --timezone is not used" if given not in (None, UTC) else ""
        sheet.notes.append(f"times are in UTC, as the header says{unused}")
        return UTC
    if given is not None:
        return given
    named = {"header": timezones.in_text(caption), "title": timezones.in_titles(sheet.titles)}
    for place, zone in named.items():
        if zone:
            sheet.notes.append(f"times are in {zone}, going by the {place}; see --timezone")
            return zone
    return None


def _refuse_a_clock_change(sheet: Sheet, times: WallTimes, groups: Indices, used: Mask) -> None:
    """Times are not taken as UTC if they gain or lose just an hour on a night when clocks do."""
    if times.is_undated:
        return
    index = np.flatnonzero(used & (groups == groups[used.argmax()]))
    index = index[np.argsort(times.seconds[index], kind="stable")]
    steps_s = np.diff(times.seconds[index])
    usual_s = np.quantile(steps_s[steps_s > 0], 0.5, method="lower") if steps_s.any() else np.inf
    before = index[:-1]
    clock_s = times.clock_s[before]
    at_night = (clock_s <= 3 * _HOUR_S) | (times.counts_periods & (clock_s >= 22 * _HOUR_S))
    signs = {
        "an hour is missing after": (steps_s == usual_s + _HOUR_S, _SPRING_MONTHS),
        "an hour comes twice at": (steps_s == 0, _AUTUMN_MONTHS),
    }
    found = [
        (sign, row)
        for sign, (steps, months) in signs.items()
        for row in before[steps & at_night].tolist()
        if (day := _moment(times.day_s[row])).weekday() == _SUNDAY and day.month in months
    ]
    if times.counts_periods:
        too_long = np.flatnonzero(used & (times.clock_s >= DAY_S)).tolist()
        found = [("the day has over 24 hours at", row) for row in too_long[:1]] + found
    for sign, row in found:
        raise sheet.error(
            f"{sign} {written(sheet, times, row)}, as when clocks change for daylight saving, and "
            "the file names no time zone; give --timezone, such as Europe/London (or UTC, if "
            "that is what it is in)",
            row,
        )


def _moment(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=float(seconds))


def _offsets_s(wall_s: Values, zone: tzinfo, fold: int) -> Values:
    """The offset from UTC at each wall time, asked for row by row only on days that change it."""

    def at(seconds: float) -> float:
        offset = _moment(seconds).replace(tzinfo=zone, fold=fold).utcoffset()
        return offset.total_seconds() if offset else 0.0

    days, day_of_row = np.unique(wall_s // DAY_S * DAY_S, return_inverse=True)
    before, after = (np.array([at(day + shift) for day in days]) for shift in (-DAY_S, 2 * DAY_S))
    offsets_s: Values = before[day_of_row]
    changing = (before != after)[day_of_row]
    offsets_s[changing] = [at(seconds) for seconds in wall_s[changing]]
    return offsets_s


def _as_starts(rows: _Rows) -> Values:
    """NaN for a time that does not exist. The order of the rows tells a repeated hour's two."""
    wall_s = rows.day_s + rows.clock_s
    first_s, second_s = (wall_s - _offsets_s(wall_s, rows.zone, fold) for fold in (0, 1))
    utc_s = np.where(second_s < first_s, np.nan, first_s)
    twice = np.flatnonzero(second_s > first_s)
    nights = list(zip(rows.groups[twice].tolist(), (wall_s[twice] // DAY_S).tolist(), strict=True))
    for night in set(nights):
        members = twice[[each == night for each in nights]]
        later = members[_is_second_pass(wall_s[members])]
        utc_s[later] = second_s[later]
    return utc_s


def _is_second_pass(wall_s: Values) -> Mask:
    """From where the clock steps back; or, in rows sorted by the clock, each second of a pair."""
    back = np.diff(wall_s, prepend=-np.inf) < 0
    if back.sum() == 1:
        return np.cumsum(back) > 0
    seen: Counter[float] = Counter()
    repeats = []
    for seconds in wall_s.tolist():
        repeats.append(seen[seconds] > 0)
        seen[seconds] += 1
    return np.array(repeats)


def _as_ends(rows: _Rows) -> Values:
    """A time that ends an interval is by the clock that ran during it."""
    return _as_starts(rows._replace(clock_s=rows.clock_s - 1)) + 1


def _as_elapsed(rows: _Rows) -> Values:
    """Periods that count on through a day of 23 or 25 hours."""
    start_s, end_s = (
        midnight_s - _offsets_s(midnight_s, rows.zone, 0)
        for midnight_s in (rows.day_s, rows.day_s + DAY_S)
    )
    return np.where(start_s + rows.clock_s < end_s, start_s + rows.clock_s, np.nan)


def _as_labels_of_periods(rows: _Rows) -> Values:
    """Periods that keep to the clock, so that one is left out or comes twice."""
    return np.where(rows.clock_s < DAY_S, _as_starts(rows), np.nan)


def _misfits(utc_s: Values, groups: Indices, used: Mask) -> int:
    """How many rows have no time, or that of another row."""
    timed = used & ~np.isnan(utc_s)
    return int(used.sum()) - count_distinct(utc_s[timed], groups[timed])
