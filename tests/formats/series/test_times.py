from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from basepoint.model.errors import InputError
from tests.support.tables import demand_in, total_mw, utc


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "2024-02-13T13:00:00.000Z", "2024-02-13T13:30:00.000Z"),
        ("time", "2024-02-13 14:00:00+01:00", "2024-02-13 14:30:00+01:00"),
        ("time", "2024-02-13T08:00-05:00", "2024-02-13T08:30-05:00"),
        ("time", "2024-02-13 08:00 EST", "2024-02-13 08:30 EST"),
        ("time", "2024/2/13 13:00", "2024/2/13 13:30"),
        ("time", "13.02.2024 13.00", "13.02.2024 13.30"),
        ("time", "13/02/24 13:00", "13/02/24 13:30"),
        ("time", "2/13/2024 1:00:00 PM", "2/13/2024 1:30:00 PM"),
        ("time", "13-FEB-2024 13:00", "13-FEB-2024 13:30"),
        ("time", '"Tue, Feb 13, 2024 1 PM"', '"Tue, Feb 13, 2024 1:30 PM"'),
        ("time", "13 févr. 2024 13h00", "13 févr. 2024 13h30"),
        ("日時", "2024年2月13日 13:00", "2024年2月13日 13:30"),
        ("time", "202402131300", "202402131330"),
        ("time", "20240213T130000Z", "20240213T133000Z"),
        ("time", "2024-02-13 13:00-13:30", "2024-02-13 13:30-14:00"),
        ("MTU", "13/02/2024 13:00 - 13/02/2024 13:30", "13/02/2024 13:30 - 13/02/2024 14:00"),
        ("timestamp", "1707829200", "1707831000"),
        ("timestamp", "1707829200000", "1707831000000"),
        ("time", "45335.5416666667", "45335.5625"),
        ("date,time", "2024-02-13,13:00", "2024-02-13,13:30"),
        ("date,time", "2024-02-13 00:00:00,13:00 - 13:30", "2024-02-13 00:00:00,13:30 - 14:00"),
        ("date,time", "20240213,1300", "20240213,1330"),
        ("Datum,von,bis", "13.02.2024,13:00,13:30", "13.02.2024,13:30,14:00"),
        ("date,Settlement Period", "13-Feb-24,27", "13-Feb-24,28"),
        ("Year,Month,Day,Hour,Minute", "2024,2,13,13,0", "2024,2,13,13,30"),
        ("Date,Hour Ending,Interval", "2024-02-13,14,1", "2024-02-13,14,2"),
        ("time (UTC+01:00)", "2024-02-13 14:00", "2024-02-13 14:30"),
        ("time,tz", "2024-02-13 22:00,Asia/Tokyo", "2024-02-13 22:30,Asia/Tokyo"),
        ("local,utc", "2024-02-13 08:00,2024-02-13 13:00", "2024-02-13 08:30,2024-02-13 13:30"),
        ("end,start", "2024-02-13 13:30,2024-02-13 13:00", "2024-02-13 14:00,2024-02-13 13:30"),
        ("PublishTime,t", "2024-02-14 09:00,2024-02-13 13:00", "2024-02-14 09:30,2024-02-13 13:30"),
    ],
)
def test_a_time_is_read_however_it_is_spelled(tmp_path, header, first, second):
    series = demand_in(tmp_path, f"{header},load / {first},10 / {second},20")
    assert (utc(series), total_mw(series)) == (["2024-02-13 13:00", "2024-02-13 13:30"], [10, 20])


@pytest.mark.parametrize(
    "midnight", ["2024-02-13,24:00", "2024-02-13,00:00", "2024-02-14,12:00 AM"]
)
def test_the_midnight_that_ends_a_day_comes_after_it(tmp_path, midnight):
    series = demand_in(
        tmp_path, f"d,t,load / 2024-02-13,23:00,1 / {midnight},2 / 2024-02-14,1:00,3"
    )
    assert utc(series) == ["2024-02-13 23:00", "2024-02-14 00:00", "2024-02-14 01:00"]
    assert total_mw(series) == [1, 2, 3]


@pytest.mark.parametrize("following", ["04/04/24", "03/05/24", "03/04/25"])
def test_days_that_follow_each_other_settle_the_order_of_a_date(tmp_path, following):
    series = demand_in(tmp_path, f"time,load / 03/04/24 23:00,1 / {following} 00:00,2")
    assert np.diff(series.times_s).tolist() == [3600]
    assert "--date-order" in "".join(series.notes)


@pytest.mark.parametrize("second", ["03/04/2024 01:00", "04/04/2024 00:00"])
def test_an_open_order_of_day_and_month_names_the_flag(tmp_path, second):
    text = f"time,load / 03/04/2024 00:00,1 / {second},2"
    with pytest.raises(InputError, match=r"'03/04/2024' is ambiguous.*--date-order day-first"):
        demand_in(tmp_path, text)
    assert utc(demand_in(tmp_path, text, date_order="month-first"))[0] == "2024-03-04 00:00"


