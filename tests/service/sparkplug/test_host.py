"""Metrics as inputs and setpoints as commands, with no broker."""

import gzip
import time
import zlib
from argparse import Namespace

import pytest

from basepoint.control.alarms import Kind
from basepoint.control.clock import Moment
from basepoint.model.errors import InputError
from basepoint.service.inputs import intake
from basepoint.service.inputs.decoding import PayloadError
from basepoint.service.inputs.sparkplug import codec, host, values
from basepoint.service.mqtt.link import Message
from basepoint.service.settings.daemon import Settings
from tests.support.offline import OfflineDaemon
from tests.support.sparkplug import metric, payload

UNIT = {"min_mw": -10, "max_mw": 100, "cost": {"linear": 10}}
FLEET = {"name": "north", "units": [UNIT | {"id": "A"}]}
DEMAND = {"to": "demand", "metric": "site/plc:Load"}
LOAD = metric("Load", "Float", 40.1)


class Plant(OfflineDaemon):
    """It stands in for the commander's connection too, and keeps what is sent on it."""

    is_open = True

    def __init__(self, folder, monkeypatch, inputs, fleet=FLEET, commitment="advice", **keys):
        given = {"inputs": inputs, "commitment": commitment, "sparkplug": {"host_id": "h"} | keys}
        super().__init__(folder, fleet, Settings(fleet="-", **given))
        self.moment, self.seq, self.sent = Moment(time.monotonic(), time.time()), 0, []
        for module in (intake, host):
            monkeypatch.setattr(module, "now", lambda: self.moment)
        self.sparkplug._link = self
        self.sparkplug.host.expect_births(True)

    def send(self, messages):
        self.sent += [
            each for message in messages for each in codec.decode(message.payload).metrics
        ]

    def says(self, verb, *metrics, device=""):
        data, self.seq = payload(*metrics, seq=self.seq), self.seq + 1
        self.sparkplug.hear(Message(f"spBv1.0/site/{verb}/plc/{device}".rstrip("/"), data))

    def alarms(self, after_s=0):
        for wait_s in (0, min(after_s, 3), after_s):
            self.moment = Moment(*(each + wait_s for each in self.moment))
            self.sparkplug.tend()
            self.intake.tend()
        self.controller.review(self.moment)
        return {alarm.kind: alarm.why for alarm in self.controller.alarms}

    async def dispatch(self):
        self.sparkplug.send(await self.step(moment=self.moment))


@pytest.fixture
async def plant(tmp_path, monkeypatch):
    return lambda *inputs, **keys: Plant(tmp_path, monkeypatch, inputs, **keys)


async def test_a_steady_value_is_fresh_while_its_device_lives_and_stale_when_it_dies(plant):
    daemon = plant(DEMAND, {"to": "demand", "metric": "site/plc/hall:Load", "scale": -0.1})
    daemon.says("NBIRTH", LOAD)
    daemon.says("DBIRTH", metric("Load", "Int8", 156), device="hall")
    assert daemon.alarms(after_s=5000) == {}
    assert (list(daemon.controller.demands.mw), daemon.results()["accepted"]) == ([50.1], 1)
    daemon.says("DDEATH", device="hall")
    daemon.says("NDATA", metric("Load", "Float", 41))
    assert daemon.alarms() == {Kind.STALE_DEMAND: "site/plc/hall has died"}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"is_null": True}, "it is null"),
        ({"properties": {"keys": [b"Quality"], "values": [{"int_value": 500}]}}, "quality is 500"),
        ({"float_value": float("nan")}, "finite"),
        ({"datatype": 10}, "was born Float"),
        ({"is_historical": True}, None),
    ],
)
async def test_a_value_that_cannot_be_trusted_is_not_used(plant, keys, cause):
    daemon = plant(DEMAND)
    daemon.says("NBIRTH", LOAD)
    daemon.says("NDATA", metric("Load", "Float", 7) | keys)
    alarms = daemon.alarms(after_s=1000)
    assert list(daemon.controller.demands.mw) == [40.1]
    assert cause in alarms[Kind.INPUT_UNUSED] if cause else alarms == {}
    assert (Kind.STALE_DEMAND in alarms) == bool(cause)


