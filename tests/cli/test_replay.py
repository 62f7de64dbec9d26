import csv
import json

import pytest

from basepoint.cli.main import main
from basepoint.control import replay as engine
from tests.support import days, plexos
from tests.support.hybrid import battery, genset, grid, site_data, solar, stopped
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.rig import mw, pair, unit
from tests.support.tables import write_table

FLAT = [
    unit("cheap", 10, quadratic=0, max_mw=100, emission={"linear": 2}),
    unit("dear", 30, quadratic=0, max_mw=100),
]


@pytest.fixture
def replay(tmp_path, capsys, monkeypatch):
    """Replay rows of (minute, MW). Further files are given as a header and such rows."""
    monkeypatch.chdir(tmp_path)

    def table(name, header, *rows):
        lines = [f"2026-01-01T{m // 60:02}:{m % 60:02}Z,{','.join(map(str, v))}" for m, *v in rows]
        (tmp_path / name).write_text("\n".join([f"time,{header}", *lines]))
        return name

    def run(fleet, rows, *flags, header="demand_mw", exits=0, **files):
        (tmp_path / "fleet.json").write_text(json.dumps(fleet))
        words = ["replay", "fleet.json", table("demand.csv", header, *rows), *flags]
        for flag, content in files.items():
            words += [f"--{flag}", table(f"{flag}.csv", *content)]
        assert main(words) == exits
        return capsys.readouterr()

    return run


def schedules(printed):
    return [json.loads(line) for line in printed.out.splitlines()]


def facts(printed):
    pairs = (line.split("  ", 1) for line in printed.out.splitlines())
    return {label: value.strip() for label, value in pairs}


def test_totals_count_each_schedule_for_as_long_as_it_stood(replay):
    printed = replay(pair(units=FLAT, interval_s=3600), [(0, 50), (60, 230), (90, 150), (150, 80)])
    assert facts(printed) == {
        "Intervals": "4, over 3.50 hours",
        "Demand": "395.000 MWh",
        "Fuel cost": "5,800.00",
        "Emission": "560.00 kg",
        "Energy unserved": "15.000 MWh, in 1 of the intervals",
        "MW moved": "270.0",
        "Worst gap": facts(printed)["Worst gap"],
    }
    assert float(facts(printed)["Worst gap"]) <= 1e-6


def test_json_has_a_schedule_for_each_row_and_the_totals_have_the_intervals_between(replay):
    printed = replay(pair(), [(0, 200), (15, 500), (22, 500)], "--json")
    rows = schedules(printed)
    assert [row["issued_at"][11:19] for row in rows] == ["00:00:00", "00:15:00", "00:22:00"]
    assert [row["imbalance_mw"] for row in rows] == [0, 0, 0]
    assert "Intervals: 6 (3 rows and 3 between them)" in printed.err


def test_the_intervals_between_rows_are_interpolated_and_keep_the_ramp_rule(replay):
    rows = [(0, 200), (15, 500), (16, 100), (17, 700)]
    every = schedules(replay(pair(), rows, "--json", "--every-interval"))
    assert [each["demand_mw"] for each in every] == [200, 300, 400, 500, 100, 700]
    assert_ramp_rule(pair(), every)


def test_status_and_available_output_come_from_further_files(replay):
    printed = replay(
        pair(units=[*FLAT, unit("wind", 0, quadratic=0)]),
        [(minute, 90) for minute in (0, 5, 10, 15)],
        "--json",
        status=("cheap,dear", (0, "off", 1), (7, 1, "")),
        available=("wind", (0, 20), (5, 60), (15, 500)),
    )
    expected = [[0, 70, 20], [0, 30, 60], [30, 0, 60], [0, 0, 90]]
    assert [mw(each) for each in schedules(printed)] == expected


def test_a_trip_and_a_return_between_two_rows_restart_the_unit_from_zero(replay):
    status = ("cheap", (0, 1), (1, 0), (2, 1))
    rows = schedules(replay(pair(), [(0, 200), (5, 200)], "--json", status=status))
    assert [mw(each, "from_mw")[0] for each in rows] == [100, 0]


def test_areas_take_the_columns_of_their_names(replay):
    fleet = pair(units=[unit("n", 1, area="N"), unit("s", 2, area="S")], look_ahead_s=600)
    printed = replay(fleet, [(0, 7, 5), (5, 8, 6)], "--json", "--foresight", header="S,N")
    assert [mw(each) for each in schedules(printed)] == [[5, 7], [6, 8]]


@pytest.mark.parametrize("most_points", [20_000, 8])
def test_foresight_gets_ready_for_later_rows(replay, monkeypatch, most_points):
    monkeypatch.setattr(engine, "MAX_FORECAST_POINTS", most_points)
    fleet = pair(units=[unit("cheap", 1, max_mw=200), unit("dear", 30, 4)])
    rows = [(5 * step, 150 if step < 20 else 260) for step in range(22)]
    for flags, unserved in (([], "5.000 MWh"), (["--foresight"], "0.000 MWh")):
        printed = replay(fleet, rows, "--look-ahead", "1200", *flags)
        assert facts(printed)["Energy unserved"].startswith(unserved)


def test_foresight_without_look_ahead_says_that_it_does_nothing(replay):
    assert "changes nothing" in replay(pair(), [(0, 200), (5, 200)], "--foresight").err


