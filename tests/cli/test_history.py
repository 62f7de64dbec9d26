"""`history` and `audit`, on a stored journal."""

import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from basepoint.cli.main import main

FORMAT_1 = Path(__file__).parents[1] / "service" / "journal" / "format-1.sql"


@pytest.fixture
def run(tmp_path, capsys):
    with closing(sqlite3.connect(tmp_path / "journal.sqlite3")) as connection:
        connection.executescript(FORMAT_1.read_text())

    def run(command, *words, state_dir=tmp_path):
        status = main([command, "--state-dir", str(state_dir), *map(str, words)])
        return status, *capsys.readouterr()

    return run


def sequences(text):
    return [json.loads(line)["sequence"] for line in text.splitlines()]


def test_history_lists_the_schedules(run):
    status, out, _ = run("history")
    assert status == 0
    assert out.splitlines()[2].split()[:5] == [
        "1",
        "2026-01-05",
        "08:00:00.000",
        "optimal",
        "300.00",
    ]
    assert len(out.splitlines()) == 2 + 3


def test_history_selects_by_time_and_count(run):
    assert sequences(run("history", "--json")[1]) == [1, 2, 3]
    assert sequences(run("history", "--json", "--last", 2)[1]) == [2, 3]
    assert sequences(run("history", "--json", "--since", "2026-01-05T09:00:30+01:00")[1]) == [2, 3]
    assert sequences(run("history", "--json", "--until", "2026-01-05T08:01Z", "--last", 1)[1]) == [
        2
    ]
    assert "nothing in that span" in run("history", "--since", "1s")[2]


def test_history_exports_csv_and_overwrites_nothing(run, tmp_path):
    path = tmp_path / "day.csv"
    assert run("history", "--output", path)[0] == 0
    assert path.read_text() == run("history", "--csv")[1]
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [float(row["units.G1.mw"]) for row in rows] == [110, 120, 0]
    status, _, err = run("history", "--output", tmp_path / "journal.sqlite3")
    assert (status, "it exists" in err) == (2, True)


def test_history_shows_an_override_with_its_reason_as_text(run):
    assert "[bold]boiler test\\x1b" in run("history", "--events")[1]
    events = [json.loads(line) for line in run("history", "--events", "--json")[1].splitlines()]
    assert [(e["unit"], e["mw"]) for e in events if e["event"] == "override"] == [("G2", 105)]


def test_audit_exits_1_and_names_the_schedule_if_a_cost_is_wrong(run, tmp_path):
    assert run("audit")[:2] == (0, "3 schedules checked: ramps, limits and costs hold\n")
    with closing(sqlite3.connect(tmp_path / "journal.sqlite3")) as connection, connection:
        connection.execute(
            """UPDATE fleets SET fleet = replace(fleet, 'linear":10', 'linear":9')"""
        )
    status, out, _ = run("audit")
    assert (status, out.startswith("schedule 1: fuel_cost_per_h is ")) == (1, True)
    assert json.loads(run("audit", "--json")[1])["faulty"] == 2


@pytest.mark.parametrize("command", ["history", "audit"])
def test_a_missing_or_damaged_journal_gets_a_message(run, tmp_path, command):
    status, _, err = run(command, state_dir=tmp_path / "absent")
    assert (status, "there is no journal" in err) == (2, True)
    (tmp_path / "journal.sqlite3").write_bytes(b"rubbish" * 100)
    status, _, err = run(command)
    assert (status, "file is not a database" in err) == (1, True)
