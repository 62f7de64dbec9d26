import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import basepoint
from basepoint import load_fleet, replay
from basepoint.cli.main import main
from tests.support.hybrid import battery, genset, grid, hybrid, solar, stopped
from tests.support.sample_fleets import small_fleet

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MW = [300.0, 301.0, 302.0, 303.0, 304.0, 305.0, 306.0, 307.5]  # it only rises, as a register does
TIMES = pd.date_range("2025-03-30 00:56", periods=len(MW), freq="min", tz="UTC")
FLEET = load_fleet(small_fleet())
SITE = hybrid(grid(0, 9), solar(), interval_s=60)


def figures(result, name="demand_mw"):
    return [getattr(each, name) for each in result.schedules]


@pytest.mark.parametrize("demand", [
    MW,
    np.array(MW),
    iter(MW),
    pd.Series(MW),
    pd.Series(MW, range(5, 13), name=7),
    pd.Series(MW, TIMES, name="net"),
    pd.Series(MW, TIMES, dtype="Float64")[::-1],
    pd.Series(MW, TIMES.tz_convert("Europe/Paris")),  # as the clocks go forward
    pd.Series(MW, TIMES.tz_localize(None).to_period()),
    pd.Series(MW, TIMES - TIMES[0]),
    pd.Series(MW, TIMES.astype(str)),
    pd.Series(np.array(MW) * 1e3, TIMES, name="Load (kW)"),
    pd.DataFrame(MW),
    pd.DataFrame({"load": MW, "temperature": 5}),
    pd.DataFrame({"when": TIMES, "demand": MW, "price": 40}, index=range(0, 24, 3)),
    pd.DataFrame({"timestamp": [each.timestamp() for each in TIMES], "MW": MW}),
    pd.Series(np.repeat(MW, 2) / 2, pd.MultiIndex.from_product([TIMES, ["north", "south"]])),
])  # fmt: skip
def test_demand_is_the_same_in_every_form(demand):
    result = replay(FLEET, demand)
    assert figures(result) == pytest.approx(MW)
    assert result.totals.demand_mwh == pytest.approx(sum(MW) / 60)


def test_each_area_has_its_own_demand():
    units = [
        unit | {"area": area} for unit, area in zip(small_fleet()["units"], "122", strict=True)
    ]
    fleet, by_area = load_fleet(small_fleet(units=units)), {"2": [205, 210], "1": [95, 90]}
    frame = pd.DataFrame(by_area)
    for demand in (by_area, frame, frame.set_axis(TIMES[:2]), frame.to_dict("records")):
        outputs = replay(fleet, demand).to_frame()["units.G1.mw"]
        assert outputs.tolist() == pytest.approx([95, 90])
    assert basepoint.solve(fleet, frame.iloc[0]).units["G1"].mw == pytest.approx(95)


SUN = [0, 1, 2.5]


@pytest.mark.parametrize("available", [
    SUN,
    {"PV": SUN},
    [{"PV": mw} for mw in SUN],
    pd.Series(SUN),
    pd.Series(SUN, TIMES[:3], name="PV"),
    {"PV": pd.Series(np.array(SUN) * 1e3, TIMES[:3], name="roof_kw")},
    pd.DataFrame({"PV (pu)": np.array(SUN) / 6}),
    [pd.DataFrame({"time": TIMES[:3], "PV": SUN})],
])  # fmt: skip
@pytest.mark.parametrize("demand", [[4] * 3, pd.Series(4, TIMES[:3])])
def test_availability_is_the_same_in_every_form(demand, available):
    result = replay(SITE, demand, available=available, prices={"grid": [10, 20, 30]})
    assert figures(result, "fuel_cost_per_h") == pytest.approx([40, 60, 45])


@pytest.mark.parametrize("names", [["G1", "G2", "G3"], [1, 2, 3], ["H", "T", "day"]])
def test_a_frame_of_flags_takes_units_out_whatever_they_are_called(names):
    units = [unit | {"id": name} for unit, name in zip(small_fleet()["units"], names, strict=True)]
    frame = pd.DataFrame([[True, True, True], [True, False, True]], columns=names)
    for status in (frame, frame.set_axis(TIMES[:2]), frame.astype(int), frame.to_dict("list")):
        result = replay(load_fleet(small_fleet(units=units)), [300, 200], status=status)
        off = [[unit.mw == 0 for unit in each.units.values()] for each in result.schedules]
        assert off == [[False] * 3, [False, True, False]]


