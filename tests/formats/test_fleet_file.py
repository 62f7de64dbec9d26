import json
from pathlib import Path

import pytest
import yaml

import basepoint
from basepoint.formats.fleet_file import bundled_fleets, dump_fleet, load_fleet
from basepoint.model.checks import parse_fleet

STORED = Path(__file__).parent / "stored" / "fleet-format-1.yaml"
UNIT = "{id: G1, min_mw: 0, max_mw: 90, cost: {linear: 7}}"


def problems_in(tmp_path, text):
    path = tmp_path / "north.yaml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(basepoint.FleetError) as caught:
        load_fleet(path)
    assert all(problem.startswith(f"{path}: ") for problem in caught.value.problems)
    return [problem.removeprefix(f"{path}: ") for problem in caught.value.problems]


def test_format_1_still_reads():
    fleet = load_fleet(STORED)
    assert (fleet.unit_ids, fleet.area_ids) == (("01", "G2", "G3"), ("NO", "SE"))
    assert (fleet.units[0].cost.quadratic, fleet.units[0].cost.cubic) == (0.007, 1e-6)
    assert fleet.areas[0].losses.base_mva == fleet.ties[0].limit_mw == 100
    assert (fleet.reserve.mw, fleet.look_ahead_s, fleet.move_cost) == (20, 1800, 0.5)


@pytest.mark.parametrize("source", [STORED, *bundled_fleets()], ids=lambda each: Path(each).stem)
def test_a_written_fleet_reads_back_the_same(tmp_path, source):
    fleet = load_fleet(source)
    text = dump_fleet(fleet, ["a note\nname: injected"])
    (tmp_path / "f.yaml").write_text(text, encoding="utf-8")
    assert load_fleet(tmp_path / "f.yaml") == fleet
    assert parse_fleet(yaml.load(text, yaml.CSafeLoader)) == fleet


def test_awkward_ids_survive_writing(tmp_path):
    ids = ["null", "~", "01", "NO", "1e5", "a: b", "*x", "<<", " pad ", "7,5", "Süd 😀", "'"]
    units = [{"id": each, "min_mw": 0, "max_mw": 1e-7, "cost": {}} for each in ids]
    (tmp_path / "f").write_text(dump_fleet(parse_fleet({"name": "n", "units": units})), "utf-8")
    assert list(load_fleet(tmp_path / "f").unit_ids) == ids


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("write", [json.dumps, yaml.safe_dump])
def test_a_fleet_reads_as_windows_saves_it(tmp_path, encoding, write):
    data = load_fleet("gaing6").to_dict() | {"name": "NAME"}
    text = write(data, indent=2).replace("NAME", "Süd").replace("\n", "\r\n")
    (tmp_path / "f").write_bytes(text.encode(encoding))
    assert load_fleet(tmp_path / "f") == parse_fleet(data | {"name": "Süd"})


def test_every_error_comes_at_once_with_its_unit_and_field(tmp_path):
    problems = problems_in(
        tmp_path,
        """name: north
intervall_s: 300
units:
  - {id: G1, min_mw: 100, max_mw: 50, cost: {linear: 7,5}}
  - {id: G2, min_mw: 10 MW, cost: {quadratc: 1}, ramp: {up: 3, per: day}}
  - id: G2
    min_mw: 0
    min_mw: 1
    max_mw: .inf
    cost: {}
losses: {linear: [0, 0]}
""",
    )
    expected = [
        "line 8: duplicate key 'min_mw'",
        "unit G1: max_mw: 50 is below min_mw",
        "unit G1: cost.linear: found '7,5'; it must be a number, with a point for decimals",
        "unit G2: min_mw: found '10 MW'",
        "unit G2: max_mw: missing",
        "unit G2: cost.quadratc: unknown key; did you mean 'quadratic'?",
        "unit G2: ramp.per: found 'day'",
        "unit G2: max_mw: found '.inf'",
        "intervall_s: unknown key; did you mean 'interval_s'?",
        "unit G2: id: duplicate",
        "losses.linear: ",
    ]
    assert [each for each in expected if not any(p.startswith(each) for p in problems)] == []
    assert len(problems) == len(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "found nothing"),
        ("- 1", "a fleet is a mapping"),
        ("name: [", "not valid YAML"),
        ("name: n\nunits: []", "at least one unit"),
        (f"name: a/b\nunits: [{UNIT}]", "MQTT topic level"),
        (f"format: 2\nname: n\nunits: [{UNIT}]", "this release reads format 1"),
        (f"name: n\nunits: [{UNIT}]\nlosses: {{linear: [0,02]}}", "found '0,02'"),
        (f"name: n\nunits: [{UNIT}]\nties: [{{from: A, to: B, limit_mw: 1}}]", "G1: area: missing"),
    ],
)
def test_each_failure_is_a_fleet_error_with_its_cause(tmp_path, text, cause):
    assert cause in "\n".join(problems_in(tmp_path, text))


def test_what_is_not_a_fleet_file_is_a_fleet_error(tmp_path):
    (tmp_path / "book").write_bytes(b"PK\x03\x04")
    causes = {
        "sinha4": "did you mean 'sinha40'",
        tmp_path: "directory",
        tmp_path / "absent.yaml": "no such file",
        tmp_path / "book": "not a text file",
        "x" * 5000: "too long",
        "a\0b": "no such file",
    }
    for source, cause in causes.items():
        with pytest.raises(basepoint.FleetError, match=cause):
            load_fleet(source)


def test_a_file_comes_before_a_bundled_fleet_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sinha40").write_text(f"name: mine\nunits: [{UNIT}]")
    Path("sinha13").mkdir()
    assert (load_fleet("sinha40").name, load_fleet("sinha13").name) == ("mine", "sinha13")


@pytest.mark.parametrize("content", [b"Unit,Pmax\nG1,5\n", b"Rev: C\nG1,5\n", b"PK\x03\x04\0\xff"])
def test_a_table_in_a_fleets_place_is_sent_to_import(tmp_path, content):
    path = tmp_path / "units.CSV"
    path.write_bytes(content)
    with pytest.raises(basepoint.FleetError, match="`basepoint import` makes one"):
        load_fleet(path)
