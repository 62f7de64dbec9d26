"""What meters, historians and dashboards export."""

from datetime import UTC, datetime, time, timedelta
from itertools import accumulate

import openpyxl
import pytest
import xlwt

from basepoint.formats.series.demand import misfit, read_demand
from basepoint.formats.table import table_of
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InputError
from tests.support.tables import demand_in, total_mw, utc

START = datetime(2025, 5, 6)
USED = [410, 480, 510, 540, 450, 420, 470]
USED_MW = pytest.approx([kwh / 1000 for kwh in USED])


def rows(values, minutes=60, before="", late_s=0):
    times = (START + timedelta(minutes=minutes * k, seconds=late_s) for k in range(len(values)))
    return " / ".join(f"{before}{at},{value}" for at, value in zip(times, values, strict=True))


def counts(first):
    return list(accumulate(USED, initial=first))


def said(series):
    return "\n".join(series.notes)


@pytest.mark.parametrize(
    ("name", "mw"),
    {
        "Active energy Wh": 8e-6,
        "Active power W": 8e-6,
        "Load watts": 8e-6,
        "PowerW": 8e-6,
        "Load/kW": 0.008,
        "Verbrauch Kilowattstunden": 0.008,
        "totalkwh": 0.008,
        "kWhDelivered": 0.008,
        "Load kVA": 0.008,
        "Load MWe": 8,
        "Потребление кВт·ч": 0.008,
        "需要kW": 0.008,
        "수요(만kW)": 80,
        "Watts Bar load": 8,
    }.items(),
)
def test_a_unit_needs_no_brackets(tmp_path, name, mw):
    series = demand_in(tmp_path, f"time,{name} / {rows([8, 8])}")
    assert total_mw(series) == pytest.approx([mw, mw])


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("load", ["950 kW", "1.2 MW", "0", "500000W"]),
        ("load (kW)", ["950", "1.2 MW", "0 kW", "500"]),
        ("value,unit", ["950,kW", "1.2,MW", "0,W", "500,kW"]),
        ("load,x", ["950,kW", "1200,kW", "0,kW", "500,kW"]),
        ("energy", ['"950,0 kWh"', '"1.200,0 kWh"', "0 kWh", "500 kWh"]),
    ],
)
def test_each_value_may_have_its_own_unit(tmp_path, head, cells):
    series = demand_in(tmp_path, f"time,{head} / {rows(cells)}")
    assert total_mw(series) == pytest.approx([0.95, 1.2, 0, 0.5])


@pytest.mark.parametrize(
    ("name", "first", "flags"),
    [
        ("Import kWh", 731_200, {}),
        ("Import kWh", 0, {}),
        ("Zählerstand [kWh]", 5000, {}),
        ("1.8.0 (kWh)", 5000, {}),
        ("Import kWh", 5000, {"register": True}),
        ("Import kWh", 731_200, {"scale": 0.001}),
        ("Meter reading", 5000, {"unit": "kWh"}),
    ],
)
def test_a_register_gives_its_rise(tmp_path, name, first, flags):
    series = demand_in(tmp_path, f"time,{name} / {rows(counts(first))}", **flags)
    assert (total_mw(series), utc(series)[0]) == (USED_MW, "2025-05-06 00:00")


def test_a_register_is_read_across_gaps_resets_and_dropouts(tmp_path):
    day = [100 * hour for hour in range(24)]
    daily = demand_in(tmp_path, f"time,Energy today (kWh) / {rows(day + day)}")
    assert total_mw(daily) == pytest.approx([0.1] * 46)
    readings = [9e5, 0, 900_200, "", 900_400, 900_500, 900_600]
    patchy = demand_in(tmp_path, f"time,kWh / {rows(readings)}")
    assert total_mw(patchy) == pytest.approx([0.1] * 4)


def test_the_register_of_an_idle_tariff_adds_nothing(tmp_path):
    text = f"time,T1 kWh,T2 kWh / {rows([f'{count},52000' for count in counts(731_200)])}"
    assert total_mw(demand_in(tmp_path, text, columns=("2,3",))) == USED_MW


def test_a_morning_of_rising_energy_is_no_register(tmp_path):
    morning = [400, 420, 460, 520, 560, 580, 590]
    assert total_mw(demand_in(tmp_path, f"time,Load (MWh) / {rows(morning)}")) == morning
    assert total_mw(demand_in(tmp_path, f"time,MWh / {rows(morning)}", register=False)) == morning


def sensors(*names, late_s=1):
    blocks = (rows([31 + k] * 6, 5, f"sensor.{name},", late_s * k) for k, name in enumerate(names))
    return " / ".join(["entity_id,last_changed,state", *blocks])


