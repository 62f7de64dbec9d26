"""A hybrid site in the daemon: its topics, journal, audit and standby, and the island's morning."""

import random
import sqlite3
from contextlib import closing

import pytest

from basepoint.cli.main import main
from basepoint.control.clock import Moment
from basepoint.control.events import Demand, Override, Price, Release, UnitStatus
from basepoint.model.checks import parse_fleet
from basepoint.service.journal.audit import audit
from basepoint.service.journal.days_before import read_days_before
from basepoint.service.journal.reader import Span, open_journal
from basepoint.service.settings.daemon import Settings
from tests.support.hybrid import battery, genset, site_data, solar, stopped
from tests.support.island import island
from tests.support.offline import OfflineDaemon
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.site import site

RAMP = {"ramp": {"up": 1, "down": 1, "per": "minute"}}
UNITS = [
    genset("A", min_up_s=120) | RAMP,
    stopped(genset("B", 220, no_load=200, cost=0, min_up_s=120, min_down_s=120)) | RAMP,
    solar(),
    battery(min_mwh=0.1, max_mwh=0.5, initial_mwh=0.3, loss_per_hour=0.02),
]
FLEET = site_data(*UNITS, interval_s=60)
COMMANDING = Settings(fleet="-", commitment="command")
ROOT = "basepoint/site"


def at(seconds):
    return Moment(1e3 + seconds, 1.7e9 + seconds)


def findings(folder):
    with open_journal(folder) as journal:
        return [each.what for each in audit(journal, Span()).findings]


async def test_a_site_is_read_from_its_topics_and_a_flaw_loses_nothing_else(tmp_path):
    daemon = OfflineDaemon(tmp_path, FLEET)
    daemon.hear(f"{ROOT}/prices/diesel", {"price": 1.5})
    daemon.hear(f"{ROOT}/prices/diesel", b"cheap")
    daemon.hear(f"{ROOT}/prices/petrol", 2)
    daemon.hear(f"{ROOT}/units/BESS/status", {"soc_percent": 80})
    daemon.hear(f"{ROOT}/units/B/status", {"online": False, "available": "no idea"})
    daemon.hear(f"{ROOT}/units/A/status", {"available": False, "mw": "high"})
    assert daemon.results() == {"accepted": 2, "invalid": 3, "unknown_price": 1}
    schedule = await daemon.step(Demand(3), UnitStatus("A", online=False))
    assert schedule["prices"]["diesel"] == 1.5
    assert schedule["units"]["BESS"]["energy_mwh"] == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
async def test_the_audit_finds_nothing_in_an_eventful_run(tmp_path, seed):
    daemon = OfflineDaemon(tmp_path, FLEET | {"look_ahead_s": 180}, COMMANDING)
    rng, now_s, states = random.Random(seed), 0.0, set()
    answers = [UnitStatus("BESS", energy_mwh=0.3)]  # or energy dates from the real clock
    for _ in range(70):
        now_s += rng.choice([1, 30, 60, 60, 250])
        name = rng.choice("AB")
        events = [
            *[Demand(rng.choice([1, 2, 9]))] * 8,
            UnitStatus("PV", max_mw=rng.uniform(0, 3)),
            UnitStatus("BESS", energy_mwh=rng.uniform(0, 0.6)),
            UnitStatus(name, online=False),
            *[UnitStatus(name, available=True)] * 2,
            Price("diesel", rng.uniform(-1, 3)),
            rng.choice([Override("BESS", rng.choice([-2, 2])), Release("BESS")]),
        ]
        events = [*answers, *rng.sample(events, 2)]
        if schedule := await daemon.step(*events, moment=at(now_s)):
            told = {name: unit.get("command") for name, unit in schedule["units"].items()}
            answers = [UnitStatus(name, online=c == "start") for name, c in told.items() if c]
            states |= {unit.get("state") for unit in schedule["units"].values()}
        if request := daemon.controller.plan_request(at(now_s)):
            daemon.controller.take_plan(request.solve(), at(now_s))
    assert findings(tmp_path) == []
    assert states >= {"starting", "running", "stopped"}


async def test_the_audit_follows_units_that_leave_their_paths_unasked(tmp_path):
    store = battery(max_mwh=20, initial_mwh=15) | RAMP
    daemon = OfflineDaemon(tmp_path, site_data(UNITS[0], solar() | RAMP, store, interval_s=60))
    statuses = UnitStatus("PV", max_mw=5), UnitStatus("BESS", energy_mwh=15)
    await daemon.step(Demand(9), *statuses, moment=at(0))
    schedule = await daemon.step(Demand(9), UnitStatus("PV", max_mw=0), moment=at(150))
    origins = [(each.get("origin"), each["from_mw"]) for each in schedule["units"].values()]
    assert origins[1:] == [("weather", 0), ("expired", pytest.approx(0.5))]
    assert findings(tmp_path) == []


