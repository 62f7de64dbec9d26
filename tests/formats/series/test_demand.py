from datetime import datetime, time

import openpyxl
import pytest

from basepoint.formats.series.demand import read_demand
from basepoint.model.errors import InputError
from tests.support.tables import demand_in, total_mw, utc

T0, T1, T2 = (f"2024-02-13 00:{minute}" for minute in ("00", "15", "30"))
ZONES = f"time,zone,load / {T0},N,1 / {T0},S,20 / {T0},W,300 / {T1},S,40 / {T1},N,2 / {T1},W,600"


@pytest.mark.parametrize(
    "text",
    [
        f"time,load / {T0},1234.5 / {T1},987",
        f"time;load / {T0};1.234,5 / {T1};987",
        f"time;Load, total / {T0};1234,5 / {T1};987,0",
        f"time\tload / {T0}\t1 234,5\t / {T1}\t987\t",
        f'"time", "load" / "{T0}", "1,234.5" / "{T1}", "987"',
        f"sep=| / time|load / {T0}|1234.5 / {T1}|987",
        f"{T0},1234.5 / {T1},987",
        f"date  time  load / {T0}   1234.5 / {T1}  987",
        f"time,LOAD_TYPE,MW / {T0},0,1234.5 / {T1},0,987",
        f"Meter export / {T0},1234.5 / {T1},987",
        f",load / {T0},1234.5 / {T1},987",
        f"load,time / 987,{T1} / 1234.5,{T0}",
        f"Report; draft / Exported,2024-03-01 / Rows,2 /  / time,load / {T0},1234.5 / , / {T1},987",
        f"When,Figures / time,load / ,MW / {T0},1234.5 / {T1},987 / Total,2221.5 / (c) a, 2024, b",
        f"time,load / {T0},1234.5 / time,load / {T1},987 / {T1},987 / {T2},n/a",
        f'time,note,load / {T0},"two / lines",1234.5 / {T1},,987',
        f"time,price,Load forecast,Actual load / {T0},30,1,1234.5 / {T1},31,2,987",
        f"Start,End,Load / {T0},{T1},1234.5 / {T1},{T2},987",
        f"{T0},{T1},1234.5 / {T1},{T2},987",
        f"time,load / {T0} -0000,1234.5 / {T1} -0000,987",
        f"date time load / {T0} 1234,5 / {T1} 987,0",
        f"time,Load,Last year (MW),Load shed / {T0},1234.5,1,2 / {T1},987,1,2",
        f"time,Load after curtailment / {T0},1234.5 / {T1},987",
        f"Site with a 500 MW array / time,load / {T0},1234.5 / {T1},987",
        f"time,wind_mw,system_mw,temp / {T0},3,1234.5,7 / {T1},4,987,7",
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, text):
    series = demand_in(tmp_path, text)
    assert (utc(series), total_mw(series)) == ([T0, T1], [1234.5, 987])


def test_a_workbook_is_read_with_its_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Date", "Time", "Load"],
        *([datetime(2024, 2, 13), time(0, m), 1.234] for m in (0, 15)),
    ):
        sheet.append(row)
    book.save(tmp_path / "f.xlsx")
    series = read_demand(tmp_path / "f.xlsx")
    assert (utc(series), total_mw(series)) == ([T0, T1], [1.234, 1.234])
    assert "the sheet 'Data'" in "".join(series.notes)


@pytest.mark.parametrize(
    ("header", "mw"),
    [
        ("time,load_kw", 0.008),
        ("time,LoadKW", 0.008),
        ("time,Load (W)", 8e-6),
        ("time,Load [GW]", 8000),
        ("time,Load in megawatts", 8),
        ("time,実績(万kW)", 80),
        ("time,実績(万K W)", 80),
        ("time,负荷(万千瓦)", 80),
        ("time,Load (10 MW)", 80),
        ("time,Load (10⁴ kW)", 80),
        ("time,Load (x1000 kW)", 8),
        ("time,Netzlast [MWh]", 32),
        ("time,Load (MWh/h)", 8),
        ("time,Load / ,kW", 0.008),
        ("Values in kW, prices in $/MWh / time,load", 0.008),
        ("time,Load W", 8),
        ("Values in 100 kW / time,load", 0.8),
        ("Load for 2024 kW / time,load", 0.008),
    ],
)
def test_the_unit_in_the_header_gives_mw(tmp_path, header, mw):
    assert total_mw(demand_in(tmp_path, f"{header} / {T0},8 / {T1},8")) == pytest.approx([mw, mw])