@pytest.mark.parametrize("late_s", [0, 1, 20, 100])
def test_sensors_are_summed_whenever_each_reports(tmp_path, late_s):
    series = demand_in(tmp_path, sensors("l1", "l2", "l3", late_s=late_s))
    assert set(total_mw(series)) == {96}
    assert len(series.times_s) == (6 if late_s < 60 else 16)


def test_a_sensor_is_chosen_and_may_name_its_unit(tmp_path):
    series = demand_in(tmp_path, sensors("load_kw", "voltage"), zones=("sensor.load_kw",))
    assert total_mw(series) == pytest.approx([0.031] * 6)


@pytest.mark.parametrize(
    ("name", "labels"), [("Quality", "AAEAAEAA"), ("Meter", "AAAABBBB"), ("Register", "NNDDDDNN")]
)
def test_labels_on_one_series_are_not_sensors(tmp_path, name, labels):
    text = f"time,{name},load / {rows([f'{label},{9 - k}' for k, label in enumerate(labels)])}"
    assert total_mw(demand_in(tmp_path, text)) == [9, 8, 7, 6, 5, 4, 3, 2]


def test_columns_that_are_sent_on_change_are_held(tmp_path):
    text = f"time,a,b / {rows(['1,', ',20', '3,', ',40'])}"
    assert total_mw(demand_in(tmp_path, text, columns=("a,b",), hold=True)) == [21, 23, 43]


def test_a_long_gap_gets_a_warning_with_the_flags_for_it(tmp_path):
    text = f"time,load / {rows([1, 2, 3])} / 2025-05-16 00:00,4 / 2025-05-16 01:00,5"
    assert "--max-gap-minutes 240 skips such gaps, and --hold" in said(demand_in(tmp_path, text))
    skipped = demand_in(tmp_path, text, max_gap_minutes=240)
    assert (skipped.restarts, "warning:" in said(skipped)) == ((3,), False)


LATER = "2025-05-07 00:00,7 / 2025-05-07 01:00,8 / 2025-05-07 02:00,9"


@pytest.mark.parametrize(
    "text",
    [
        f"time,load / {rows([400, '410,,checked', '420,by Ann'])}",
        f"time,load,,Peak load / {rows(['400,,420', '410,,', '420,,'])}",
        f"time,load / {rows([400, 410, 420])} /  / time,price / {LATER}",
        f"time,load / {rows([400, 410, 420])} / Tomorrow / time,load forecast / {LATER}",
        f"Prices / time,price / {LATER} /  / time,load / {rows([400, 410, 420])}",
        f"time,load / {rows([400, 410, 420])} /  / Peak,420 / Low,400 / Mean,410 / Sum,1230",
        f"time,load / {rows([400, 410, 420])} /  / Unit,Size,Cost / G1,1,2 / G2,3,4",
        f"time,load / {rows([400, 410])} / meter changed,no data / 2025-05-06 02:00,420",
        f"time,エリア需要,火力,太陽光発電実績 / {rows(['400,1,2', '410,1,2', '420,1,2'])}",
    ],
)
def test_what_stands_around_the_demand_is_passed_over(tmp_path, text):
    assert total_mw(demand_in(tmp_path, text)) == [400, 410, 420]


def test_a_second_table_can_be_chosen(tmp_path):
    text = f"In GW / time,load / {rows([1, 2])} /  / time,Load last year / {LATER}"
    assert total_mw(demand_in(tmp_path, text, table=2)) == [7000, 8000, 9000]


def test_a_note_beside_a_workbooks_table_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Time", "Load"], [START, 400], [START + timedelta(hours=1), 410, 7, "Checked"]):
        book.active.append(row)
    book.save(tmp_path / "f.xlsx")
    assert total_mw(read_demand(tmp_path / "f.xlsx")) == [400, 410]