def test_the_length_of_a_period_comes_from_a_whole_day_or_a_flag(tmp_path):
    day = " / ".join(f"2020,7,5,{period},1" for period in range(1, 97))
    assert utc(demand_in(tmp_path, f"Year,Month,Day,Period,load / {day}"))[-1] == "2020-07-05 23:45"
    summed = "date,Settlement Period,load / 2020-07-05,30,1 / 2020-07-05,31,1 / Total,61,2"
    assert utc(demand_in(tmp_path, summed)) == ["2020-07-05 14:30", "2020-07-05 15:00"]
    part = "date,period,load / 2020-07-05,1,1 / 2020-07-05,2,1"
    with pytest.raises(InputError, match="--period-minutes"):
        demand_in(tmp_path, part)
    assert utc(demand_in(tmp_path, part, period_minutes=5))[-1] == "2020-07-05 00:05"


def test_a_file_without_dates_runs_on_through_midnight(tmp_path):
    series = demand_in(tmp_path, "time,load / 23:00,1 / 00:00,2")
    assert utc(series) == ["2000-01-01 23:00", "2000-01-02 00:00"]
    hours = demand_in(tmp_path, "hour,load / " + " / ".join(f"{k},5" for k in range(1, 49)))
    assert set(np.diff(hours.times_s)) == {3600}


def test_a_named_column_that_holds_no_times_gets_a_remedy_that_works(tmp_path):
    with pytest.raises(InputError, match=r"'t' cannot be read as dates or times.*'seconds'"):
        demand_in(tmp_path, "t,load / 0,1 / 300,2", time_columns=("t",))
    assert utc(demand_in(tmp_path, "seconds,load / 0,1 / 300,2"))[1] == "2000-01-01 00:05"


def test_a_file_without_times_needs_a_step(tmp_path):
    with pytest.raises(InputError, match=r"--time-column.*--period-minutes"):
        demand_in(tmp_path, "load / 1 / 2")
    assert utc(demand_in(tmp_path, "load / 1 / 2", period_minutes=5))[1] == "2000-01-01 00:05"


def test_elapsed_time_needs_its_unit(tmp_path):
    rows = "load / 0,1 / 300,2 / 600,3"
    assert utc(demand_in(tmp_path, f"time_s,{rows}"))[2] == "2000-01-01 00:10"
    assert utc(demand_in(tmp_path, f"minutes,{rows}"))[2] == "2000-01-01 10:00"
    with pytest.raises(InputError, match="--period-minutes"):
        demand_in(tmp_path, f"time,{rows}")


def clock_change(day, zone, minutes, spell):
    """Two days from the eve of a clock change: a table whose load counts up, and the true times."""
    start = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)) - timedelta(days=1)
    end = start + timedelta(days=3)
    times_s = np.arange(start.timestamp(), end.timestamp(), 60 * minutes).tolist()
    step = timedelta(minutes=minutes)
    local = [datetime.fromtimestamp(each, ZoneInfo(zone)) for each in times_s]
    return [f"{spell(moment, step)},{k}" for k, moment in enumerate(local)], times_s


def period_of(moment, step):
    midnight = moment.replace(hour=0, minute=0, fold=0)
    return (moment.astimezone(UTC) - midnight.astimezone(UTC)) // step + 1


CHANGES = [
    ("2023-03-26", "Europe/London"),
    ("2023-10-29", "Europe/Zurich"),
    ("2023-03-12", "America/Chicago"),
    ("2023-11-05", "America/New_York"),
    ("2024-04-07", "Australia/Sydney"),
]
LAYOUTS = {
    "hourly": ("time", 60, lambda at, step: f"{at:%Y-%m-%d %H:%M}"),
    "quarters": ("time", 15, lambda at, step: f"{at:%Y-%m-%d %H:%M}"),
    "periods": ("date,period", 30, lambda at, step: f"{at:%Y-%m-%d},{period_of(at, step)}"),
    "hours by the clock": ("date,hour", 60, lambda at, step: f"{at:%Y-%m-%d},{at.hour + 1}"),
}


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("day", "zone"), CHANGES)
def test_a_clock_change_gives_even_steps_or_asks_for_the_zone(
    tmp_path, day, zone, layout, newest_first
):
    header, minutes, spell = LAYOUTS[layout]
    rows, times_s = clock_change(day, zone, minutes, spell)
    text = " / ".join([f"{header},load", *rows[:: -1 if newest_first else 1]])
    series = demand_in(tmp_path, text, timezone=zone)
    assert (series.times_s.tolist(), total_mw(series)) == (times_s, list(range(len(rows))))
    with pytest.raises(InputError, match=r"daylight saving.*--timezone"):
        demand_in(tmp_path, text)


