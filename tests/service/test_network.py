"""A network in the daemon: its topics, its journal and audit, its standby, and what it shows."""

import json
import random
import sqlite3
from contextlib import closing

import orjson
import pytest

import basepoint
from basepoint.control.clock import Moment
from basepoint.control.events import BranchStatus, BusLoads, ConstraintStatus, Demand, UnitStatus
from basepoint.model.checks import parse_fleet
from basepoint.service.documents import Succession
from basepoint.service.journal.audit import audit
from basepoint.service.journal.reader import Span, open_journal
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.clock import now
from basepoint.service.settings.daemon import Settings
from basepoint.service.setup import Setup
from basepoint.service.standby.handover import handover
from basepoint.service.web.metrics import Scrape
from basepoint.service.web.network import grid_figures
from tests.support import fleets
from tests.support.networks import (
    cancelling_triangle,
    lattice,
    lossy_triangle,
    random_grid,
    triangle,
)
from tests.support.offline import OfflineDaemon
from tests.support.rig import mw
from tests.support.tables import ROOT

GAS = {"constraints": [{"id": "gas", "units": {"cheap": 1}, "max_mw": 150}]}


@pytest.mark.parametrize(
    ("topic", "payload", "result", "outputs_mw"),
    [
        ("branches/AB/status", {"closed": False, "source": "rtu"}, "accepted", [60, 40]),
        ("branches/AC/status", {"limit_mw": 50, "closed": True}, "accepted", [50, 50]),
        ("branches/AC/status", {"limit_mw": None}, "accepted", [80, 20]),
        ("branches/AB/status", {"closed": 0}, "invalid", [60, 40]),
        ("branches/AB/status", {"closed": False, "limit_mw": "high"}, "invalid", [60, 40]),
        ("branches/AB/status", {"closed": False, "timestamp": 4e9}, "future", [60, 40]),
        ("branches/AB/status", b"OPEN", "invalid", [60, 40]),
        ("branches/AB/status", {"open": False}, "invalid", [80, 20]),
        ("branches/AB/status", b"", "invalid", [80, 20]),
        ("branches/BA/status", {"closed": False}, "unknown_branch", [80, 20]),
        ("constraints/gas/status", {"max_mw": 30}, "accepted", [30, 70]),
        ("constraints/gas/status", 30, "invalid", [80, 20]),
        ("buses", {"load_mw": {"A": 25}, "timestamp": 1.7e9}, "accepted", [100, 0]),
        ("buses", {"mw": {"A": 25}}, "accepted", [100, 0]),
        ("buses", {"A": 25, "C": {"load_mw": 75}, "timestamp": 1.7e9}, "accepted", [100, 0]),
        ("buses", {"A": "25"}, "invalid", [80, 20]),
        ("buses", {}, "invalid", [80, 20]),
        ("buses", {"D": 25}, "unknown_bus", [80, 20]),
    ],
)
async def test_a_message_on_a_topic_of_the_grid(tmp_path, topic, payload, result, outputs_mw):
    bench = OfflineDaemon(tmp_path, triangle() | GAS)
    bench.hear(f"basepoint/triangle/{topic}", payload)
    assert bench.results() == {result: 1}
    assert mw(await bench.step(Demand(100))) == outputs_mw


@pytest.mark.parametrize(("stamp", "outputs_mw"), [(1.6e9, [80, 20]), ("noon", [60, 40])])
async def test_an_opening_in_a_flawed_message_is_obeyed_unless_it_is_old(
    tmp_path, stamp, outputs_mw
):
    bench, topic = OfflineDaemon(tmp_path, triangle()), "basepoint/triangle/branches/AB/status"
    bench.hear(topic, {"closed": True, "timestamp": 1.7e9})
    bench.hear(topic, {"closed": False, "limit_mw": "high", "timestamp": stamp})
    assert mw(await bench.step(Demand(100))) == outputs_mw


async def test_a_switch_is_journaled_at_once_and_handed_over(tmp_path):
    leader, standby = (OfflineDaemon(tmp_path / name, triangle()) for name in "ab")
    await leader.recorder.restore()
    await leader.step(Demand(100))
    leader.hear("basepoint/triangle/branches/AB/status", {"closed": False})
    await leader.recorder.close()
    news = orjson.dumps(handover(leader.controller, Succession(1, 0), now()))
    standby.handover.hear(Message("handover", news, True))
    assert mw(await standby.step()) == [60, 40]
    with closing(sqlite3.connect(leader.store.path)) as journal:
        (detail,) = journal.execute("SELECT detail FROM events WHERE kind = 'branch'").fetchone()
    assert json.loads(detail) == {"branch": "AB", "closed": False}


def findings(folder):
    with open_journal(folder) as journal:
        return [finding.what for finding in audit(journal, Span()).findings]


