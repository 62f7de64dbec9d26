"""A relay in front of Mosquitto that gives it another broker's habits. It speaks MQTT 3.1.1."""

import contextlib
import socket
import threading
from dataclasses import dataclass, field
from queue import Queue
from time import monotonic, sleep

from tests.support.servers import HOST

CONNECT, PUBLISH, PUBACK, SUBSCRIBE, SUBACK, UNSUBSCRIBE = 1, 3, 4, 8, 9, 10


@dataclass
class Habits:
    """They may be changed while the relay runs."""

    retained_lag_s: float = 0.0  # EMQX, HiveMQ
    wildcards_get_retained: bool = True  # not with AWS IoT or RabbitMQ
    retains: bool = True
    filters_at_once: int = 10**6  # it hangs up on more
    filters_in_all: int = 10**6  # it refuses more
    packet_bytes: int = 10**9  # it hangs up on a larger one
    bytes_per_s: int | None = None  # to the client
    redelivers: object = field(default=lambda topic, payload: False)  # marks it so
    refuses: object = field(default=lambda topic_filter: False)
    drops: object = field(default=lambda topic, payload: False)  # of live messages


class MqttRelay:
    def __init__(self, broker_port, **habits):
        self.habits, self._broker_port = Habits(**habits), broker_port
        self._server = socket.create_server((HOST, 0))
        self._sockets = [self._server]
        self.subscribed, self.unsubscribed = [], []  # the filters, on any connection
        self.port = self._server.getsockname()[1]
        self.url = f"mqtt://{HOST}:{self.port}"

    def __enter__(self):
        _in_a_thread(self._accept)
        return self

    def __exit__(self, *exception):
        for each in self._sockets:
            _shut(each)
            each.close()

    def _accept(self):
        while True:
            near = self._server.accept()[0]
            far = socket.create_connection((HOST, self._broker_port))
            self._sockets += [near, far]
            _Session(near, far, self)


class _Session:
    def __init__(self, near, far, relay):
        self._relay, self._habits, self._ends = relay, relay.habits, (near, far)
        self._locks = {near: threading.Lock(), far: threading.Lock()}
        self._filters, self._verdicts, self._late = set(), {}, Queue()
        for end, take in ((near, self._from_client), (far, self._from_broker)):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            _in_a_thread(self._read, end, take)
        _in_a_thread(self._deliver_late)

    def _read(self, end, take):
        try:
            with end.makefile("rb") as stream:
                while (packet := _next_packet(stream)) and take(*packet):
                    pass
        finally:
            self._late.put(None)
            for each in self._ends:
                _shut(each)

    def _from_client(self, first, body):
        habits, kind = self._habits, first >> 4
        if len(body) > habits.packet_bytes or (kind == CONNECT and body[:7] != b"\0\4MQTT\4"):
            return False
        if kind == SUBSCRIBE:
            if len(asked := _filters(body[2:], 1)) > habits.filters_at_once:
                return False
            self._verdicts[body[:2]] = bytes(map(self._grant, asked, asked.values()))
            self._relay.subscribed += asked
            granted = [each for each in asked if each in self._filters] or ["nothing"]
            body = body[:2] + b"".join(_text(each) + asked.get(each, b"\0") for each in granted)
        elif kind == UNSUBSCRIBE:
            self._filters -= set(asked := _filters(body[2:], 0))
            self._relay.unsubscribed += asked
        elif kind == PUBLISH and not habits.retains:
            first &= ~1
        return self._send(1, first, body)

    def _grant(self, topic_filter, qos):
        has_room = len(self._filters | {topic_filter}) <= self._habits.filters_in_all
        if self._habits.refuses(topic_filter) or not has_room:
            return 0x80
        self._filters.add(topic_filter)
        return qos[0]

    def _from_broker(self, first, body):
        habits, kind = self._habits, first >> 4
        if kind == SUBACK:
            body = body[:2] + self._verdicts.pop(body[:2])
        elif kind == PUBLISH:
            end = 2 + int.from_bytes(body[:2])
            topic, packet_id = body[2:end].decode(), body[end : end + 2] if first & 6 else b""
            if first & 1:
                is_dropped = not (habits.wildcards_get_retained or topic in self._filters)
            else:
                is_dropped = habits.drops(topic, body[end + len(packet_id) :])
            if habits.redelivers(topic, body[end + len(packet_id) :]):
                first |= 8  # a real copy keeps its QoS 1, even amid a fetch at QoS 0
            if is_dropped:
                return not packet_id or self._send(1, PUBACK << 4, packet_id)
            if first & 1 and habits.retained_lag_s:
                self._late.put((monotonic() + habits.retained_lag_s, first, body))
                return True
        return self._send(0, first, body)

    def _deliver_late(self):
        while late := self._late.get():
            due_s, first, body = late
            sleep(max(due_s - monotonic(), 0))
            self._send(0, first, body)

    def _send(self, side, first, body):
        header, length = bytearray([first]), len(body)
        while length > 127:
            header.append(length & 127 | 128)
            length >>= 7
        packet, rate = header + bytes([length]) + body, side == 0 and self._habits.bytes_per_s
        step = rate // 20 if rate else len(packet)
        with self._locks[self._ends[side]]:
            for start in range(0, len(packet), step):
                if start:
                    sleep(0.05)
                self._ends[side].sendall(packet[start : start + step])
        return True


def _next_packet(stream):
    """Its first byte and its body; None at the end."""
    first, length, shift = stream.read(1), 0, 0
    while byte := stream.read(1):
        length, shift = length | (byte[0] & 127) << shift, shift + 7
        if byte[0] < 128:
            return first[0], stream.read(length)
    return None


def _filters(data, option_bytes):
    """With the QoS that is asked for each, if any is."""
    found = {}
    while data:
        end = 2 + int.from_bytes(data[:2])
        found[data[2:end].decode()] = data[end : end + option_bytes]
        data = data[end + option_bytes :]
    return found


def _text(text):
    return len(text.encode()).to_bytes(2) + text.encode()


def _shut(sock):
    with contextlib.suppress(OSError):
        sock.shutdown(socket.SHUT_RDWR)


def _in_a_thread(function, *arguments):
    def until_closed():
        with contextlib.suppress(OSError):
            function(*arguments)

    threading.Thread(target=until_closed, daemon=True).start()