def test_energy_is_read_across_a_gap_but_not_across_a_change_of_step(tmp_path):
    def energy_at(*minutes):
        rows = (f"2024-02-13 {m // 60:02}:{m % 60:02},10" for m in minutes)
        return demand_in(tmp_path, " / ".join(["time,Load (MWh)", *rows]))

    assert total_mw(energy_at(0, 60, 75, 90, 105)) == [40] * 5
    with pytest.raises(InputError, match="15 min apart and others 60 min"):
        energy_at(0, 60, 120, 180, 195, 210, 225, 240)


def test_times_along_the_top_are_read_with_the_date_in_the_corner(tmp_path):
    clocks = ",".join(f"{hour % 24:02}:00" for hour in range(25))
    loads = ",".join(map(str, range(500, 525)))
    series = demand_in(
        tmp_path, f"Demand 02/13/2024,{clocks} / Forecast{',1' * 25} / Demand,{loads}"
    )
    assert (utc(series)[0], utc(series)[-1]) == (T0, "2024-02-14 00:00")
    assert total_mw(series) == list(range(500, 525))


def test_a_zone_that_may_be_the_total_of_some_others_is_not_added_to_them(tmp_path):
    text = f"{ZONES} / {T0},CA ISO,321 / {T1},CA ISO,642 / {T0},Outside,99 / {T1},Outside,99"
    with pytest.raises(InputError, match=r"'CA ISO' may be the total.*--zone"):
        demand_in(tmp_path, text)
    assert total_mw(demand_in(tmp_path, text, zones=("CA ISO",))) == [321, 642]


@pytest.mark.parametrize(
    ("head", "flag"),
    [
        ("time,Today (MW),Last year (MW)", "--column"),
        ("time,System MW,Load shed", "--column"),
        ("time,Load after curtailment,Exports (MW)", "--column"),
        ("Site with a 500 kW array / time,load,price", "--scale"),
    ],
)
def test_what_only_sounds_like_the_demand_or_its_unit_is_asked_about(tmp_path, head, flag):
    with pytest.raises(InputError, match=flag):
        demand_in(tmp_path, f"{head} / {T0},500,5 / {T1},501,6")


def test_a_column_of_units_gives_mw(tmp_path):
    assert total_mw(demand_in(tmp_path, f"time,value,unit / {T0},8,GW")) == [8000]


def test_scale_replaces_the_unit_and_peak_comes_last(tmp_path):
    text = f"time,Load (kW) / {T0},2 / {T1},8"
    assert total_mw(demand_in(tmp_path, text, scale=10)) == [20, 80]
    assert total_mw(demand_in(tmp_path, text, peak_mw=100)) == [25, 100]


def test_skipped_rows_are_counted_by_reason(tmp_path):
    text = f"time,load / {T0},1 / {T1},#REF! / {T2}, / 2024-02-30 00:00,4 / 2024-02-14,5 / The end"
    series = demand_in(tmp_path, text)
    assert (total_mw(series), series.skipped_rows) == ([1, 5], 4)
    notes = "\n".join(series.notes)
    assert "2 rows with no readable time (first at line 5" in notes
    assert "1 row where 'load' is not a number (line 3: '#REF!')" in notes
    assert "1 row with no value in 'load' (line 4)" in notes


def test_columns_are_chosen_by_name_words_or_position_and_summed(tmp_path):
    text = f'time,"North, MW",South load,1 / {T0},1,20,300'
    chosen = {"North, MW": 1, "south": 20, "3": 20, "1": 300, "2,south load": 21}
    assert {c: total_mw(demand_in(tmp_path, text, columns=(c,)))[0] for c in chosen} == chosen


def test_zones_are_summed_or_chosen(tmp_path):
    assert total_mw(demand_in(tmp_path, ZONES)) == [321, 642]
    assert total_mw(demand_in(tmp_path, ZONES, zones=("n,W",))) == [301, 602]


def test_a_total_among_the_zones_is_not_counted_twice(tmp_path):
    assert total_mw(demand_in(tmp_path, f"{ZONES} / {T0},RTO,321 / {T1},RTO,642")) == [321, 642]


def test_a_total_with_another_name_is_known_by_its_rows(tmp_path):
    def zones(*north):
        rows = (
            f"{t},N,{n} / {t},S,50 / {t},Isle,{n + 50}"
            for t, n in zip((T0, T1, T2), north, strict=True)
        )
        return demand_in(tmp_path, " / ".join(["time,zone,load", *rows]))

    assert total_mw(zones(10, 20, 30)) == [60, 70, 80]
    by_chance = zones(10, 10, 10)
    assert (total_mw(by_chance), "--zone" in "".join(by_chance.notes)) == ([120] * 3, True)