def test_schedules_go_to_csv_and_the_stack_to_a_plot(replay, tmp_path):
    fleet = pair(units=[unit("_$x^$", 1), unit("pump", 50, min_mw=-20)])
    replay(fleet, [(0, 200), (10, 210)], "--output", "out.csv", "--plot", "stack.svg")
    with (tmp_path / "out.csv").open() as file:
        outputs_mw = [float(row["units._$x^$.mw"]) for row in csv.DictReader(file)]
    assert outputs_mw == pytest.approx([220, 230])
    assert "_$x^$" in (tmp_path / "stack.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--output", "demand.csv"], "one of the files being read"),
        (["--output", "nowhere/out.csv"], "cannot be written"),
        (["--output", "a.png", "--plot", "a.png"], "the same file"),
        (["--plot", "stack.doc"], "must end in"),
        (["--look-ahead", "-1"], "--look-ahead"),
        (["--method", "magic"], "no method"),
        (["--status", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_usage_names_its_cause_before_any_work(replay, flags, cause):
    printed = replay(pair(), [(0, 200), (5, 200)], *flags, exits=2)
    assert cause in printed.err
    assert not printed.out


def test_a_series_for_another_time_is_refused(replay):
    printed = replay(pair(), [(0, 200), (5, 200)], exits=2, status=("dear", (60, 0), (65, 1)))
    assert "after the last row of the demand" in printed.err


@pytest.mark.skipif(not days.RTS_GMLC.is_dir(), reason="RTS-GMLC is not beside the checkout")
def test_no_hour_of_the_rts_gmlc_week_costs_more_than_the_publishers_dispatch(tmp_path):
    hours = plexos.compare(tmp_path)
    assert len(hours) == 168
    for hour in hours:
        assert hour.status == "optimal"
        assert 0.999 * hour.plexos_cost <= hour.cost <= hour.plexos_cost + 1e-6


@pytest.mark.parametrize(
    ("flags", "demand"),
    [([], "300.000"), (["--hold"], "240.000"), (["--max-gap-minutes", "90"], "200.000")],
)
def test_a_gap_is_sloped_held_or_skipped(replay, flags, demand):
    rows = [(0, 20), (60, 20), (240, 80), (300, 80)]
    printed = replay(pair(units=FLAT, interval_s=3600), rows, *flags)
    assert facts(printed)["Demand"] == f"{demand} MWh"


def test_available_output_may_be_a_share_of_capacity(replay):
    printed = replay(pair(units=FLAT), [(0, 90)], "--json", available=("cheap (%)", (0, 25)))
    assert mw(schedules(printed)[0]) == pytest.approx([25, 65])


def test_a_site_obeys_its_plan_and_its_totals_say_what_each_unit_did(replay):
    units = stopped(genset("DG", lead_s=0)), grid(0, 2), solar(), battery(mw=1, initial_mwh=1)
    fleet = site_data(*units, look_ahead_s=10_800, currency="EUR")
    files = {"available": ("PV", (0, 6), (60, 0)), "prices": ("grid", (0, 50), (120, 900))}
    printed = replay(fleet, [(0, 2), (60, 2), (120, 4)], "--foresight", "--json", **files)
    assert [mw(each) for each in schedules(printed)] == [
        [0, 0, 3, -1],
        [0, 2, 0, 0],
        [3.19, 0, 0, 0.81],
    ]
    assert "DG: MWh 3.190; Hours 1.0; Starts 1; bought 698.0 diesel" in printed.err
    assert "Curtailed MWh 3.000" in printed.err and "Cycles 0.2" in printed.err
    assert f"{2 * 50 + 698 + 30 + 8.1:.2f} EUR" in printed.err


def test_unloading_beside_a_battery_that_is_nearly_empty_takes_few_schedules(replay):
    ramp = {"ramp": {"up": 1, "down": 1, "per": "minute"}}
    units = genset("A") | ramp, genset("B", 250, no_load=400) | ramp, battery(initial_mwh=1.3)
    fleet = site_data(*units, interval_s=1800, look_ahead_s=7200)
    rows = [(0, 6), (30, 4.3), (60, 4.2), (90, 3), (120, 3)]
    made = schedules(replay(fleet, rows, "--foresight", "--json", "--every-interval"))
    assert made[-1]["units"]["B"]["limited_by"] == "stopped"
    assert made[-1]["sequence"] <= 10


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (("", "2"), "the first values are empty: PV until 2025-06-01"),
        (("", ""), "nothing says what PV can give"),
        (("0", ""), None),
    ],
)
def test_sun_with_no_first_value_gets_a_warning(tmp_path, capsys, cells, warning):
    free = {"min_mw": 0, "max_mw": 3, "cost": {}}
    units = [free | {"id": "PV", "variable": True}, free | {"id": "G"}]
    fleet = tmp_path / "fleet.json"
    fleet.write_text(json.dumps({"name": "site", "interval_s": 3600, "units": units}))
    rows = " / 2025-06-01 05:00,{},3 / 2025-06-01 06:00,{},3"
    demand = write_table(tmp_path, "time,load,other" + rows.format(2, 2), "load.csv")
    weather = write_table(tmp_path, "time,PV,G" + rows.format(*cells), "weather.csv")
    assert main(["replay", str(fleet), str(demand), "--available", str(weather)]) == 0
    err = capsys.readouterr().err
    assert warning in err if warning else "warning" not in err
