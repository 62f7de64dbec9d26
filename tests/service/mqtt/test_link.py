"""One connection, against Mosquitto."""

import asyncio
import contextlib
import socket
from itertools import pairwise, permutations

import pytest
from paho.mqtt.client import MQTTMessage, _WebsocketWrapper

from basepoint.service.inputs.decoding import MAX_LARGE_BYTES
from basepoint.service.mqtt.frames import Frames
from basepoint.service.mqtt.gaps import Gaps
from basepoint.service.mqtt.link import MOST_BYTES, AtMostOnce, BrokerError, Message, connect
from basepoint.service.settings.commands import BrokerSettings
from tests.support.certificates import make_certificate
from tests.support.daemon import Recorder
from tests.support.relay import MqttRelay
from tests.support.servers import HOST, Mosquitto, free_port, is_listening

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


async def test_messages_that_are_waiting_are_read_in_one_turn_of_the_loop(tmp_path):
    heard = []
    with Mosquitto(tmp_path) as broker, Recorder(broker.port, "none") as client:
        async with connect(BrokerSettings(broker=broker.url, keepalive_s=60), heard.append) as link:
            await link.listen(["t"])
            for number in range(15):
                client.publish("/t", number)
            client.await_round_trip()
            while not heard:  # noqa: ASYNC110
                await asyncio.sleep(0)
            assert len(heard) == 15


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


def test_frames_are_read_whatever_pieces_they_come_in_and_a_ping_is_answered():
    data = bytes(range(200))
    stream = (
        b"\x02\x01" + data[:1] + b"\x89\x02hi" + b"\x00\x00" + b"\x00\x7e\x00\xc4" + data[1:197]
    )
    stream += b"\x80\x7f" + (3).to_bytes(8) + data[197:] + b"\x88\x00"
    near, far = socket.socketpair()
    with near, far:
        near.setblocking(False)
        websocket = object.__new__(_WebsocketWrapper)
        websocket._socket, websocket._sendbuffer = near, bytearray()
        frames, pieces = Frames(websocket), []
        for byte in stream:
            far.send(bytes([byte]))
            with contextlib.suppress(BlockingIOError):
                pieces.append(frames.recv(64))
        pong = far.recv(64)
    assert pieces == [*(bytes([byte]) for byte in data), b""]
    assert (pong[:2], pong[6] ^ pong[2], pong[7] ^ pong[3]) == (b"\x8a\x82", *b"hi")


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


@pytest.mark.parametrize(
    ("scheme", "version", "is_heard"), [("mqtt", "3.1.1", 1), ("wss", "3.1.1", 1), ("mqtt", "5", 0)]
)
async def test_a_huge_message_is_never_held_whole_and_the_next_one_comes(
    ports, scheme, version, is_heard
):
    heard, most_bytes = [], 2**19
    settings = ports(scheme, scheme).model_copy(update={"mqtt_version": version, "keepalive_s": 60})
    async with (
        connect(ports("mqtt", "mqtt")) as other,
        connect(settings, heard.append, most_bytes=most_bytes) as link,
    ):
        await link.listen(["huge", "next"])
        other.send([Message("huge", b"9" * 5 * most_bytes), Message("next", b"1")])
        while not (heard and heard[-1].topic == "next"):
            await other.round_trip()  # Mosquitto writes to a WebSocket only when it is woken
    assert [message.topic for message in heard] == ["huge"] * is_heard + ["next"]
    assert all(most_bytes < len(each.payload) < 2.1 * most_bytes for each in heard[:-1])
    assert MOST_BYTES > MAX_LARGE_BYTES  # so what is left of one is refused as an input


async def test_a_slow_message_is_waited_for_unless_it_is_too_large_and_then_it_is_named(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        MqttRelay(broker.port, bytes_per_s=20_000) as relay,
        Recorder(broker.port, "none") as client,
    ):
        client.publish("/large", b"9" * 25_000, retain=True)
        client.publish("/huge", b"9" * 2 * MOST_BYTES, retain=True)
        heard = []
        with pytest.raises(BrokerError, match=r"of 8388\d+ bytes on huge holds up all others"):
            async with connect(
                BrokerSettings(broker=relay.url, keepalive_s=60), heard.append
            ) as link:
                link.timeout = 1.0  # of the watchdog alone
                for topic in ("large", "huge"):
                    await link.listen([topic])
                    await link.round_trip()
    assert [message.topic for message in heard] == ["large"]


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


async def test_messages_that_a_fetch_brings_at_qos_0_are_not_taken_for_lost(tmp_path):
    heard = []

    async def hear(link, count):
        wanted = len(heard) + count
        link.send([Message("s/a", b"1")] * count)
        while len(heard) < wanted:
            await link.round_trip()

    with Mosquitto(tmp_path) as broker:
        async with connect(BrokerSettings(broker=broker.url), heard.append) as link:
            await link.listen(["s/+"])
            await hear(link, 20)
            await link.listen(["s/a"], briefly_at=0)
            await hear(link, 8)
            await link.ignore(["s/a"])
            await hear(link, 1)
            assert link.gaps.dropped == 0
