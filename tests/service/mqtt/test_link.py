"""One connection, against Mosquitto."""

import asyncio
from itertools import pairwise, permutations

import pytest
from paho.mqtt.client import MQTTMessage

from basepoint.service.inputs.decoding import MAX_LARGE_BYTES
from basepoint.service.mqtt.gaps import Gaps
from basepoint.service.mqtt.link import MOST_BYTES, AtMostOnce, BrokerError, Message, connect
from basepoint.service.mqtt.retained import until
from basepoint.service.settings.commands import BrokerSettings
from tests.support.certificates import make_certificate
from tests.support.daemon import Recorder
from tests.support.servers import HOST, PATIENCE_S, Mosquitto, free_port, is_listening

SCHEMES = ("mqtt", "mqtts", "ws", "wss")


async def test_messages_at_qos_0_go_out_in_order_among_the_others(tmp_path):
    sent = [(AtMostOnce if n % 50 else Message)("t", b"%d" % n) for n in range(400)]
    heard = asyncio.Queue()
    with Mosquitto(tmp_path, "log_type all") as broker:
        async with connect(BrokerSettings(broker=broker.url), heard.put_nowait) as link:
            await link.listen(["t"])
            link.send(sent)
            await link.flush()
            assert [await heard.get() for _ in sent] == sent
    received = [line for line in broker.log.splitlines() if "Received PUBLISH" in line]
    assert ["q0" in line for line in received] == [type(each) is AtMostOnce for each in sent]


@pytest.fixture(scope="module")
def ports(tmp_path_factory):
    """A broker with a port for each scheme."""
    folder = tmp_path_factory.mktemp("ports")
    make_certificate(folder, "broker", ca := make_certificate(folder, "ca"))
    ports, lines = {scheme: free_port() for scheme in ("mqtts", "ws", "wss")}, []
    for scheme, port in ports.items():
        lines += [f"listener {port} {HOST}", "socket_domain ipv4"]
        if scheme != "mqtts":
            lines.append("protocol websockets")
        if scheme != "ws":
            lines += [f"certfile {folder / 'broker.pem'}", f"keyfile {folder / 'broker.key'}"]
    with Mosquitto(folder, *lines) as broker:
        broker.wait_until(lambda: all(map(is_listening, ports.values())), "every port")

        def settings(scheme, spoken):
            port = ports.get(spoken, broker.port)
            ca_file = ca if scheme in ("mqtts", "wss") else None
            return BrokerSettings(broker=f"{scheme}://{HOST}:{port}", ca_file=ca_file)

        yield settings


@pytest.mark.parametrize("scheme", SCHEMES)
async def test_small_and_large_messages_pass_over_each_scheme(ports, scheme):
    sent = [Message("t", b"x" * size) for size in (*range(1, 300), 9000, 1)]
    heard = asyncio.Queue()
    async with connect(ports(scheme, scheme), heard.put_nowait) as link:
        await link.listen(["t"])
        link.send(sent)
        await link.flush()
        assert [await heard.get() for _ in sent] == sent


@pytest.mark.parametrize(("scheme", "spoken"), list(permutations(SCHEMES, 2)))
async def test_a_url_with_the_wrong_scheme_is_told_the_right_one(ports, scheme, spoken):
    with pytest.raises(BrokerError, match=f"the port speaks .*; use {spoken}://"):
        async with connect(ports(scheme, spoken)):
            pass


def test_a_websocket_has_a_path_which_is_never_shown():
    assert BrokerSettings(broker="ws://host").address == ("ws", "host", 80, "/mqtt")
    address = BrokerSettings(broker="wss://user:word@host/ws?token=s3cret").address
    assert (address.path, str(address)) == ("/ws?token=s3cret", "wss://host:443")
    for url in ("mqtt://host/path", "ws://host/a b", "ws://user:12/34@host"):
        with pytest.raises(ValueError, match="it must be mqtt://"):
            BrokerSettings(broker=url)


async def test_a_frozen_broker_is_said_not_to_answer(tmp_path):
    with Mosquitto(tmp_path) as broker:
        broker.freeze()
        with pytest.raises(BrokerError, match=r"it does not answer$"):
            async with connect(BrokerSettings(broker=broker.url, keepalive_s=1)):
                pass


@pytest.mark.parametrize(("version", "topics"), [("3.1.1", ["huge", "next"]), ("5", ["next"])])
async def test_a_huge_message_is_never_held_whole_and_the_next_one_comes(tmp_path, version, topics):
    heard = []
    with Mosquitto(tmp_path) as broker, Recorder(broker.port, "none") as client:
        client.publish("/huge", b"9" * 5 * MOST_BYTES, retain=True)
        client.publish("/next", b"1", retain=True)
        settings = BrokerSettings(broker=broker.url, mqtt_version=version, keepalive_s=60)
        async with connect(settings, heard.append) as link:
            await link.listen(["huge", "next"])
            assert await until(lambda: heard and heard[-1].topic == "next", PATIENCE_S)
    assert [message.topic for message in heard] == topics
    assert all(MAX_LARGE_BYTES < len(each.payload) < 1.2 * MOST_BYTES for each in heard[:-1])


@pytest.mark.parametrize(
    ("ids", "dropped"),
    [
        pytest.param([*range(1, 30), 130, 131, 140], 108, id="two gaps"),
        pytest.param([*range(1, 30), 31, 33], 0, id="overlapping filters"),
        pytest.param([*range(1, 65_536), 1, 2], 0, id="round the end"),
        pytest.param([*range(1, 65_531), 5], 9, id="a gap round the end"),
        pytest.param([*range(1, 30), 4, 5, 30], 0, id="ids that are used again"),
        pytest.param([*range(1, 2000), 1, 2], 0, id="ids that start again"),
        pytest.param([*range(500, 5000, 50)], 0, id="ids that are shared with other clients"),
    ],
)
def test_only_a_gap_in_ids_that_count_up_is_a_loss(ids, dropped):
    gaps = Gaps()
    for read, (last, new) in enumerate(pairwise([0, *ids]), 1):
        if new != last + 1:
            gaps.note(MQTTMessage(last, b"t"), MQTTMessage(new, b"t"), ["t"], read)
    assert gaps.dropped == dropped
