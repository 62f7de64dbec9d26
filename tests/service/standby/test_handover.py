"""What a standby learns from the leader's handover. test_faults.py has the real election."""

import time

import orjson
import pytest

from basepoint.control.events import BranchStatus, Cause, Demand, Override, Price, UnitStatus
from basepoint.service.documents import Succession
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.clock import now
from basepoint.service.settings.daemon import Settings
from basepoint.service.standby.handover import handover
from tests.support.hybrid import battery, genset, site_data, stopped
from tests.support.offline import OfflineDaemon
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.sample_fleets import small_fleet

TRIP, RETURN = UnitStatus("G1", online=False), UnitStatus("G1", online=True)


@pytest.fixture
async def pair(tmp_path):
    benches = [OfflineDaemon(tmp_path / name, small_fleet()) for name in ("leader", "standby")]
    for bench in benches:
        await bench.recorder.restore()
    yield benches
    for bench in benches:
        await bench.recorder.close()


def news_of(leader, token=1, retained=True):
    news = handover(leader.controller, Succession(token, 0), now())
    return Message("handover", orjson.dumps(news), retained)


async def test_one_that_joins_late_has_the_path_and_the_demand_with_no_retained_schedule(pair):
    leader, standby = pair
    schedules = [await leader.step(Demand(mw)) for mw in (330, 331)]
    standby.handover.hear(news_of(leader, token=7))
    schedules.append(await standby.step())
    assert (schedules[-1]["sequence"], schedules[-1]["demand_mw"]) == (3, 331)
    assert standby.view.highest_token == 7
    assert_ramp_rule(small_fleet(), schedules)


async def test_an_old_retained_status_does_not_undo_a_trip_from_before_it_joined(pair):
    leader, standby = pair
    await leader.step(Demand(300), TRIP._replace(timestamp_s=time.time()))
    standby.handover.hear(news_of(leader))
    birth = RETURN._replace(timestamp_s=time.time() - 60, retained=True)
    assert standby.controller.take(birth, now()).cause == Cause.OUT_OF_ORDER
    assert (await standby.step())["units"]["G1"]["limited_by"] == "offline"


@pytest.mark.parametrize("has_been_shown", [True, False])
async def test_a_trip_and_return_is_shown_after_a_takeover_only_if_the_leader_had_not(
    pair, has_been_shown
):
    leader, standby = pair
    await leader.step(Demand(300))
    standby.handover.hear(news_of(leader))
    for bench in pair:
        for event in (TRIP, RETURN):
            bench.controller.take(event, now())
    if has_been_shown:
        await leader.step()
    standby.handover.hear(news_of(leader, retained=False))
    is_offline = (await standby.step())["units"]["G1"]["limited_by"] == "offline"
    assert is_offline != has_been_shown


async def test_its_own_handover_from_before_a_crash_does_not_outrank_its_journal(pair):
    leader, _ = pair
    leader.role.note_token(1)
    await leader.step(Demand(300))
    old = news_of(leader)
    await leader.step(TRIP)
    leader.handover.hear(old)
    after = await leader.step()
    assert (after["sequence"], after["units"]["G1"]["limited_by"]) == (3, "offline")


async def test_nor_does_one_from_before_a_trip_that_no_schedule_has_shown(pair):
    leader, _ = pair
    leader.role.note_token(1)
    await leader.step(Demand(300))
    old = news_of(leader)
    leader.hear("basepoint/north/units/G1/status", {"online": False})
    leader.controller.restore(leader.controller.snapshot(now()), now())
    leader.handover.hear(old)
    assert (await leader.step())["units"]["G1"]["limited_by"] == "offline"


async def test_it_keeps_up_with_a_leader_whose_schedules_do_not_reach_it(pair):
    leader, standby = pair
    schedules = []
    for demand_mw in (330, 331):
        schedules.append(await leader.step(Demand(demand_mw)))
        standby.handover.hear(news_of(leader, retained=False))
    schedules.append(await standby.step(Demand(332)))
    assert schedules[-1]["sequence"] == 3
    assert_ramp_rule(small_fleet(), schedules)


async def test_a_handover_that_cannot_be_used_changes_nothing(pair):
    leader, standby = pair
    await leader.step(Demand(300), TRIP)
    news = orjson.loads(news_of(leader).payload)
    del news["state"]["path"]
    standby.handover.hear(Message("handover", orjson.dumps(news), True))
    assert (standby.controller.sequence, standby.controller.units.online.all()) == (0, True)


async def test_one_that_joins_late_has_a_sites_energy_prices_trips_and_starts(tmp_path):
    fleet = site_data(genset("A"), stopped(genset("B", lead_s=600)), battery())
    settings = Settings(fleet="-", commitment="command")
    leader, standby = (OfflineDaemon(tmp_path / name, fleet, settings) for name in "12")
    news = Price("diesel", 1.5), UnitStatus("BESS", energy_mwh=4.5), UnitStatus("A", online=False)
    await leader.step(Demand(3), *news)
    standby.handover.hear(news_of(leader))
    schedule = await standby.step()
    a, b, store = schedule["units"].values()
    assert (a["state"], b["state"], b["command"]) == ("tripped", "starting", "start")
    assert schedule["prices"]["diesel"] == 1.5
    assert store["energy_mwh"] == pytest.approx(4.5, abs=0.05)


async def hand_over(leader, standby, times):
    for _ in range(times):
        await leader.step(Demand(leader.controller.demands.readings[""].mw + 0.01))
        standby.handover.hear(news_of(leader, retained=False))


@pytest.mark.parametrize(
    ("missed", "key", "value"),
    [
        (TRIP, "offline", ["G1"]),
        (UnitStatus("G1", max_mw=90), "max_mw", {"G1": 90}),
        (Override("G1", 80), "overrides", [Override("G1", 80)._asdict()]),
    ],
)
async def test_it_learns_what_came_between_the_retained_handover_and_its_subscription(
    pair, missed, key, value
):
    leader, standby = pair
    await leader.step(Demand(300))
    standby.handover.hear(news_of(leader))
    await hand_over(leader, standby, 1)  # this one was written before the input came
    await leader.step(missed)
    await hand_over(leader, standby, 2)
    assert standby.controller.snapshot(now())[key] == value


async def test_it_learns_of_a_switch_and_a_price_that_it_missed_as_it_joined(tmp_path):
    branch = {"from": "A", "to": "B", "x_pu": 0.1}
    fleet = site_data(genset("G") | {"bus": "A"})
    fleet["network"] = {
        "buses": [{"id": "A"}, {"id": "B", "load_mw": 1}],
        "branches": [branch | {"id": "one"}, branch | {"id": "two"}],
    }
    leader, standby = (OfflineDaemon(tmp_path / name, fleet) for name in "12")
    for missed in (BranchStatus("two", closed=False), Price("diesel", 1.5)):
        standby.handover.hear(news_of(leader))
        leader.controller.take(missed, now())
        for _ in range(2):
            standby.handover.hear(news_of(leader, retained=False))
    saved = standby.controller.snapshot(now())
    assert saved["grid"]["closed"] == {"two": False}
    assert saved["site"]["prices"]["diesel"][1] == 1.5


async def test_a_trip_that_has_yet_to_reach_the_leader_is_not_undone(pair):
    leader, standby = pair
    await leader.step(Demand(300))
    standby.handover.hear(news_of(leader))
    standby.controller.take(TRIP, now())
    await hand_over(leader, standby, 1)
    assert standby.controller.snapshot(now())["offline"] == ["G1"]