def random_report(rng, data):
    network = data["network"]
    branch, bus, unit = map(rng.choice, (network["branches"], network["buses"], data["units"]))
    return rng.choice([
        BranchStatus(branch["id"], closed=rng.random() < 0.5),
        BranchStatus(branch["id"], limit_mw=rng.choice([0, rng.uniform(20, 150), float("nan")])),
        ConstraintStatus("gas", max_mw=rng.uniform(60, 300)),
        BusLoads({bus["id"]: rng.uniform(-5, 100)}),
        UnitStatus(unit["id"], online=rng.random() < 0.7),
    ])  # fmt: skip


@pytest.mark.parametrize("seed", range(10))
async def test_the_audit_finds_nothing_in_an_eventful_run_on_a_random_grid(tmp_path, seed):
    (data, demand_mw), rng = random_grid(seed), random.Random(seed)
    areas = ["W", "E"] if seed % 3 == 0 else [None]
    for index, bus in enumerate(data["network"]["buses"]):
        bus["area"] = areas[index % len(areas)]
    bench, statuses = OfflineDaemon(tmp_path, data), set()
    for step in range(25):
        demands = [Demand(demand_mw * rng.uniform(0.6, 1.3) / len(areas), area) for area in areas]
        moment = Moment(1e6 + 200 * step, 1.7e9 + 200 * step)
        statuses.add(
            (await bench.step(*demands, random_report(rng, data), moment=moment))["status"]
        )
    assert findings(tmp_path) == []
    assert len(statuses) > 1


async def test_the_audit_uses_the_switches_that_stood_in_for_unusable_ones(tmp_path):
    bench = OfflineDaemon(tmp_path, cancelling_triangle())
    await bench.step(Demand(100), BranchStatus("CA", closed=True))
    await bench.step(BranchStatus("AB", closed=False))
    assert findings(tmp_path) == []


async def test_the_audit_follows_lossy_ties_between_areas_and_losses_from_a_power_flow(tmp_path):
    areas = fleets.random_fleet(3, 6, losses="matrix", areas=2)
    areas["ties"][0] |= {"reverse_limit_mw": 5, "losses": {"linear": 0.02, "quadratic": 1e-3}}
    demands = [Demand(each, area) for area, each in fleets.random_demand(3, areas).items()]
    for name, data, events in (("a", areas, demands), ("b", lossy_triangle(), [Demand(100)])):
        bench = OfflineDaemon(tmp_path / name, data)
        for _ in range(3):
            losses_mw = (await bench.step(*events))["losses_mw"]
            bench.controller.grid.study_in_line(0.0)
        assert (losses_mw > 1, findings(tmp_path / name)) == (True, [])


@pytest.mark.parametrize(
    ("column", "path", "value", "finding"),
    [
        ("inputs", "grid.closed.AB", "json('false')", "AC is 20 MW over its limit"),
        ("inputs", "grid.limit_mw.BC", "30", "BC is 10 MW over its limit, and is not listed"),
        ("inputs", "grid.max_mw.gas", "70", "gas is 10 MW over"),
        ("schedule", "constraints", "json('[]')", "AC after the outage of BC is 40 MW over"),
        ("schedule", "constraints[0].mw", "61", "not as listed"),
        ("schedule", "objective_per_h", "1400", "objective_per_h is 1400"),
    ],
)
async def test_the_audit_finds_flows_that_are_not_as_stated(tmp_path, column, path, value, finding):
    bench = OfflineDaemon(tmp_path, triangle(outages="all") | GAS)
    await bench.step(Demand(100))
    assert findings(tmp_path) == []
    with closing(sqlite3.connect(bench.store.path)) as journal, journal:
        journal.execute(f"UPDATE schedules SET {column} = json_set({column}, '$.{path}', {value})")
    assert any(finding in each for each in findings(tmp_path))


async def test_what_is_shown_of_a_network_does_not_grow_with_it(tmp_path):
    data, demand_mw = lattice(16)
    bench = OfflineDaemon(tmp_path, data)
    opened = [f"{x}.3-{x}.4" for x in (2, 5, 8, 11)]
    trips = (BranchStatus(name, closed=False) for name in opened)
    bench.publisher.document = await bench.step(Demand(demand_mw), *trips)
    figures = grid_figures(bench.view)
    assert figures["open"] == opened[:3]
    assert figures["limit_count"] > len(figures["limits"]) == len(figures["prices"]) == 30
    assert figures["price_count"] == 256
    metrics = [
        each for each in Scrape(bench.view, bench.counts).collect() if "basepoint_" in each.name
    ]
    sizes = {
        each.name: len(each.samples) for each in metrics if "unit" not in each.samples[0].labels
    }
    assert (sizes["basepoint_limit_price"], sizes["basepoint_bus_price"]) == (10, 2)
    assert max(sizes.values()) < 50
    manual = (ROOT / "docs" / "metrics.md").read_text(encoding="utf-8")
    assert all(f"`{name.removeprefix('basepoint_')}" in manual for name in sizes)


def test_the_limits_that_bind_are_learnt_before_the_first_cycle():
    fleet = parse_fleet(lattice(14)[0])
    Setup.of(fleet, Settings(fleet="lattice")).warm_up()
    load_mw = sum(bus.load_mw for bus in fleet.network.buses)
    assert basepoint.solve(fleet, load_mw, deadline_s=1e-9).status == "optimal"