def test_an_old_workbook_is_read_with_its_dates_and_times(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("About").write(0, 0, "Nothing here")
    sheet = book.add_sheet("Data")
    for column, name in enumerate(["Date", "Time", "Load (kW)"]):
        sheet.write(0, column, name)
    for row in (1, 2):
        sheet.write(row, 0, START, xlwt.easyxf(num_format_str="DD/MM/YYYY"))
        sheet.write(row, 1, time(0, 15 * row), xlwt.easyxf(num_format_str="hh:mm"))
        sheet.write(row, 2, 1500 * row)
    book.save(tmp_path / "f.xls")
    series = read_demand(tmp_path / "f.xls")
    assert (utc(series), total_mw(series)) == (["2025-05-06 00:15", "2025-05-06 00:30"], [1.5, 3])
    (tmp_path / "cut.xls").write_bytes((tmp_path / "f.xls").read_bytes()[:700])
    with pytest.raises(InputError, match="damaged"):
        read_demand(tmp_path / "cut.xls")


def test_rows_in_memory_are_read_as_a_file_is():
    at = [datetime(2025, 5, 6, hour, tzinfo=UTC) for hour in range(3)]
    table = table_of([["time", "Load (kW)"], *zip(at, [1.234, None, 2000], strict=True)], "demand")
    series = read_demand(table)
    assert (total_mw(series), series.skipped_rows) == (pytest.approx([0.001234, 2]), 1)


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ([400e3, 410e3], "about 810 times the 500 MW of f; if the values are in kW, give --unit"),
        ([40e6, 41e6], "--unit W"),
        ([0.8, 1.0], "--peak-mw"),
        ([400, 65535, 410], "65,535 MW; loggers write such values"),
        ([-400, -410], "count what is drawn as negative"),
    ],
)
def test_demand_out_of_all_proportion_gets_its_likely_cause(tmp_path, values, advice):
    unit = {"id": "G", "min_mw": 0, "max_mw": 500, "cost": {"linear": 1}}
    fleet = parse_fleet({"name": "f", "units": [unit]}, "f")
    (warning,) = misfit(demand_in(tmp_path, f"time,load / {rows(values)}"), fleet)
    assert advice in warning
    assert not misfit(demand_in(tmp_path, f"time,load / {rows([40, 600])}"), fleet)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (f"time,Meter reading / {rows(counts(5000))}", {}, "names no unit; give --unit"),
        (f"time,load / {rows(['1 kW', '2 kWh'])}", {}, "values in 'kW', 'kWh'"),
        (f"time,load / {rows(['1 kW', '2 MW', '3'])}", {}, "'no unit'"),
        (f"time,load / {rows(['1 kW', '2 MW'])}", {"scale": 2}, "several units"),
        (f"time,Load (%) / {rows([50, 60])}", {}, "is a share.*--peak-mw"),
        (f"time,Load (kV) / {rows([50, 60])}", {}, "not power"),
        (f"time,load / {rows([50, 60])}", {"unit": "hp"}, "--unit is 'hp'"),
        (f"time,Coal,Hydro,Load_Reduction / {rows(['8,4,1', '7,4,0'])}", {}, "--column"),
        (f"time,Wind,Load shed / {rows(['8,1', '7,0'])}", {}, "not served.*--column"),
        (f"time,a,b / {rows(['1,', ',2'])}", {"columns": ("a,b",)}, "--hold"),
        (sensors("load", "outdoor_temperature"), {}, "choose with --zone"),
        (sensors("load_kw", "load_kwh"), {}, "some are not"),
    ],
)
def test_what_a_meters_file_leaves_open_is_asked_about(tmp_path, text, flags, cause):
    with pytest.raises(InputError, match=cause):
        demand_in(tmp_path, text, **flags)


def test_energy_for_each_half_hour_is_not_for_each_hour(tmp_path):
    assert total_mw(demand_in(tmp_path, f"time,KWH/hh / {rows([500, 400], 30)}")) == [1, 0.8]


def test_a_lone_sensor_may_name_its_unit(tmp_path):
    text = f"entity_id,time,state / {rows(counts(731_200), before='sensor.energy_kwh,')}"
    assert total_mw(demand_in(tmp_path, text)) == USED_MW


def test_percentages_in_the_cells_need_a_peak(tmp_path):
    text = f"time,Load / {rows(['40%', '80%'])}"
    assert total_mw(demand_in(tmp_path, text, peak_mw=10)) == [5, 10]
    with pytest.raises(InputError, match="--peak-mw"):
        demand_in(tmp_path, text)


@pytest.mark.parametrize(("labels", "late_s"), [("abc", 100), ("123", 2)])
def test_sensors_under_an_unknown_heading_are_warned_of(tmp_path, labels, late_s):
    each = (rows([31] * 5, 5, f"{label},", k * late_s) for k, label in enumerate(labels))
    series = demand_in(tmp_path, "origin,time,kW / " + " / ".join(each))
    assert "one series; " in said(series)


@pytest.mark.parametrize(
    ("name", "mwh"),
    [
        ("Energy (MWh)", [400, 420, 440, 460, 480, 500]),
        ("Load (MWh)", [100, 200, 300, 400, 500, 600]),
        ("Total (MWh)", [4000, 4001]),
    ],
)
def test_energy_that_may_only_be_a_rising_demand_is_read_with_a_warning(tmp_path, name, mwh):
    series = demand_in(tmp_path, f"time,{name} / {rows(mwh)}")
    assert total_mw(series) == pytest.approx(mwh)
    assert f"warning: {name!r} only rises" in said(series)
    assert "give --register" in said(series)