@pytest.mark.parametrize("name", ["HE{end}", "{end}", "Hour {end}", "{start:02}:00"])
def test_a_row_for_each_day_is_read_hour_by_hour(tmp_path, name):
    header = ",".join(name.format(start=hour, end=hour + 1) for hour in range(24))
    days = (f"2024-02-1{d},{','.join(str(24 * d + h) for h in range(24))},999" for d in (0, 1))
    series = demand_in(tmp_path, " / ".join(["In GW", f"Date,{header},Total", *days]))
    assert (utc(series)[0], utc(series)[-1]) == ("2024-02-10 00:00", "2024-02-11 23:00")
    assert total_mw(series) == list(range(0, 48_000, 1000))


def test_a_time_that_lacks_a_zone_is_skipped_not_summed_short(tmp_path):
    series = demand_in(tmp_path, f"{ZONES} / {T2},N,3 / {T2},S,60")
    assert (total_mw(series), series.skipped_rows) == ([321, 642], 2)


def test_zones_in_blocks_each_pass_the_repeated_hour(tmp_path):
    hours = list(enumerate(["00", "01", "01", "02"]))
    rows = [
        f"2023-11-05 {h}:00,{z},{k * size}" for z, size in (("N", 1), ("S", 10)) for k, h in hours
    ]
    series = demand_in(tmp_path, " / ".join(["time_ept,zone,mw", *rows]))
    assert total_mw(series) == [0, 11, 22, 33]


def test_areas_take_the_zones_or_columns_of_their_names(tmp_path):
    assert demand_in(tmp_path, ZONES, ("W", "N")).mw.tolist() == [[300, 1], [600, 2]]
    wide = demand_in(tmp_path, f"time,Demand A1 (kW),a2_mw,Total / {T0},1000,2,3", ("A2", "A1"))
    assert wide.mw.tolist() == [[2, 1]]
    assert "no area takes 'Total'" in "".join(wide.notes)


def test_areas_take_what_they_are_given(tmp_path):
    areas = {"A": ("N,S",), "B": ("W",)}
    assert demand_in(tmp_path, ZONES, ("A", "B"), areas=areas).mw[0].tolist() == [21, 300]
    wide = demand_in(tmp_path, f"time,N,S,W / {T0},1,3,4", ("A", "B"), areas=areas, peak_mw=80)
    assert wide.mw.tolist() == [[40, 40]]


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("", {}, "empty"),
        ("time,load", {}, "no rows of data"),
        ("<html>Not found</html>", {}, "HTML"),
        (f"time,ND,TSD,ENGLAND_DEMAND / {T0},1,2,3", {}, "'ND', 'TSD', 'ENGLAND_DEMAND'.*--column"),
        (f"time,north,south / {T0},1,2", {}, "ambiguous.*--column"),
        (f"time,Load forecast,Load BZN|CH / {T0},1,", {}, "a value in 'Load BZN"),
        (f"time,Time Zone,load / {T0},Süd,1", {}, "zone 'Süd' is not known; give --timezone"),
        (f"time,price / {T0},1", {}, "no column of demand.*--column"),
        (f"time,load,rain / {T0},,2", {}, "no row has a time and a value in 'load'"),
        (f"time,load / {T0},1", {"columns": ("laod",)}, "did you mean 'load'"),
        (f"time,load / {T0},1", {"columns": ("time",)}, "is not a number"),
        (f"time,load / {T0},1,234 / {T1},987", {}, "line 2: it has 3 cells"),
        (f'time,note,load / {T0},"open,1 / {T1},x,2 / {T2},y",3', {}, "line 2: a quotation mark"),
        (f"time;load / {T0};1.234 / {T1};2.345", {}, "--decimal"),
        (f"time,load / {T0},1 / {T1},2 / {T1},3", {}, "line 4: .*repeated from line 3"),
        (f"time,load / {T0},1 V / {T1},2 V", {}, "line 2: '1 V' in 'load' is not a number"),
        (f"time,??(?kW) / {T0},1", {}, "--scale"),
        (f"time,実績(万キロ) / {T0},1", {}, "--scale"),
        (f"time,load / {T0},1e12", {}, "--scale"),
        (f"time,load / {T0},0", {"peak_mw": 5}, "never above 0"),
        (f"time,kind,load / {T0},actual,1 / {T0},forecast,2", {}, "--zone.*--zone-column 'kind'"),
        (ZONES, {"zones": ("E",)}, "no zone 'E'"),
        (f"time,load / {T0},1", {"fleet_areas": ("A", "B")}, "--area A=COLUMN"),
        (ZONES, {"fleet_areas": ("A", "B")}, "--area A=ZONE"),
        (ZONES, {"fleet_areas": ("N", "S"), "areas": {"S": ("N",)}}, "count it twice"),
        (ZONES, {"areas": {"A": ("N",)}}, "no area 'A'"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_its_cause(tmp_path, text, flags, cause):
    with pytest.raises(InputError, match=cause):
        demand_in(tmp_path, text, **flags)
