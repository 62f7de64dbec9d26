"""Reading a WebSocket's data as it comes (RFC 6455, section 5).

paho keeps each frame whole and copies it at every read, so a frame of 200 MB would never end.
"""

from typing import Any

_CLOSE, _PING, _PONG = 0x8, 0x9, 0xA  # from 8 on they are for control, and at most 125 bytes
_LENGTH_BYTES = {126: 2, 127: 8}


class Frames:
    """`websocket` is paho's wrapper, between two frames. A server never masks its own."""

    def __init__(self, websocket: Any) -> None:
        self._websocket, self._socket = websocket, websocket._socket
        self._head = b""  # of the next frame, so far; of a control frame, its payload too
        self._data_left = 0

    def recv(self, wanted: int) -> bytes:
        """As a socket's: no bytes at the end, and the socket's own error if none has come yet."""
        while not self._data_left:
            if not self._read_head():
                return b""
        data: bytes = self._socket.recv(min(wanted, self._data_left))
        self._data_left -= len(data)
        return data

    def _read_head(self) -> bool:
        """False if the connection is at an end."""
        while missing := self._head_bytes - len(self._head):
            if not (more := self._socket.recv(missing)):
                return False
            self._head += more
        head, self._head = self._head, b""
        opcode = head[0] & 0x0F
        if opcode < _CLOSE:
            self._data_left = int.from_bytes(head[2:]) if head[2:] else head[1] & 0x7F
        elif opcode == _PING and not self._websocket._sendbuffer:  # not in the midst of a frame
            self._socket.send(self._websocket._create_frame(_PONG, bytearray(head[2:])))
        return opcode != _CLOSE

    @property
    def _head_bytes(self) -> int:
        if len(self._head) < 2:
            return 2
        is_control, length = self._head[0] & 0x0F >= _CLOSE, self._head[1] & 0x7F
        return 2 + (length if is_control else _LENGTH_BYTES.get(length, 0))
