import json
import sys

import pytest

from basepoint.demo.observer import Observer
from basepoint.demo.screen import DemoScreen
from basepoint.model.checks import parse_fleet

UNITS = [{"id": name, "min_mw": 0, "max_mw": 100, "cost": {}} for name in ("[b]A", "B")]
FLEET = parse_fleet({"name": "two", "units": UNITS})


def schedule(first_mw, second_mw):
    units = {
        unit_id: {"mw": mw, "limited_by": None if mw else "offline"}
        for unit_id, mw in zip(FLEET.unit_ids, (first_mw, second_mw), strict=True)
    }
    figures = {"demand_mw": 100, "fuel_cost_per_h": 1234, "hull_price_per_mwh": None, "gap": 0}
    return json.dumps({"status": "optimal", "solve_ms": 1, "units": units, **figures})


def tell_of_a_trip():
    with DemoScreen() as screen:
        screen.begin(FLEET, 300, "http://console", "mqtt://broker")
        observer = Observer(screen)
        observer.take_schedule(0, schedule(60, 40))
        observer.take_schedule(60, schedule(61, 39))
        observer.take_schedule(120, schedule(0, 100))
        observer.take_alarms(180, json.dumps([{"kind": "shortfall", "what": "\x1b[2Jshort"}]))
        observer.take_alarms(240, "[]")


def test_a_pipe_gets_plain_lines_with_a_row_for_each_quarter_hour_and_event(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    tell_of_a_trip()
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[5:] == [
        "00:00 100.0 100.0 1,234 - <1e-09 1.0 optimal",
        "00:02 ! [b]A trips at 61 MW",
        "00:02 100.0 100.0 1,234 - <1e-09 1.0 optimal",
        "00:03 ! alarm shortfall: \\x1b[2Jshort",
        "00:04 - alarm shortfall has cleared",
    ]


@pytest.mark.parametrize("text", ["[b]A trips", "X", "█", "\x1b[?25h"])
def test_a_terminal_gets_bars_too_and_its_cursor_back(capsys, monkeypatch, text):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    tell_of_a_trip()
    assert text in capsys.readouterr().out
