"""Why a connection failed, in words that say what to do about it."""

import asyncio
import contextlib
import socket
import ssl

from paho.mqtt.client import WebsocketConnectionError

from basepoint.model.errors import BasepointError
from basepoint.service.mqtt.broker import WEBSOCKET_PATH, Address, Broker

_ASK_S = 1.0
_TLS_HINTS = {
    "TLSV13_ALERT_CERTIFICATE_REQUIRED": "it wants a client certificate; set cert_file",
    "TLSV1_ALERT_UNKNOWN_CA": "it does not trust the CA of the client certificate",
    "SSLV3_ALERT_CERTIFICATE_EXPIRED": "the client certificate has expired",
}
_REFUSAL_HINTS = {
    "bad user name or password": "check the username and password",
    "not authorized": "check the username and password, and that it allows this client_id",
    "client identifier not valid": "set a client_id that it allows",
    "unsupported protocol version": "try the other mqtt_version",
}
_SPOKEN = {
    "mqtt": "plain MQTT, with no TLS",
    "mqtts": "MQTT over TLS",
    "ws": "HTTP, as for a WebSocket",
    "wss": "HTTPS, as for a secure WebSocket",
}
_HUNG_UP = ConnectionResetError | BrokenPipeError | ssl.SSLEOFError | ssl.SSLZeroReturnError
_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x05\x00\x00"  # with no name and no login
_CONNACK, _DISCONNECT = b"\x20", b"\xe0\x00"


class BrokerError(BasepointError):
    """The broker cannot be reached, refuses us, or has stopped answering."""


class SilenceError(BrokerError):
    """It has stopped answering."""


class HangUpError(BrokerError):
    """It closed the connection, and did not say why."""


class LimitError(BrokerError):
    """It has a limit, which the message names, that trying again will not lift."""


def refusal(address: Address, reason: str) -> BrokerError:
    """For a login that the broker has answered with this reason."""
    hint = _REFUSAL_HINTS.get(reason.lower())
    cause = f"it refused the connection: {reason.lower()}" + (f"; {hint}" if hint else "")
    return BrokerError(f"{address}: {cause}")


def failure(address: Address, error: BaseException | None, logged_in: bool) -> BrokerError:
    """For a connection that has ended with this error of the socket, if with any."""
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = f"its certificate is not trusted: {error.verify_message}; see ca_file"
    elif isinstance(error, ssl.SSLError) and error.reason in _TLS_HINTS:
        cause = f"TLS failed: {_TLS_HINTS[error.reason]}"
    elif isinstance(error, TimeoutError):
        return SilenceError(f"{address}: it does not answer")
    elif logged_in:
        return HangUpError(f"{address}: the connection was lost")
    elif isinstance(error, WebsocketConnectionError):
        return HangUpError(f"{address}: it opened no WebSocket; check the URL's path")
    elif isinstance(error, ssl.SSLError) and not isinstance(error, _HUNG_UP):
        reason = (error.reason or "no reason given").lower().replace("_", " ")
        return HangUpError(f"{address}: TLS failed: {reason}")
    elif isinstance(error, OSError) and not isinstance(error, _HUNG_UP):
        cause = str(error.strerror or error).lower()
    else:
        hint = "; check the client certificate" if address.has_tls else ""
        return HangUpError(f"{address}: it hung up before the login{hint}")
    return BrokerError(f"{address}: {cause}")


async def of_no_login(error: BrokerError, settings: Broker, has_will: bool) -> BrokerError:
    """A closer cause, if one can be found, for a login that was not answered."""
    if wrong_scheme := await asyncio.to_thread(_wrong_scheme, settings):
        return wrong_scheme
    if has_will and isinstance(error, HangUpError):
        cause = "it hung up on a login with a will; it must allow retained messages and QoS 1"
        return HangUpError(f"{settings.address}: {cause}")
    return error


def _wrong_scheme(settings: Broker) -> BrokerError | None:
    """Ask the port what it speaks, in case that is not what the URL says. It blocks."""
    address = settings.address
    context = settings.tls_context() or ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE  # no login is sent
    # TLS is tried first: a port for HTTPS may answer plain HTTP too, with an error page.
    for tls, websocket, plain in ((context, "wss", "mqtts"), (None, "ws", "mqtt")):
        try:
            if _answer(address, tls, _upgrade(address)).startswith(b"HTTP/"):
                spoken = websocket
            elif tls or _answer(address, tls, _CONNECT + _DISCONNECT).startswith(_CONNACK):
                spoken = plain
            else:
                continue
        except OSError:
            continue
        cause = f"the port speaks {_SPOKEN[spoken]}; use {spoken}://"
        return None if spoken == address.scheme else BrokerError(f"{address}: {cause}")
    return None


def _answer(address: Address, tls: ssl.SSLContext | None, request: bytes) -> bytes:
    """The first bytes, if any come. Raises `OSError` if there is no connection to ask on."""
    with contextlib.ExitStack() as stack:
        sock = stack.enter_context(socket.create_connection((address.host, address.port), _ASK_S))
        if tls:
            sock = stack.enter_context(tls.wrap_socket(sock, server_hostname=address.host))
        with contextlib.suppress(OSError):
            sock.sendall(request)
            return sock.recv(5)
    return b""


def _upgrade(address: Address) -> bytes:
    lines = (
        f"GET {WEBSOCKET_PATH} HTTP/1.1",
        f"Host: {str(address).partition('//')[2]}",
        "Connection: Upgrade",
        "Upgrade: websocket",
        f"Sec-WebSocket-Key: {'A' * 22}==",
        "Sec-WebSocket-Version: 13",
        "Sec-WebSocket-Protocol: mqtt",
    )
    return "\r\n".join((*lines, "", "")).encode()