async def test_a_metric_that_no_birth_has_is_told_with_the_nearest_name(plant):
    daemon = plant(DEMAND, {"to": "units/A/online", "metric": "site/plc:A/Runing"})
    daemon.says("NBIRTH", LOAD, metric("A/Running", "Boolean", False))
    alarms = daemon.alarms(after_s=60)
    assert all(part in alarms[Kind.INPUT_UNUSED] for part in ("plc:A/Runing", "A/Running"))
    assert Kind.UNIT_UNREACHABLE in alarms
    daemon.says("NBIRTH", LOAD, metric("A/Runing", "Boolean", True))
    assert daemon.alarms() == {}


async def test_a_trip_is_not_kept_waiting_by_a_gap_but_a_return_is(plant):
    daemon = plant({"to": "units/A/online", "metric": "site/plc:State", "off_words": ["Fault"]})
    daemon.says("NBIRTH", metric("State", "String", "On"))
    daemon.seq += 1
    for word in ("Fault", "On"):
        daemon.says("NDATA", metric("State", "String", word))
        assert daemon.view.status()["offline"] == ["A"]


@pytest.mark.parametrize("keys", [{}, {"is_null": True}])
async def test_a_steady_value_that_is_refused_keeps_its_alarm(plant, keys):
    daemon = plant({"to": "units/A/online", "metric": "site/plc:State"})
    daemon.says("NBIRTH", metric("State", "String", "Fault") | keys)
    assert Kind.INPUT_UNUSED in daemon.alarms(after_s=5000)


async def test_a_device_birth_that_is_always_refused_is_told_with_its_cause(plant):
    daemon = plant({"to": "demand", "metric": "site/plc/hall:Load"})
    daemon.says("NBIRTH")
    daemon.sparkplug.hear(Message("spBv1.0/site/DBIRTH/plc/hall", b"{}"))
    daemon.says("NDATA")
    assert "looks like JSON" in daemon.alarms(after_s=60)[Kind.STALE_DEMAND]


async def test_a_state_that_is_handed_over_does_not_undo_a_trip_or_a_death(plant):
    meter = {"to": "demand", "metric": "site/plc/meter:Load"}
    daemon = plant(meter, {"to": "units/A/online", "metric": "site/plc:On"})
    daemon.says("NBIRTH", metric("On", "Boolean", True))
    daemon.says("DBIRTH", LOAD, device="meter")
    await daemon.dispatch()
    before = daemon.controller.snapshot(daemon.moment)
    daemon.says("NDATA", metric("On", "Boolean", False))
    daemon.says("DDEATH", device="meter")
    daemon.alarms()
    daemon.controller.take_over(before, daemon.moment)
    assert Kind.STALE_DEMAND in daemon.alarms()
    assert daemon.view.status()["offline"] == ["A"]


async def test_a_setpoint_that_does_not_fit_is_an_alarm_and_is_sent_after_a_birth(plant):
    daemon = plant(DEMAND, setpoints=[{"metric": "site/plc:{unit}", "scale": 1000}])
    daemon.says("NBIRTH", LOAD, metric("A", "Int16", 0))
    await daemon.dispatch()
    assert "40,100 does not fit its Int16" in daemon.alarms()[Kind.COMMAND_FAILURE]
    assert daemon.sent == []
    daemon.says("NBIRTH", LOAD, metric("A", "Int32", 0, alias=4))
    await daemon.step(moment=daemon.moment)
    assert daemon.alarms() == {}
    assert [(each.alias, each.datatype, each.int_value) for each in daemon.sent] == [(4, 3, 40_100)]


