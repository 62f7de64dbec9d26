"""Nodes that bend the rules are believed in the end, and their bad news is never passed over."""

import pytest

from basepoint.service.inputs.decoding import PayloadError
from basepoint.service.inputs.sparkplug import codec, values
from basepoint.service.inputs.sparkplug.node import Life, Node
from tests.support.sparkplug import metric, payload


class Edge:
    """A node with the device `hall`, and the host's view of it."""

    def __init__(self, clock=lambda verb, now_s: now_s):
        self.clock, self.now_s, self.seq, self.session, self.value = clock, 1e6, 0, 0, 0
        self.host, self.answers, self.asked = Node({"hall": {"x"}}, 2.0, self.now_s), True, 0

    def send(self, verb, *metrics, **keys):
        stamp_ms = round(self.clock(verb, self.now_s) * 1000)
        data = payload(*metrics, seq=self.seq, timestamp=stamp_ms, **keys)
        self.seq = (self.seq + 1) % 256
        return self.host.hear(verb, "hall" * (verb[0] == "D"), data, self.now_s)

    def bear(self):
        self.seq = 0
        self.send("NBIRTH", metric("bdSeq", "Int64", self.session))
        self.send("DBIRTH", metric("x", "Int32", self.value, alias=1))
        return self

    def die(self, session):
        self.host.hear("NDEATH", "", payload(metric("bdSeq", "Int64", session)), self.now_s)

    def change(self, value, **keys):
        self.value = value
        return self.send("DDATA", metric(None, "Int32", value, alias=1), **keys)

    def wait(self, seconds, step_s=0.1, act=lambda: None):
        for _ in range(round(seconds / step_s)):
            self.now_s += step_s
            act()
            self.host.tend(self.now_s)
            if self.host.should_ask(self.now_s):
                self.asked += 1
                if self.answers:
                    self.bear()

    @property
    def believed(self):
        birth = self.host.births.get("hall")
        return birth and birth.latest["x"].value


CLOCKS = {
    "sound": lambda verb, now_s: now_s,
    "none": lambda verb, now_s: 0,
    "stopped": lambda verb, now_s: 5,
    "whole seconds": lambda verb, now_s: now_s // 1,
    "a slow device": lambda verb, now_s: now_s - 60 * (verb == "DDATA"),
    "a ready-made DBIRTH": lambda verb, now_s: 5 if verb == "DBIRTH" else now_s,
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_whatever_its_clock_a_fast_node_is_believed_again_after_a_loss(clock):
    edge = Edge(CLOCKS[clock]).bear()
    for _ in range(2):
        edge.wait(9, 0.02, lambda: edge.change(1 - edge.value))
        edge.seq = (edge.seq + 1) % 256
    edge.wait(9, 0.02, lambda: edge.change(1 - edge.value))
    asked = edge.asked
    for _ in range(600):
        edge.wait(0.001, 0.001, lambda: edge.change(1 - edge.value))
        assert edge.believed == edge.value
    assert edge.asked == asked < 10


def test_a_gap_is_not_filled_by_the_next_lap_and_what_waits_is_bounded():
    edge = Edge().bear()
    edge.seq += 1
    assert not any(x.is_in_order for value in range(600) for x in edge.change(value))
    edge.bear().seq += 1
    for value in range(5):
        edge.change(value, body=bytes(2_000_000))
    assert "too much waited" in edge.host.why_unknown


def test_what_waits_has_the_last_word_and_is_still_read_once_the_gap_is_given_up():
    edge = Edge().bear()
    edge.answers, edge.seq = False, 4
    edge.change(4)
    edge.seq = 2
    assert [(x.value, x.is_in_order) for x in edge.change(2)] == [(2, True), (4, False)]
    edge.wait(3)
    assert [(x.value, x.is_in_order) for x in edge.change(5)] == [(5, False)]


def test_a_node_whose_clock_goes_back_is_doubted_at_once():
    edge = Edge().bear()
    edge.wait(5)
    edge.clock = lambda verb, now_s: now_s - 3600
    edge.change(7)
    assert edge.believed is None
    edge.wait(0.1)
    assert edge.believed == 7


@pytest.mark.parametrize("answers", [True, False])
def test_a_death_with_another_bdseq_is_put_to_the_node(answers):
    edge = Edge().bear()
    edge.answers = answers
    edge.die(session=255)
    assert edge.believed == 0
    edge.wait(2.5)
    assert (edge.host.life is Life.ALIVE) == answers
    edge.change(3)
    assert edge.believed == 3


def test_a_quick_restart_with_the_same_bdseq_needs_no_request():
    edge = Edge().bear()
    edge.answers = False
    edge.wait(1)
    edge.die(session=0)
    edge.wait(0.3)
    assert edge.bear().believed == 0


@pytest.mark.parametrize(("answers", "asked"), [(True, 1), (False, 2)])
def test_a_last_device_birth_that_is_lost_is_asked_for_but_not_for_ever(answers, asked):
    edge = Edge()
    edge.answers = answers
    edge.send("NBIRTH")
    edge.wait(100)
    assert (edge.asked, edge.believed) == (asked, 0 if answers else None)


@pytest.mark.parametrize(
    ("kind", "field", "raw", "meant"),
    [
        ("Int16", "int_value", 2**16 - 250, -250),
        ("Int16", "int_value", 2**32 - 250, -250),
        ("Int32", "long_value", 2**64 - 250, -250),
        ("Int64", "long_value", 2**32 - 250, 2**32 - 250),
        ("Int64", "int_value", 2**32 - 250, -250),
        ("Int16", "int_value", 70_000, None),
        ("Int16", "int_value", 2**32 - 40_000, None),
        ("UInt16", "int_value", 2**32 - 1, None),
        ("UInt32", "long_value", 2**32 + 5, None),
    ],
)
def test_a_number_that_does_not_fit_its_type_is_refused_and_not_wrapped(kind, field, raw, meant):
    sent, datatype = codec.new_payload().metrics.add(**{field: raw}), values.datatype_named(kind)
    if meant is None:
        with pytest.raises(PayloadError, match=f"does not fit its {kind}"):
            values.read(sent, datatype)
    else:
        assert values.read(sent, datatype) == meant


def test_a_birth_with_its_value_in_the_wrong_field_does_not_spoil_the_command():
    written = codec.new_payload().metrics.add()
    values.write(written, values.Declared("x", None, values.UINT32, "string_value"), 5.0, None)
    assert written.int_value == 5


def test_a_birth_that_a_death_overtook_is_not_believed_however_many_come():
    edge = Edge()
    edge.die(session=0)
    for earlier_s in (0.5, 1):
        edge.clock = lambda verb, now_s, earlier_s=earlier_s: now_s - earlier_s
        assert edge.bear().believed is None


@pytest.mark.parametrize(("later_s", "believed"), [(0, 7), (1, None)])
def test_a_device_birth_may_overtake_its_own_node_birth_but_no_other(later_s, believed):
    edge = Edge(lambda verb, now_s: now_s + later_s * (verb == "DBIRTH"))
    edge.seq = 1
    edge.send("DBIRTH", metric("x", "Int32", 7, alias=1))
    edge.seq = 0
    edge.send("NBIRTH")
    assert edge.believed == believed