@pytest.mark.parametrize(("day", "zone"), CHANGES)
def test_times_that_end_their_hour_pass_a_clock_change(tmp_path, day, zone):
    rows, times_s = clock_change(day, zone, 60, lambda at, _: f"{at:%m/%d/%Y},{at.hour + 1:02}:00")
    series = demand_in(tmp_path, " / ".join(["day,HourEnding,load", *rows]), timezone=zone)
    assert (series.times_s - 3600).tolist() == times_s


def test_the_repeated_hour_keeps_its_place_when_its_first_pass_is_empty(tmp_path):
    text = "time,load / 2023-10-29 01:00,1 / 2023-10-29 02:00, / 2023-10-29 02:00,3"
    series = demand_in(tmp_path, text, timezone="Europe/Zurich")
    assert utc(series) == ["2023-10-28 23:00", "2023-10-29 01:00"]


def test_a_value_in_the_hour_that_does_not_exist_is_refused(tmp_path):
    text = "time,load / " + " / ".join(f"2023-03-26 0{hour}:00,5" for hour in range(5))
    with pytest.raises(InputError, match=r"line 4: .*does not exist in Europe/Zurich"):
        demand_in(tmp_path, text, timezone="Europe/Zurich")


@pytest.mark.parametrize("zone", ["+10:00", "UTC+10", "australia/brisbane", "AEST", "Etc/GMT-10"])
def test_a_zone_may_be_a_name_or_an_offset(tmp_path, zone):
    series = demand_in(tmp_path, "time,load / 2024-02-13 10:00,1", timezone=zone)
    assert utc(series) == ["2024-02-13 00:00"]


@pytest.mark.parametrize(("zone", "hint"), [("Zurich", "Europe/Zurich'"), ("../x", "such as")])
def test_an_unknown_zone_gets_a_hint(tmp_path, zone, hint):
    with pytest.raises(InputError, match=hint):
        demand_in(tmp_path, "time,load / 2024-02-13 10:00,1", timezone=zone)


@pytest.mark.parametrize(
    ("text", "time", "note"),
    [
        ("time,load / 2024-07-01 12:00,1", "12:00", "taken as UTC"),
        ("time (CET/CEST),load / 2024-07-01 12:00,1", "10:00", "going by the header"),
        ("All in Pacific Time / time,load / 2024-07-01 12:00,1", "19:00", "going by the title"),
        ("Made at 09:00 EST / time,load / 2024-07-01 12:00,1", "12:00", "taken as UTC"),
        ("time,region,load / 2024-07-01 12:00,WEST,1", "12:00", "taken as UTC"),
        ("Ce fichier est provisoire / time,load / 2024-07-01 12:00,1", "12:00", "taken as UTC"),
    ],
)
def test_the_zone_that_was_taken_is_told(tmp_path, text, time, note):
    series = demand_in(tmp_path, text)
    assert utc(series) == [f"2024-07-01 {time}"]
    assert note in "".join(series.notes)


def test_a_zone_in_the_rows_outranks_the_flag_but_its_abbreviation_is_the_flags(tmp_path):
    marked = demand_in(tmp_path, "time,load / 2024-07-01T12:00Z,1", timezone="Asia/Tokyo")
    assert "--timezone is not used" in "".join(marked.notes)
    china = demand_in(tmp_path, "time,load / 2024-07-01 20:00 CST,1", timezone="Asia/Shanghai")
    assert utc(marked) == utc(china) == ["2024-07-01 12:00"]


@pytest.mark.parametrize(
    ("zone", "hour"),
    [
        ("GMT +08:00", "04"),
        ("UTC + 1", "11"),
        ("GMT -0500", "17"),
        ("UTC−05:00", "17"),
        ("UTC - 5", "17"),
        ("UTC - 5 minute data", "12"),
    ],
)
def test_an_offset_in_the_header_is_read_however_its_sign_is_set(tmp_path, zone, hour):
    series = demand_in(tmp_path, f"Time ({zone}),Load / 2024-02-13 12:00,1")
    assert utc(series) == [f"2024-02-13 {hour}:00"]


@pytest.mark.parametrize(
    ("names", "cells", "clocks"),
    [
        ("Time,AM/PM", ["11:30,AM", "12:30,PM", "01:30,PM"], ["11:30", "12:30", "13:30"]),
        ("Hour,Half", ["12,a.m.", "1,a.m.", "1,p.m."], ["00:00", "01:00", "13:00"]),
        ("Hour", ["0.5", "0.75", "1"], ["00:30", "00:45", "01:00"]),
    ],
)
def test_halves_of_the_day_and_fractions_of_an_hour_are_read(tmp_path, names, cells, clocks):
    rows = (f"2024-02-13,{each},500" for each in cells)
    series = demand_in(tmp_path, " / ".join([f"Date,{names},Load", *rows]))
    assert utc(series) == [f"2024-02-13 {clock}" for clock in clocks]