@pytest.mark.parametrize(
    ("path", "value", "finding"),
    [
        ("units.BESS.energy_mwh", 0.45, "BESS: energy: it is 0.45 MWh, but its path led to"),
        ("units.BESS.energy_mwh", 0.1, "out of its range"),
        ("prices.diesel", 2, "the price of diesel is 2, which no input gave"),
        ("units.A.command", "'stop'", "A: it is told to stop at"),
        ("units.A.command", "'stop'", "after 60 s, and its min_up_s is 120"),
        ("units.PV.mw", 1, "PV: limits"),
        ("units.A.origin", "'expired'", "not on a store's way to zero"),
    ],
)
async def test_the_audit_finds_a_record_that_was_changed(tmp_path, path, value, finding):
    daemon = OfflineDaemon(tmp_path, FLEET, COMMANDING)
    for seconds in (0, 60):
        await daemon.step(Demand(4), UnitStatus("A", online=True), moment=at(seconds))
    with closing(sqlite3.connect(tmp_path / "journal.sqlite3")) as connection, connection:
        change = f"schedule = json_set(schedule, '$.{path}', {value})"
        connection.execute(f"UPDATE schedules SET {change} WHERE sequence = 2")
    assert any(finding in each for each in findings(tmp_path)), findings(tmp_path)


async def test_the_days_before_are_learned_from_the_journal(tmp_path):
    daemon = OfflineDaemon(tmp_path, data := FLEET | {"interval_s": 3600})
    for hour in range(49):
        events = Demand(2 + hour % 24 / 24), UnitStatus("PV", max_mw=3.0 * (hour % 24 == 12))
        await daemon.step(*events, moment=Moment(3600.0 * hour, 1.728e9 + 3600 * hour))
    await daemon.recorder.close()
    now_s = 1.728e9 + 48 * 3600
    usual = read_days_before(tmp_path, parse_fleet(data), now_s).pattern(now_s).usual
    assert usual[11:14, 1].tolist() == pytest.approx([0, 3, 0])
    assert usual[23, 0] - usual[1, 0] > 0.7


def test_a_plant_with_topics_of_its_own_is_read_and_commanded(tmp_path, capsys):
    (tmp_path / "settings.yaml").write_text("""
commitment: command
inputs:
  - {to: prices/diesel, topic: fuel, value: cents, scale: 0.01}
  - {to: units/BESS/energy_mwh, topic: bms/kwh, scale: 0.001}
  - {to: "units/{unit}/online", topic: "plc/{unit}/running"}
bare_commands: [{topic: "plc/{unit}/run", start: "ON", stop: "OFF"}]
""")
    flags, filters = ("--config", tmp_path / "settings.yaml"), [f"{ROOT}/#", "plc/+/run"]
    with site(tmp_path, *flags, fleet=FLEET, name="site", filters=filters) as (_, daemon, client):
        client.publish("/fuel", {"cents": 125})
        client.publish("/bms/kwh", 100)
        schedule = client.dispatch(6)
        command = client.expect("units/B/command")
        assert set(command) == {"run", "sequence", "issued_at", "valid_until"} and command["run"]
        assert ("plc/B/run", b"ON", False) in [each[:3] for each in client.heard]
        assert (schedule["prices"]["diesel"], schedule["units"]["B"]["mw"]) == (1.25, 0)
        assert daemon.metric("basepoint_stored_megawatt_hours") == pytest.approx(0.1, abs=1e-3)
        assert daemon.metric("basepoint_unit_state", unit="B", state="starting") == 1
        assert main(["status", "--http", daemon.address]) == 0
        assert "Starting" in capsys.readouterr().out
        client.publish("/plc/B/running", True)
        client.expect("schedule", lambda each: each["units"]["B"]["mw"] > 0)


def test_the_island_comes_through_a_trip_a_failed_start_a_price_and_a_kill(tmp_path):
    def states(schedule):
        return {unit.get("state") for unit in schedule["units"].values()}

    with island(tmp_path, speed=900) as (daemon, client, simulation):
        client.expect("schedule", lambda each: {"tripped", "starting"} <= states(each))
        client.expect("alarms", lambda alarms: "start_failed" in {a["kind"] for a in alarms})
        daemon.kill()
        daemon.start().await_online()
        client.expect_next("schedule", lambda each: each["prices"]["diesel"] == 1.265)
        assert daemon.stop() == 0
    assert_ramp_rule(simulation.fleet, client.on("schedule"))
    assert findings(daemon.state_dir) == []
