import contextlib
import math
from zoneinfo import ZoneInfo

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from basepoint.control.events import Demand, Override, Release, UnitStatus
from basepoint.service.inputs import payloads
from basepoint.service.inputs.decoding import PayloadError, decode
from basepoint.service.inputs.stamps import PLAIN, Stamps

MIDNIGHT_S = 1_766_188_800.0
READERS = {
    "demand": lambda data: payloads.demand(data, None, False),
    "status": lambda data: payloads.status(data, "G1", False),
    "override": lambda data: payloads.override(data, "G1"),
    "forecast": payloads.forecast,
}


@pytest.mark.parametrize(
    ("kind", "payload", "event"),
    [
        ("demand", b"1263.5", Demand(1263.5)),
        ("demand", b"\xef\xbb\xbf 1263\r\n", Demand(1263.0)),
        ("demand", b'{"mw": 7}\0', Demand(7.0)),
        ("demand", b"7\n\0\0", Demand(7.0)),
        ("status", b'{"reachable": false}', UnitStatus("G1", reachable=False)),
        ("demand", b'{"mw": -5, "timestamp": null, "source": "ems"}', Demand(-5.0)),
        ("status", b'{"mw": 431}', UnitStatus("G1", mw=431.0)),
        ("status", b'{"online": false, "mw": null}', UnitStatus("G1", online=False)),
        ("status", b'{"online": true, "mw": null}', UnitStatus("G1", online=True)),
        ("status", b'{"max_mw": null, "min_mw": 5}', UnitStatus("G1", None, None, 5.0, math.inf)),
        ("override", b'{"mw": 3, "until": 1766188800}', Override("G1", 3.0, MIDNIGHT_S)),
        ("override", b"", Release("G1")),
        ("override", b"{}", Release("G1")),
    ],
)
def test_a_payload_becomes_its_event(kind, payload, event):
    assert READERS[kind](decode(payload)) == event


@pytest.mark.parametrize(
    "stamp",
    [
        1766188800,
        1766188800000,
        1766188800000000,
        1766188800000000000,
        "1766188800000000000",
        "1766188800.0",
        "2025-12-20T00:00:00Z",
        "2025-12-20t00:00:00.000000000z",
        "2025-12-20 09:00:00+09:00",
    ],
)
def test_every_form_of_timestamp_is_the_same_moment(stamp):
    assert PLAIN.read(stamp) == MIDNIGHT_S


@pytest.mark.parametrize(
    ("kind", "payload", "cause"),
    [
        ("demand", b"", "the demand is empty"),
        ("demand", b"NaN", "'NaN'; it must be a finite number"),
        ("demand", b"1e999", "finite number"),
        ("demand", b"1,263", "'1,263'"),
        ("demand", b"true", "the demand is true"),
        ("demand", b"\xff\xfe1", "not UTF-8"),
        ("demand", b'{"mw": NaN}', "not JSON: at 'NaN}'"),
        ("demand", b'{"MW": 5}', r"no mw, only \['MW'\]"),
        ("demand", b'{"mw": 5, "timestamp": "2025-12-20T00:00"}', "no time zone"),
        ("demand", b'{"mw": 5, "timestamp": true}', "must be RFC 3339"),
        ("demand", b" " * 65_536 + b"1", "the limit is 65,536"),
        ("demand", b'{"mw": 1, "a": ' + b"[" * 32 + b"]" * 32 + b"}", "nested too deeply"),
        ("demand", b"[" * 20_000 + b"]" * 20_000, "nested too deeply"),
        ("status", b"offline", "a status is an object"),
        ("status", b'{"online": 0}', "must be true or false"),
        ("status", b'{"onlien": false}', "gives none of online"),
        ("status", b'{"online": true, "max_mw": "90"}', "max_mw is '90'"),
        ("override", b'{"mw": 3, "untill": 5}', "did you mean 'until'"),
        ("override", b'{"mw": 3, "reason": 5}', "must be text"),
        (
            "forecast",
            b'{"points": [{"timestamp": 1, "mw": {"A": null}}]}',
            r"points\[0\]: mw of 'A'",
        ),
    ],
)
def test_a_refusal_names_its_cause(kind, payload, cause):
    with pytest.raises(PayloadError, match=cause):
        READERS[kind](decode(payload))


def test_a_local_time_is_read_in_the_given_zone_also_through_the_hour_that_comes_twice():
    paris = Stamps(ZoneInfo("Europe/Paris"))
    assert paris.read("2025-12-20 01:00:00") == MIDNIGHT_S
    for clocks, step_s in (("01:00 02:00 02:00 03:00", 3600), ("02:00 02:30 02:00 02:30", 1800)):
        points = [{"timestamp": f"2025-10-26 {clock}", "mw": 1} for clock in clocks.split()]
        points.insert(0, {"timestamp": "2025-10-26 00:00", "mw": 1})
        times_s = [s for s, _ in payloads.forecast({"points": points}, stamps=paris).points][1:]
        assert times_s == [times_s[0] + step_s * step for step in range(4)]


KEYS = st.sampled_from(["mw", "timestamp", "online", "min_mw", "until", "reason", "points", "x"])
LEAVES = (
    st.none() | st.booleans() | st.floats() | st.integers(-(2**63), 2**63) | st.text(max_size=9)
)
DATA = st.recursive(
    LEAVES, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner), max_leaves=8
)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(DATA.map(orjson.dumps) | st.binary(max_size=20))
def test_no_payload_raises_anything_but_a_refusal(payload):
    for read in READERS.values():
        with contextlib.suppress(PayloadError):
            assert isinstance(read(decode(payload)), tuple)