async def test_a_start_goes_out_as_a_command_and_a_steady_available_does_not_undo_a_trip(plant):
    fleet = {"name": "north", "units": [UNIT | {"id": "A", "min_mw": 5, "starts": {"cost": 1}}]}
    flags = [{"to": f"units/A/{x}", "metric": f"site/plc:{x}"} for x in ("online", "available")]
    order = {"metric": "site/plc:{unit}", "run": 2, "stop": 1}
    daemon = plant(DEMAND, *flags, fleet=fleet, commitment="command", commands=[order])
    state = metric("online", "Boolean", False), metric("available", "Boolean", True)
    daemon.says("NBIRTH", LOAD, *state, metric("A", "UInt8", 0))
    await daemon.dispatch()
    for is_online in (True, False):
        daemon.says("NDATA", metric("online", "Boolean", is_online))
        await daemon.dispatch()
    assert Kind.UNIT_TRIPPED in daemon.alarms(after_s=600)
    daemon.says("NBIRTH", LOAD, *state, metric("A", "UInt8", 0))  # nor does a birth
    await daemon.dispatch()
    assert Kind.UNIT_TRIPPED in daemon.alarms()
    assert [(each.name, each.int_value) for each in daemon.sent] == [(b"A", 2)]

    restarted = plant(DEMAND, *flags, fleet=fleet, commitment="command", commands=[order])
    restarted.controller.restore(daemon.controller.snapshot(restarted.moment), restarted.moment)
    restarted.sparkplug.tend()
    restarted.says("NBIRTH", LOAD, *state, metric("A", "UInt8", 0))
    assert Kind.UNIT_TRIPPED in restarted.alarms(after_s=1000)
    for is_available in (False, True):
        restarted.says("NDATA", metric("available", "Boolean", is_available))
    assert Kind.UNIT_TRIPPED not in restarted.alarms()


@pytest.mark.parametrize(
    ("kind", "value", "wide", "sent"),
    [
        ("Int16", -250.4, True, 4294967046),
        ("Int16", -250, False, 65286),
        ("Int32", -250, None, 4294967046),
        ("Int64", -1, None, 2**64 - 1),
        ("String", 1e-5, None, b"0.00001"),
        ("Int16", -250, None, "negative_integers"),
        ("Int8", 127.6, None, "does not fit"),
        ("UInt16", -1, True, "does not fit"),
        ("Float", 1e39, None, "does not fit"),
        ("Boolean", 5.0, None, "cannot be sent"),
    ],
)
def test_a_command_is_in_the_metrics_own_type_and_is_never_wrapped(kind, value, wide, sent):
    written = codec.new_payload().metrics.add()
    declared = values.Declared("x", None, values.datatype_named(kind), None)
    if isinstance(sent, str):
        with pytest.raises(PayloadError, match=sent):
            values.write(written, declared, value, wide)
    else:
        values.write(written, declared, value, wide)
        assert getattr(written, written.WhichOneof("value")) == sent


def compressed(body):
    return payload(uuid=b"SPBV1.0_COMPRESSED", body=body)


@pytest.mark.parametrize("compress", [gzip.compress, zlib.compress])
def test_a_payload_may_be_compressed_but_may_not_expand_too_far(compress):
    assert len(codec.decode(compressed(compress(payload(LOAD)))).metrics) == 1
    for data, cause in [
        (compressed(compress(bytes(10**7))), "expands to more than"),
        (compressed(compress(payload(LOAD))[:-5]), "cut short"),
        (compressed(compress(b"\x12\x00" * 100_001)), "100,001 metrics"),
        (compressed(b"plain"), "neither gzip nor zlib"),
        (payload(body=bytes(3 * 10**6)), "the limit is"),
        (b'{"mw": 5}', "looks like JSON"),
    ]:
        with pytest.raises(PayloadError, match=cause):
            codec.decode(data)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("inputs: [{to: demand, metric: 'a/b:c'}]", "add `sparkplug"),
        ("inputs: [{to: demand, metric: a/b}]", r"inputs\[0\].metric: .* GROUP/NODE:METRIC"),
        ("inputs: [{to: demand}]", "either a topic or a Sparkplug metric"),
        ("sparkplug: {}", "sparkplug.host_id: missing"),
        ("sparkplug: {host_id: h, setpoints: [{metric: 'a/b:{unit}', scal: 1}]}", "mean 'scale'"),
        ("sparkplug: {host_id: h, setpoints: [{metric: 'a/b:c'}]}", "put {unit} in the metric"),
    ],
)
def test_bad_settings_are_refused_with_their_place(tmp_path, text, cause):
    (tmp_path / "settings.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        Settings.load(Namespace(fleet="-", config=tmp_path / "settings.yaml"))
