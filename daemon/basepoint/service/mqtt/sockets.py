"""What `Link` does with its paho client's socket."""

import contextlib
import logging
import socket
from collections.abc import Iterator
from typing import Any, NamedTuple

from basepoint.service.mqtt.frames import Frames

_CHUNK_BYTES = 2**18  # more than any topic
_SHOWN_BYTES = 300
_RUN = 50  # packets, which take a few milliseconds


class SocketErrors(logging.Logger):
    """paho gives up a socket's error, such as a TLS alert, only to its log."""

    last: OSError | None = None

    def handle(self, record: logging.LogRecord) -> None:
        self.last = next((arg for arg in record.args or () if isinstance(arg, OSError)), self.last)


class Arriving(NamedTuple):
    """The packet that is being read."""

    size: int
    read_bytes: int
    topic: str  # if it is a message


def arriving(client: Any) -> Arriving:
    packet = client._in_packet
    size, start = packet["remaining_length"], packet["packet"]
    topic = start[2 : 2 + min(int.from_bytes(start[:2]), _SHOWN_BYTES)].decode(errors="replace")
    return Arriving(size, size - packet["to_process"], topic)


def raw_socket(client: Any) -> Any:
    """The one under a WebSocket, too. None once it is closed."""
    return getattr(client.socket(), "_socket", client.socket())


@contextlib.contextmanager
def in_one_piece(sock: Any, is_worth_it: bool) -> Iterator[None]:
    """paho writes each packet by itself, and with TCP_NODELAY each would wake the broker."""

    def cork(is_on: bool) -> None:
        if is_worth_it and sock is not None and hasattr(socket, "TCP_CORK"):
            with contextlib.suppress(OSError):  # the write may have closed it
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, is_on)

    cork(True)
    yield
    cork(False)


def limit_packets(client: Any, most_bytes: int) -> None:
    """Have paho keep only about this much of a packet, and throw its middle away as it comes.

    MQTT 3.1.1 cannot ask the broker to hold it back. What is left has its topic, and is still
    larger than any input, so it is refused as one.
    """
    sock = client.socket()
    if sock is not raw_socket(client):
        sock.recv = Frames(sock).recv
    receive = sock.recv if type(sock) is socket.socket else client._sock_recv

    def receive_within_limit(wanted: int) -> Any:
        if wanted <= most_bytes:
            return receive(wanted)
        client._ping_t = 0  # the answer to a ping is behind this packet
        packet, data = client._in_packet, receive(min(wanted - most_bytes, _CHUNK_BYTES))
        if len(packet["packet"]) < _CHUNK_BYTES or not data:
            return data
        packet["to_process"] -= len(data) - 1
        return data[:1]  # paho takes no bytes for the end of the connection

    client._sock_recv = receive_within_limit


def read_in_runs(link: Any) -> None:
    """Have paho read a run of messages whenever there are any, and not one.

    In a turn of the loop the sender publishes dozens of setpoints. Inputs must keep up with that,
    or while a large fleet is dispatched they wait for many cycles, and overflow the broker's queue.
    """
    read = link._client.loop_read

    def read_a_run() -> Any:
        for _ in range(_RUN):
            before, code = link.packets_read, read()
            if code or link.packets_read == before:
                break
        return code

    link._client.loop_read = read_a_run


@contextlib.contextmanager
def withholding_acknowledgements(link: Any) -> Iterator[None]:
    """So that the broker has to queue what it has for this connection."""
    client, handler, withheld = link._client, link._client.on_message, []

    def withhold(client: Any, userdata: Any, packet: Any) -> None:
        withheld.append(packet)
        handler(client, userdata, packet)

    client.on_message = withhold
    client.manual_ack_set(True)
    yield
    for packet in withheld:
        client.ack(packet.mid, packet.qos)
    client.manual_ack_set(False)
    client.on_message = handler
