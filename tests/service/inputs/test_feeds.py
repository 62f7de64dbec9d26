"""Feeds that misbehave: no trip is lost, and no input is unused in silence."""

import json
import time

import pytest
from pydantic import ValidationError
from structlog.testing import capture_logs

from basepoint.control.alarms import Kind
from basepoint.control.clock import Moment
from basepoint.control.events import Demand
from basepoint.service.inputs import intake, unused
from basepoint.service.journal.reader import Span, open_journal
from basepoint.service.settings.daemon import Settings
from tests.support.offline import OfflineDaemon
from tests.support.sample_fleets import small_fleet

ROOT = "basepoint/north"
STATUS, DEMAND = f"{ROOT}/units/G1/status", f"{ROOT}/demand"
GRID = {"to": "demand", "topic": "telegraf/+/grid", "value": "fields.load"}


class Fed(OfflineDaemon):
    """Its inputs' clock moves only when it is told to."""

    def __init__(self, folder, monkeypatch, inputs, **settings):
        super().__init__(folder, small_fleet(), Settings(fleet="-", inputs=inputs, **settings))
        self.moment = Moment(time.monotonic() // 1, time.time())  # whole, so that sums are exact
        monkeypatch.setattr(intake, "now", lambda: self.moment)

    def wait(self, seconds):
        self.moment = Moment(*(each + seconds for each in self.moment))

    def unused(self, after_s=60):
        self.wait(after_s)
        self.intake.tend()
        alarm = self.controller.alarms.get(Kind.INPUT_UNUSED)
        return alarm and alarm.why

    @property
    def offline(self):
        return self.view.status()["offline"]

    @property
    def demand_mw(self):
        return self.controller.demands.mw[0] if self.controller.demands.complete else None


@pytest.fixture
async def fed(tmp_path, monkeypatch):
    return lambda *inputs, **settings: Fed(tmp_path, monkeypatch, inputs, **settings)


@pytest.mark.parametrize(
    "payload",
    [
        b'{"online": false, "mw": NaN}',
        b'{"online": false, "timestamp": "yesterday"}',
        b'{"online": false, "timestamp": "2026-01-01T00:00:00"}',
        b'{"online": false, "max_mw": "none"}',
        b'{"online": false, "reachable": "maybe"}',
        b'{"online": false, "why": "d\xe9faut"}',
        b'{"online": false, "why": "cut sho',
        b'{"online": false,}',
        b"{'online': False}",
        b"{online: false}",
        b'{"online": false, "fan": {"online": true}, "why": "cut sho',
        b'{"why": "a 12" pipe", "online": false}',
        b'[{"online": false}]',
        json.dumps('{"online": false}').encode(),
        b'{"online": false} and more',
        b'{"online": false, "dump": "' + b"x" * 100_000 + b'"}',
        b'{"online": false, "a": ' + b"[" * 5000 + b"]" * 5000 + b"}",
        '{"online": false}'.encode("utf-16"),
        b'{"online": 0}',
        b'{"online": "OFF"}',
        b"offline",
        b"false",
    ],
    ids=lambda payload: str(payload[:40]),
)
async def test_a_trip_is_saved_from_a_flawed_status_and_the_flaw_is_still_told(fed, payload):
    daemon = fed()
    daemon.hear(STATUS, payload)
    assert (daemon.offline, daemon.results()) == (["G1"], {"invalid": 1})
    assert STATUS in daemon.unused()


@pytest.mark.parametrize(
    "payload",
    [
        b'{"online": true, "fan": {"online": false}, "mw": NaN}',
        b'{"online": true, "fan": {"online": false}, "why": "cut sho',
        b"0",
        b"",
        b'{"online": null}',
    ],
)
async def test_no_trip_is_made_up(fed, payload):
    daemon = fed()
    daemon.hear(STATUS, payload)
    assert daemon.offline == []


@pytest.mark.parametrize(("stored_sequence", "offline"), [(9, ["G1"]), (0, [])])
async def test_the_same_will_counts_again_unless_the_store_is_known_to_be_old(
    fed, stored_sequence, offline
):
    daemon = fed()
    will = {"online": False, "timestamp": daemon.moment.wall_s - 30}
    daemon.hear(STATUS, will)
    await daemon.step(Demand(300))
    daemon.hear(STATUS, {"online": True, "timestamp": daemon.moment.wall_s})
    daemon.intake.connect()  # before it has seen whether the broker retained that
    daemon.intake.judge_store(stored_sequence)
    daemon.hear(STATUS, will, retained=True)
    assert daemon.offline == offline


@pytest.mark.parametrize("rest", ['"t": "noon"', '"t": 1, "x": NaN', '"t": 9e9', '"x": 1'])
async def test_nor_is_a_mapped_trip_lost(fed, rest):
    daemon = fed({"to": "units/G1/online", "topic": "plc", "value": "run", "timestamp": "t"})
    daemon.hear("plc", f'{{"run": 0, {rest}}}'.encode())
    assert daemon.offline == ["G1"]


@pytest.mark.parametrize(
    ("payload", "offline"),
    [
        (b'{"id": 1, "s": {"run": false}, "why": "cut sho', ["G1"]),
        (b'{"id": 1, "s": {"run": 0', ["G1"]),
        (b'{"id": 1, "s": {"run": "off"},}', ["G1"]),
        (b'{"x": nan, "y": , "z": [1, {"run": 1}], "id": 1, "s": {"run": false}}', ["G1"]),
        (b"{'id': 1, 's': {'run': False}}", ["G1"]),
        (b"{id: 1, s: {run: off}}", ["G1"]),
        (b'{"id": 1, "s": {"run": 0}, "mw": 1' + b"0" * 400 + b"}", ["G1"]),
        (b'{"id": 1, "s": {"run": true}, "fan": {"run": false},', []),
        (b'{"s": {"run": false}, "id": 1', []),  # it may have been 12
    ],
    ids=lambda each: str(each[:40]),
)
async def test_a_mapped_trip_is_saved_from_broken_json(fed, payload, offline):
    plc = {"topic": "plc", "select": "id == `1`"}
    daemon = fed(
        plc | {"to": "units/G1/mw", "value": "mw"},
        plc | {"to": "units/G1/online", "value": "s.run"},
    )
    daemon.hear("plc", payload)
    assert daemon.offline == offline
    assert "not JSON" in daemon.unused()


@pytest.mark.parametrize("select", [None, "breaker != null"])
@pytest.mark.parametrize("trip", [b'{"online": false}', b'{"online": false, "mw": NaN}'])
async def test_a_breaker_mapped_on_the_status_topic_hides_no_standard_trip(fed, select, trip):
    daemon = fed({"to": "units/G1/online", "topic": STATUS, "select": select, "value": "breaker"})
    seen = []
    for status in (trip, {"breaker": 1}, {"online": True}, {"breaker": 0, "online": True}):
        daemon.hear(STATUS, status)
        seen.append(daemon.offline)
    assert seen == [["G1"], ["G1"], [], ["G1"]]


@pytest.mark.parametrize("value", ["online", "@"])
async def test_a_mapping_gives_the_status_topic_its_own_words(fed, value):
    daemon = fed({"to": "units/G1/online", "topic": STATUS, "value": value, "on_words": ["up"]})
    for word, offline in (("off", ["G1"]), ("up", [])):
        daemon.hear(STATUS, word if value == "@" else {value: word})
        assert daemon.offline == offline


@pytest.mark.parametrize(
    ("inputs", "breaker", "other"),
    [
        ([{"topic": "breaker"}, {"topic": "available"}], ("breaker", "%s"), ("available", "%s")),
        ([{"topic": "g1/+"}], ("g1/breaker", "%s"), ("g1/available", "%s")),
        ([{"topic": "breaker"}], ("breaker", "%s"), (STATUS, '{"online": %s}')),
        (
            [{"topic": "plc", "value": "a"}, {"topic": "plc", "value": "b"}],
            ("plc", '{"a": %s}'),
            ("plc", '{"b": %s}'),
        ),
    ],
)
async def test_a_unit_is_off_while_any_source_says_so(fed, inputs, breaker, other):
    daemon = fed(*({"to": "units/G1/online"} | entry for entry in inputs))
    for (topic, form), word, offline in [
        (breaker, "false", ["G1"]),
        (other, "true", ["G1"]),
        (breaker, "true", []),
    ]:
        daemon.hear(topic, (form % word).encode())
        assert daemon.offline == offline


async def test_a_source_that_has_left_the_settings_does_not_keep_a_unit_off_for_ever(fed):
    before = fed({"to": "units/G1/online", "topic": "old"})
    before.hear("old", b"off")
    after = fed({"to": "units/G1/online", "topic": "new"})
    after.controller.restore(before.controller.snapshot(before.moment), after.moment)
    after.intake.tend()
    assert after.offline == ["G1"]
    after.hear("new", b"on")
    assert after.offline == []


@pytest.mark.parametrize("topic", ["#", "basepoint/#", "+/+/#", f"{ROOT}/#"])
async def test_a_wide_mapping_neither_swallows_our_topics_nor_reads_our_outputs(fed, topic):
    daemon = fed({"to": "demand", "topic": topic, "value": "mw"})
    daemon.hear(STATUS, {"online": False, "mw": 0})
    daemon.hear(DEMAND, 250)
    for output in (f"{ROOT}/units/G2/setpoint", "basepoint-shadow/north/units/G2/setpoint"):
        daemon.hear(output, {"mw": 5})
    assert (daemon.offline, daemon.demand_mw, daemon.results()) == (["G1"], 250, {"accepted": 2})


async def test_a_mapping_that_spells_out_a_standard_topic_takes_only_its_own_part(fed):
    daemon = fed(
        {"to": "demand", "topic": DEMAND, "scale": 1e-3},
        {"to": "units/{unit}/max_mw", "topic": f"{ROOT}/units/{{unit}}/status", "value": "cap"},
    )
    daemon.hear(DEMAND, 250_000)
    daemon.hear(STATUS, {"online": False, "cap": 90, "max_mw": 1})
    assert (daemon.demand_mw, daemon.offline) == (250, ["G1"])
    assert daemon.controller.units.limits_mw(0) == (20, 90)


async def test_a_trip_and_a_return_are_logged_and_journaled(fed):
    daemon = fed()
    with capture_logs() as lines:
        for status in (
            {"online": False},
            {"online": False},
            {"online": True},
            {"reachable": False},
        ):
            daemon.hear(STATUS, status)
    assert [(line["event"], line["unit"]) for line in lines] == [
        ("a unit has tripped", "G1"),
        ("a unit is back online", "G1"),
        ("a unit cannot be reached", "G1"),
    ]
    await daemon.recorder.close()
    with open_journal(daemon.view.state_dir) as journal:
        kinds = [event.kind for event in journal.happenings(Span())]
    assert kinds == ["trip", "return", "unreachable", "stop"]


async def test_a_refusal_that_lasts_is_an_alarm_with_its_topic_cause_and_cure(fed):
    daemon = fed()
    slow = {"mw": 40, "timestamp": daemon.moment.wall_s - 600}
    daemon.hear(STATUS, slow)
    assert daemon.unused(after_s=59) is None
    daemon.hear(STATUS, {"online": True})  # which is no cure for the output
    why = daemon.unused(after_s=1)
    assert all(part in why for part in (STATUS, "600 s ago", "stale", "use_arrival_time"))
    daemon.hear(STATUS, {"mw": 40})
    assert daemon.unused() is None


async def test_arrival_time_stands_in_for_a_bad_clock_on_the_topics_that_are_listed(fed):
    daemon = fed(use_arrival_time=[f"{ROOT}/units/G1/+"])
    for unit in ("G1", "G2"):
        daemon.hear(f"{ROOT}/units/{unit}/status", {"mw": 40, "timestamp": time.time() - 600})
    assert daemon.results() == {"accepted": 1, "stale": 1}
    assert daemon.view.measured_mw()[0] == 40


async def test_the_alarm_ends_when_the_topic_is_cleared_or_long_silent(fed):
    daemon = fed()
    for name in ("G8", "G9"):
        daemon.hear(f"{ROOT}/units/{name}/status", {"online": True}, retained=True)
    daemon.hear(f"{ROOT}/units/G8/status", b"")
    assert ("G8" in daemon.unused(), "G9" in daemon.unused()) == (False, True)
    assert daemon.unused(unused.FORGOTTEN_AFTER_S) is None


async def test_a_source_that_sends_nothing_but_empty_messages_is_told(fed):
    daemon = fed()
    for topic in (STATUS, DEMAND) * 2:
        daemon.hear(topic, b"")
    assert STATUS in daemon.unused()


async def test_a_flood_of_strays_does_not_hide_a_real_source(fed):
    daemon = fed()
    for number in range(3000):
        daemon.hear(f"{ROOT}/units/U{number}/status", {"online": True})
        daemon.hear(f"{ROOT}/units/V{number}/status", b"?")
    daemon.hear(STATUS, b"?")
    assert daemon.unused().startswith(STATUS)


async def test_an_entry_that_never_finds_anything_and_a_forecast_with_no_plan_are_told(fed):
    entry = {"to": "units/{unit}/mw", "topic": "t", "select": "nmae == '{unit}'", "value": "v"}
    daemon = fed(entry)
    daemon.hear("t", {"name": "G1", "v": 50})
    daemon.hear(f"{ROOT}/forecast", {"points": [{"timestamp": time.time() + 60, "mw": 300}]})
    assert all(part in daemon.unused() for part in ("inputs[0]", "look_ahead_s"))
    daemon.hear("t", {"nmae": "G2", "v": 50})
    daemon.hear(f"{ROOT}/forecast", b"")
    assert daemon.unused() is None


def load(mw, **more):
    return {"fields": {"load": mw}, "name": "grid"} | more


async def test_two_hosts_that_take_turns_are_told_and_one_is_kept_until_it_falls_silent(fed):
    daemon, seen = fed(GRID), []
    for _ in range(10):
        for host, mw in (("a", 200), ("b", 60)):
            daemon.wait(5)
            daemon.hear(f"telegraf/{host}/grid", load(mw))
            seen.append(daemon.demand_mw)
    assert seen == [200, 60, *[200] * 18]
    assert all(
        part in daemon.unused(0) for part in ("telegraf/b/grid", "telegraf/a/grid", "sum_of")
    )
    daemon.wait(61)
    daemon.hear("telegraf/b/grid", load(61))
    assert (daemon.demand_mw, daemon.unused()) == (61, None)


async def test_a_sum_of_hosts_waits_for_them_all_and_takes_no_more(fed):
    daemon, seen = fed(GRID | {"sum_of": 2}), []
    for host, mw in (("a", 200), ("a", 201), ("b", 60), ("a", 202), ("c", 5)):
        daemon.hear(f"telegraf/{host}/grid", load(mw))
        seen.append(daemon.demand_mw)
    assert seen == [None, None, 261, 262, 262]
    assert daemon.unused().startswith("telegraf/c/grid")


async def test_a_meter_that_waited_for_the_rest_of_its_sum_is_not_called_unused(fed):
    daemon = fed(GRID | {"sum_of": 2})
    for host in "ab":
        daemon.hear(f"telegraf/{host}/grid", load(100))
    assert (daemon.demand_mw, daemon.unused()) == (200, None)


async def test_a_batch_is_read_in_order_by_host_and_its_other_measurements_passed_over(fed):
    daemon = fed(GRID | {"sum_of": 2})
    batch = [load(mw, tags={"host": host}) for host, mw in (("x", 1), ("y", 60), ("x", 200))]
    batch.append({"fields": {"volts": 230}, "name": "bus"})
    daemon.hear("telegraf/all/grid", json.dumps({"metrics": batch}).encode() + b"\0")
    assert (daemon.demand_mw, daemon.results()) == (260, {"accepted": 3})


@pytest.mark.parametrize(
    ("keys", "payload", "ceiling_mw", "is_told"),
    [
        ({}, b"", 80, True),
        ({}, b"offline", 80, True),
        ({}, b"off", 200, False),
        ({"empty": "ignore"}, b"", 80, False),
        ({"empty": "lift"}, b"", 200, False),
        ({"empty": 0}, b"\0", 0, False),
    ],
)
async def test_each_mapping_says_what_empty_means(fed, keys, payload, ceiling_mw, is_told):
    daemon = fed({"to": "units/G1/max_mw", "topic": "cap"} | keys)
    daemon.hear("cap", 80)
    daemon.hear("cap", payload)
    assert daemon.controller.units.limits_mw(0)[1] == ceiling_mw
    assert bool(daemon.unused()) == is_told


async def test_empty_can_mean_off_whatever_the_paths(fed):
    entry = {"to": "units/G1/online", "topic": "t", "select": "a", "value": "b", "quality": "q"}
    daemon = fed(entry | {"empty": False})
    daemon.hear("t", b"")
    assert daemon.offline == ["G1"]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"to": "demand", "empty": "lift"}, "empty cannot be lift for demand"),
        ({"to": "units/G1/online", "empty": 0}, "empty cannot be 0"),
        ({"to": "demand", "empty": "zero"}, "it must be refuse, ignore"),
        ({"to": "units/G1/mw", "sum_of": 2}, "only for demand"),
        ({"to": "demand", "timezone": "Paris"}, "not a time zone"),
    ],
)
def test_a_mapping_that_makes_no_sense_is_refused(entry, cause):
    with pytest.raises(ValidationError, match=cause):
        Settings(fleet="-", inputs=[entry | {"topic": "t"}])


def test_a_shadow_never_makes_up_for_a_stuck_unit():
    assert Settings(fleet="-").policy.cover_stuck_units
    assert not Settings(fleet="-", shadow=True).policy.cover_stuck_units
