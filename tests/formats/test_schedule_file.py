import csv
import io
import json

import pytest

import basepoint
from basepoint.formats.schedule_file import CsvWriter, as_spreadsheet_text, schedule_file


def a_schedule(fleet="north", units=("G1", "=cmd()")):
    totals = "demand_mw losses_mw imbalance_mw fuel_cost_per_h emission_kg_per_h objective_per_h"
    return dict.fromkeys(totals.split(), 1.5) | {
        "fleet": fleet,
        "sequence": 7,
        "method": "exact",
        "status": "optimal",
        "issued_at": "2025-01-15T00:00:00.000000Z",
        "reach_by": "2025-01-15T00:01:00.000000Z",
        "lower_bound_per_h": None,
        "gap": None,
        "price_per_mwh": -3.0,
        "hull_price_per_mwh": 2.5,
        "units": {unit: {"mw": 0.1 + index} for index, unit in enumerate(units)},
        "areas": {"A1": {"demand_mw": 4.0, "imbalance_mw": 0.0, "price_per_mwh": None}},
        "ties": [{"from": "A1", "to": "A2", "mw": -1.2}],
    }


def test_json_lines_hold_each_schedule_whole(tmp_path):
    with schedule_file(tmp_path / "out.jsonl") as writer:
        writer.write(a_schedule("Süd"))
        writer.write(a_schedule())
    lines = (tmp_path / "out.jsonl").read_bytes().splitlines()
    assert list(map(json.loads, lines)) == [a_schedule("Süd"), a_schedule()]


def test_csv_has_numbers_as_numbers_and_names_as_text(tmp_path):
    with schedule_file(tmp_path / "out.CSV") as writer:
        writer.write(a_schedule("=1+1"))
    (row,) = csv.DictReader((tmp_path / "out.CSV").read_text().splitlines())
    assert (row["fleet"], row["price_per_mwh"], row["gap"]) == ("'=1+1", "-3.0", "")
    assert (row["units.=cmd().mw"], row["ties.A1>A2.mw"]) == ("1.1", "-1.2")
    assert row["areas.A1.demand_mw"] == "4.0"
    last = [("hull_price_per_mwh", "2.5"), ("areas.A1.hull_price_per_mwh", "")]
    assert list(row.items())[-2:] == last


def test_csv_starts_a_new_header_when_the_units_change():
    stream = io.StringIO()
    writer = CsvWriter(stream)
    for units in (["G1"], ["G1"], ["G2"]):
        writer.write(a_schedule(units=units))
    rows = list(csv.reader(stream.getvalue().splitlines()))
    assert [row[:1] for row in rows] == [["fleet"], ["north"], ["north"], [], ["fleet"], ["north"]]
    assert "units.G2.mw" in rows[4]


@pytest.mark.parametrize("name", ["=A1", "+1", "-x", "@x", " =x", "01", "1e5", "TRUE", "MAR1"])
def test_what_a_spreadsheet_would_convert_gets_an_apostrophe(name):
    assert as_spreadsheet_text(name) == f"'{name}"


def test_plain_names_are_left_alone_but_not_a_formula_after_a_semicolon():
    assert list(map(as_spreadsheet_text, ["north", "market", "a;=b"])) == [
        "north",
        "market",
        "a;'=b",
    ]


def test_a_path_that_cannot_be_written_is_bad_input(tmp_path):
    with (
        pytest.raises(basepoint.InputError, match="cannot be"),
        schedule_file(tmp_path / "a" / "b"),
    ):
        pass