def test_it_gives_what_the_command_gives(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    units = genset("A"), stopped(genset("B")), solar(), battery()
    fleet = hybrid(*units, interval_s=1800, look_ahead_s=10_800)
    (tmp_path / "site.json").write_text(json.dumps(fleet.to_dict()))
    hours = pd.date_range("2025-06-01", periods=4, freq="h", name="time")
    series = {
        "demand": pd.Series([3, 7, 7, 2], hours, name="load"),
        "status": pd.DataFrame({"A": [1, 1, 0, 1]}, hours),
        "available": pd.DataFrame({"PV": [0, 0.5, 1, 6]}, hours),
        "prices": pd.DataFrame({"diesel": [1, 1.5, 1.5, 2]}, hours),
    }
    for name, values in series.items():
        values.to_csv(name)
    flags = [f"--{name}={name}" for name in list(series)[1:]]
    assert main(["replay", "site.json", "demand", *flags, "--foresight", "--json"]) == 0
    out, err = capsys.readouterr()
    printed = [json.loads(line) | {"solve_ms": 0} for line in out.splitlines()]
    for given in ({name: name for name in series}, series):
        result = replay(fleet, **given, foresight=True)
        assert [each.to_dict() | {"solve_ms": 0} for each in result.schedules] == printed
        assert f"Total cost: {result.totals.total_cost:,.2f}" in err
        assert result.totals.starts > 0
    frame = result.to_frame()
    assert (frame.index == hours).all()
    assert frame["units.BESS.energy_mwh"].tolist() == [
        p["units"]["BESS"]["energy_mwh"] for p in printed
    ]


@pytest.mark.parametrize(("demand", "keys", "words"), [
    (300, {}, "demand is 300; it must be a file"),
    ([], {}, "one value at least"),
    ({300, 310}, {}, "it must be a file"),
    ([300, None], {}, r"demand\[1\]: demand is None"),
    ([300, np.nan], {}, r"demand\[1\]: demand is nan"),
    ([300, "310"], {}, "it must be a number of MW"),
    ("nowhere.csv", {}, "nowhere.csv"),
    (pd.Series([], dtype=float), {}, "demand: it is empty"),
    (pd.Series([300, 310], [0, 900]), {}, "neither times nor a count"),
    (pd.Series([300, 310], ["a", "b"]), {}, "its index has 'a'"),
    (pd.Series([300, 310], TIMES[[0, 0]]), {}, "is repeated"),
    (pd.DataFrame({"a": MW, "b": MW}, TIMES), {}, "ambiguous.*In Python"),
    ([300], {"status": {"g2": [1]}}, "did you mean 'G2'"),
    ([300], {"status": {"G2": [1, 0]}}, "has 2 values.*1 row"),
    ([300], {"status": pd.DataFrame({"G2": [1, 0]})}, "has 2 values.*1 row"),
    ([300], {"status": {"G2": [2]}}, r"status\['G2'\]\[0\] is 2"),
    (pd.Series(MW, TIMES)[::-1], {"status": {"G2": [1] * 8}}, "sort it by time"),
    ([300], {"status": [1]}, "say whose values"),
    ([300], {"status": 1}, "status is 1"),
    ([300], {"available": {"G1": [np.inf]}}, "a number of MW"),
    ([300], {"prices": {"gas": 1}}, "no `prices` at all"),
    (pd.Series(300, TIMES[:1]), {"status": pd.DataFrame({"G1": 1}, TIMES[2:])}, "after the last"),
])  # fmt: skip
def test_what_cannot_be_used_is_named(demand, keys, words):
    with pytest.raises(basepoint.InputError, match=words):
        replay(FLEET, demand, **keys)


@pytest.mark.parametrize(("demand", "keys", "words"), [
    (pd.Series([300, np.nan, 310], TIMES[:3]), {}, "skipped 1 row"),
    ([300_000], {}, "kW"),
    ([300], {"foresight": True}, "look_ahead_s"),
    ([300], {"status": pd.DataFrame({"G1": [1], "G9": [0]})}, "'G9'"),
])  # fmt: skip
def test_what_may_be_misread_is_a_warning(demand, keys, words):
    with pytest.warns(UserWarning, match=words):
        replay(FLEET, demand, **keys)


def test_only_a_frame_needs_pandas():
    code = """if True:
        import sys
        sys.modules["pandas"] = None
        import basepoint
        result = basepoint.replay(basepoint.load_fleet("walters3"), [850], status={"G1": [1]})
        print(result._repr_html_())
        result.to_frame()"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "850.000" in done.stdout
    assert "ImportError: to_frame() needs the extra `pandas`; run: " in done.stderr
