"""Nine operators' own files, through `replay --json`, against values taken straight from each."""

import csv
import json
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pytest

from basepoint.cli.main import main
from tests.support.tables import EXAMPLES, real_file

FLEET = """name: wide
interval_s: 3600
units: [{id: G1, min_mw: 0, max_mw: 99000, cost: {linear: 1}}]
"""


class Sample(NamedTuple):
    flags: str
    column: int
    first: str  # in UTC
    minutes: int
    rows: int
    to_mw: int = 1


SAMPLES = {
    "aemo_vic1_2024-02-12.csv": Sample("--timezone +10:00", 2, "2024-02-11 14:05", 5, 576),
    "bpa_2014-04-15.tsv": Sample("", 1, "2014-04-15 17:10", 5, 12),
    "entsoe_ch_2023-03-25.csv": Sample("", 2, "2023-03-24 23:00", 60, 47),
    "entsoe_ch_2023-10-28.csv": Sample("", 2, "2023-10-27 22:00", 60, 49),
    "neso_2023-10-28.csv": Sample(
        "--column ND --timezone Europe/London", 2, "2023-10-27 23:00", 30, 98
    ),
    "pjm_aepapt_2023-11-04.csv": Sample("", 5, "2023-11-04 04:00", 60, 49),
    "rte_eco2mix_2016-06-24.xls": Sample("--timezone Europe/Paris", 4, "2016-06-23 22:00", 15, 136),
    "tepco_2016-04-01.csv": Sample("--timezone Asia/Tokyo", 2, "2016-03-31 16:00", 60, 47, 10),
}


@pytest.fixture
def replay(tmp_path, capsys):
    def run(path, *flags, fleet=tmp_path / "fleet.yaml"):
        (tmp_path / "fleet.yaml").write_text(FLEET)
        assert main(["replay", str(fleet), str(path), "--json", *flags]) == 0
        return list(map(json.loads, capsys.readouterr().out.splitlines()))

    return run


def times_and_mw(schedules):
    return [datetime.fromisoformat(each["issued_at"]) for each in schedules], [
        each["demand_mw"] for each in schedules
    ]


def rows_of(path):
    lines = path.read_text(encoding="latin-1").splitlines()
    return list(csv.reader(lines, delimiter="," if path.suffix == ".csv" else "\t"))


@pytest.mark.parametrize(("name", "sample"), SAMPLES.items(), ids=SAMPLES)
def test_an_operators_file_replays_with_its_own_times_and_mw(replay, name, sample):
    path = real_file(f"demand/{name}")
    cells = [row[sample.column] for row in rows_of(path) if len(row) > sample.column]
    mw = [float(cell) * sample.to_mw for cell in cells if cell[:1].isdigit()]
    first = datetime.fromisoformat(sample.first).replace(tzinfo=UTC)
    times = [first + timedelta(minutes=sample.minutes * row) for row in range(sample.rows)]
    assert times_and_mw(replay(path, *sample.flags.split())) == (times, mw)


def test_nyiso_replays_as_the_sum_of_its_zones_with_its_extra_readings(replay):
    path = real_file("demand/nyiso_pal_2017-11-22.csv")
    totals = defaultdict(float)
    for stamp, *_, load in rows_of(path)[1:]:
        totals[datetime.strptime(f"{stamp}-0500", "%m/%d/%Y %H:%M:%S%z")] += float(load)
    times, mw = times_and_mw(replay(path))
    assert (times, len(times)) == (list(totals), 290)
    assert mw == pytest.approx(list(totals.values()), abs=1e-6)


def test_zones_are_mapped_to_areas_by_flags(replay):
    flags = "--timezone Europe/Berlin --area coast=Harbour --area coast=Town --area inland=Hills"
    schedules = replay(EXAMPLES / "zones.csv", *flags.split(), fleet=EXAMPLES / "two-areas.yaml")
    assert [each["issued_at"][11:13] for each in schedules] == [
        "22",
        "23",
        "00",
        "01",
        "02",
        "03",
        "04",
    ]
    demand_mw = [area["demand_mw"] for area in schedules[0]["areas"].values()]
    assert demand_mw[0] / demand_mw[1] == pytest.approx((310 + 260) / 170, rel=1e-5)
    assert 480 < sum(demand_mw) < 490


def test_demand_that_the_fleet_can_never_meet_points_to_the_scale(capsys):
    main(["replay", str(EXAMPLES / "north.yaml"), str(EXAMPLES / "demand.csv"), "--scale", "10"])
    assert "outside the range of north, 150 to 910 MW; --peak-mw" in capsys.readouterr().err
